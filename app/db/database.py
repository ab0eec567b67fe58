"""Pools of connections to PostgreSQL, and its transactions."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from typing import Any

import orjson
import psycopg
from sqlalchemy import Connection, Engine, create_engine, event, exc, text
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.pool import ConnectionPoolEntry, NullPool

from app.db import faults
from app.db.faults import OUTAGES as OUTAGES
from app.db.link import Link
from app.db.pulse import Pulse
from app.settings import Deadlines

# A running transaction's timer restarts only if it is switched off first.
_RETIME = text("""
    SELECT set_config(name, value, true) FROM (VALUES
        ('transaction_timeout', '0'), ('transaction_timeout', CAST(:ms AS text)),
        ('idle_in_transaction_session_timeout', :ms), ('statement_timeout', :ms)
    ) AS wanted (name, value) WHERE current_setting(name, true) IS NOT NULL
""")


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


def allow_long(db: Connection) -> None:
    """Give this transaction, and each of its statements, the deadline of work that may take minutes."""
    link: Link = db.info["link"]
    seconds = link.deadlines.long_transaction_seconds
    db.execute(_RETIME, {"ms": f"{seconds * 1000:.0f}"})
    link.allow(db.connection.driver_connection, seconds)  # type: ignore[arg-type]


class Database:
    """Two pools, so that writers waiting for a lock never keep readers from a connection."""

    def __init__(
        self, url: str | Link, pool_size: int = 2, *, ping: bool = True, deadlines: Deadlines | None = None
    ) -> None:
        self.link = url if isinstance(url, Link) else Link(url, deadlines or Deadlines())
        self.url, self.deadlines = self.link.url, self.link.deadlines
        self._readers = self._engine("AUTOCOMMIT", pool_size, ping)
        # The locking rules rely on each statement seeing what was committed before it.
        self._writers = self._engine("READ COMMITTED", pool_size, ping)
        self._probes = create_engine(
            "postgresql+psycopg://",
            creator=lambda: self.link.connect_probe("probe"),
            poolclass=NullPool,
            isolation_level="AUTOCOMMIT",
            use_native_hstore=False,
        )
        event.listen(self._probes, "handle_error", self._on_error)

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

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Keep a pulse, by which this process and the server each learn that the other is frozen."""
        pulse = Pulse(self.link, self.close)
        try:
            yield
        finally:
            pulse.stop()

    def probe(self) -> Connection:
        """A new connection outside the pools, which gives up as soon as the server is silent."""
        return self._probes.connect()

    def close(self) -> None:
        """Drop the idle connections. New ones are made as they are needed."""
        self._readers.dispose()
        self._writers.dispose()

    def _engine(self, isolation_level: str, pool_size: int, ping: bool) -> Engine:
        engine = create_engine(
            "postgresql+psycopg://",
            isolation_level=isolation_level,
            pool_size=pool_size,
            max_overflow=0,
            pool_timeout=self.deadlines.lock_seconds,
            pool_pre_ping=ping,
            pool_use_lifo=True,
            hide_parameters=True,
            use_native_hstore=False,
            json_serializer=to_json,
            json_deserializer=orjson.loads,
        )
        event.listen(engine, "do_connect", self._connect)
        event.listen(engine, "checkin", self._end_allowance)
        event.listen(engine, "handle_error", self._on_error)
        return engine

    def _connect(self, _dialect: object, record: ConnectionPoolEntry, _given: object, options: Any) -> object:
        connection = self.link.connect(**options)
        connection.autocommit = False
        record.info["link"] = self.link
        return connection

    def _end_allowance(self, connection: Any, _record: object) -> None:
        if connection is not None:
            self.link.allow(connection, self.deadlines.statement_seconds)

    def _on_error(self, context: ExceptionContext) -> Exception | None:
        error = context.original_exception
        if not isinstance(error, OUTAGES) or context.is_pre_ping:
            return None
        # A session that began read-only stays so, even once the database is not.
        if context.is_disconnect or faults.fault_of(error) == faults.READ_ONLY:
            context.is_disconnect = True
            self.close()
        if isinstance(context.sqlalchemy_exception, OUTAGES):
            return None
        return exc.OperationalError(None, None, error, connection_invalidated=context.is_disconnect)
