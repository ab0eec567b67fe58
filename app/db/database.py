"""Connections to PostgreSQL."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from typing import Any

import orjson
import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.types.string import TextLoader
from sqlalchemy import Connection, Engine, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext

# The database is down, restarting or too busy. The same call may work in a moment.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError, psycopg.OperationalError)
OUTAGE_MESSAGE = "The database is not available. Try again shortly."

_CLIENT_DEFAULTS = {
    "application_name": "gridclear",
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}
# The keepalives make the server release the locks of a machine that has vanished.
SESSION_SETTINGS = """
    SET timezone = 'UTC'; SET datestyle = 'ISO'; SET jit = off;
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3
"""


class DatabaseUrlError(ValueError):
    pass


def libpq_url(url: str) -> str:
    """Accept the schemes that hosting providers and SQLAlchemy use."""
    plain, is_postgres = re.subn(r"^postgres(ql)?(\+\w+)?://", "postgresql://", url.strip())
    if not is_postgres:
        raise DatabaseUrlError("DATABASE_URL must start with postgresql://: PostgreSQL is the only database")
    try:
        conninfo_to_dict(plain)
    except psycopg.ProgrammingError:
        # libpq's message may quote the password.
        raise DatabaseUrlError("DATABASE_URL is not a valid PostgreSQL address") from None
    return plain


def to_json(value: object) -> bytes:
    return orjson.dumps(value, default=_decimal_text, option=orjson.OPT_UTC_Z | orjson.OPT_SERIALIZE_NUMPY)


def _decimal_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    raise TypeError(f"{type(value).__name__} is not JSON")


def driver(db: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, in the same transaction."""
    connection: psycopg.Connection[Any] = db.connection.driver_connection  # type: ignore[assignment]
    return connection


class Database:
    """Two pools, so that writers waiting for a lock never keep readers from a connection."""

    def __init__(self, url: str, pool_size: int = 2, *, ping: bool = True) -> None:
        self.url = libpq_url(url)
        given: dict[str, Any] = conninfo_to_dict(self.url)
        self.conninfo = make_conninfo(**{**_CLIENT_DEFAULTS, **given})
        self._readers = self._engine("AUTOCOMMIT", pool_size, ping)
        # The locking rules rely on each statement seeing what was committed before it.
        self._writers = self._engine("READ COMMITTED", pool_size, ping)

    def autocommit(self) -> Connection:
        return self._readers.connect()

    def transaction(self) -> AbstractContextManager[Connection]:
        return self._writers.begin()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A transaction that sees one moment and can change nothing."""
        options: dict[str, Any] = {"isolation_level": "REPEATABLE READ", "postgresql_readonly": True}
        with self._writers.connect().execution_options(**options) as db:
            yield db

    def close(self) -> None:
        self._readers.dispose()
        self._writers.dispose()

    def _engine(self, isolation_level: str, pool_size: int, ping: bool) -> Engine:
        engine = create_engine(
            "postgresql+psycopg://",
            isolation_level=isolation_level,
            pool_size=pool_size,
            max_overflow=0,
            pool_timeout=20,
            pool_pre_ping=ping,
            pool_use_lifo=True,
            hide_parameters=True,
            use_native_hstore=False,
            json_serializer=to_json,
            json_deserializer=orjson.loads,
        )
        event.listen(engine, "do_connect", self._connect)
        event.listen(engine, "handle_error", self._forget_dead_connections)
        return engine

    def _connect(self, _dialect: object, _record: object, _arguments: object, options: Any) -> object:
        connection = psycopg.connect(self.conninfo, autocommit=True, **options)
        connection.adapters.register_loader("uuid", TextLoader)
        connection.execute(SESSION_SETTINGS)
        connection.autocommit = False
        return connection

    def _forget_dead_connections(self, context: ExceptionContext) -> None:
        if context.is_disconnect and not context.is_pre_ping:
            self.close()
