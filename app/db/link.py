"""The one way in which a process connects to PostgreSQL, and the deadlines that each session gets.

There is one policy for reconnecting, too. Nothing connects in the background or backs off: whoever needs a
connection tries to make one, and a loop that has failed tries again after `RETRY_SECONDS`.
"""

import math
import secrets
from functools import partial
from typing import Any

from psycopg.conninfo import make_conninfo
from psycopg.types.string import TextLoader

from app.db.address import libpq_options, libpq_url
from app.db.faults import DatabaseSilent
from app.db.patience import AsyncConnection, Connection
from app.settings import Deadlines

RETRY_SECONDS = 1

# The last five make the server release the locks of a machine that has vanished, or of a process that died in
# mid-statement. Not every system can check for the latter.
_SESSION_SETTINGS = """
    SET timezone = 'UTC'; SET datestyle = 'ISO'; SET jit = off;
    SET default_transaction_isolation = 'read committed';
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 30000;
    SELECT set_config('client_connection_check_interval', '1s', false) WHERE version() ~ 'linux'
"""
# A timeout that the database's administrator has set stays, unless it would end a transaction in mid-solve.
# `transaction_timeout` is new in PostgreSQL 17.
_TIMEOUTS = """
    SELECT set_config(name, CAST(round(seconds * 1000) AS text), false) FROM (VALUES
        ('lock_timeout', {0.lock_seconds}), ('statement_timeout', {0.statement_seconds}),
        ('idle_in_transaction_session_timeout', {0.transaction_seconds}),
        ('transaction_timeout', {0.transaction_seconds})
    ) AS wanted (name, seconds), current_setting(name, true) AS given
    WHERE given = '0' OR {solves} AND name ~ 'transaction' AND given IS NOT NULL
"""


class Link:
    def __init__(self, url: str, deadlines: Deadlines, name: str | None = None, solves: bool = False) -> None:
        """`name` is how the server lists the sessions. A child process takes its parent's."""
        self.url, self.deadlines = libpq_url(url), deadlines
        self._options = libpq_options(url)
        self._options.setdefault("connect_timeout", math.ceil(deadlines.silence_seconds))
        given = self._options.pop("application_name", "gridclear")
        self.name = name or f"{given.encode('ascii', 'ignore').decode()[:40]} {secrets.token_hex(6)}"
        self.is_silent = False  # kept by the pulse
        self._set_up = f"{_SESSION_SETTINGS}; {_TIMEOUTS.format(deadlines, solves=solves)}".encode()

    def connect(self, **options: Any) -> Connection:
        """In autocommit mode."""
        self._require_answers()
        connection = Connection.connect(self._conninfo(self.name), autocommit=True, **options)
        self._adapt(connection)
        connection.execute(self._set_up)
        return connection

    async def connect_async(self, **options: Any) -> AsyncConnection:
        self._require_answers()
        connection = await AsyncConnection.connect(self._conninfo(self.name), autocommit=True, **options)
        self._adapt(connection)
        await connection.execute(self._set_up)
        return connection

    def connect_probe(self, role: str) -> Connection:
        """For statements that take no time, so that any wait for them is the server's silence."""
        connection = Connection.connect(self._conninfo(f"{self.name} {role}"), autocommit=True)
        connection.gives_up = lambda waited: waited >= self.deadlines.silence_seconds
        connection.adapters.register_loader("uuid", TextLoader)
        connection.execute(self._set_up)
        return connection

    def allow(self, connection: Connection | AsyncConnection, statement_seconds: float) -> None:
        """A backend that outlasts its own timeout is frozen, even if the rest of the server answers."""
        connection.gives_up = partial(self._gives_up, statement_seconds + self.deadlines.silence_seconds)

    def _gives_up(self, most_seconds: float, waited: float) -> bool:
        return self.is_silent or waited >= most_seconds

    def _adapt(self, connection: Connection | AsyncConnection) -> None:
        connection.adapters.register_loader("uuid", TextLoader)
        self.allow(connection, self.deadlines.statement_seconds)

    def _conninfo(self, name: str) -> str:
        return make_conninfo(**self._options, application_name=name)

    def _require_answers(self) -> None:
        if self.is_silent:
            raise DatabaseSilent("it has not answered this process's pulse")
