"""Single short statements, run from the event loop. They must never wait for another transaction's work.

The hop to a thread and SQLAlchemy's bookkeeping cost more than such a statement does. psycopg's own pool
connects in the background, so an outage would show as a slow timeout, and last beyond its end.
"""

import asyncio
from collections.abc import Mapping
from typing import Any

from psycopg import AsyncCursor, OperationalError
from psycopg.rows import DictRow, dict_row

from app.db import faults
from app.db.link import Link


class QuickStatements:
    def __init__(self, link: Link, connections: int) -> None:
        self._link = link
        self._turns = asyncio.Semaphore(connections)
        self._idle: list[AsyncCursor[DictRow]] = []

    async def row(self, statement: bytes, values: Mapping[str, Any]) -> DictRow:
        """The one row of a statement that commits by itself."""
        async with self._turns:
            cursor = self._idle.pop() if self._idle else await self._connect()
            try:
                await cursor.execute(statement, values, prepare=True)
                (row,) = await cursor.fetchall()
            except BaseException:
                # If the server restarted, the idle connections are dead too.
                self._idle.append(cursor)
                await self.close()
                raise
            self._idle.append(cursor)
            return row

    async def repeatable_row(self, statement: bytes, values: Mapping[str, Any]) -> DictRow:
        """As `row`, but tried again on a new connection if the old one has died."""
        was_connected = bool(self._idle)
        try:
            return await self.row(statement, values)
        except OperationalError as error:
            if not was_connected or faults.fault_of(error) != faults.UNREACHABLE:
                raise
        return await self.row(statement, values)

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().connection.close()

    async def _connect(self) -> AsyncCursor[DictRow]:
        return (await self._link.connect_async()).cursor(row_factory=dict_row)
