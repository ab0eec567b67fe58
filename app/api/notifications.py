"""Waking event streams when their market has news. One listening connection serves the whole process."""

import asyncio
from contextlib import suppress

import psycopg

from app.services.common.events import CHANNEL


class Notifications:
    def __init__(self, conninfo: str) -> None:
        self._conninfo = conninfo
        self._signals: dict[str, asyncio.Event] = {}
        self.closing = False

    def next_news(self, market_id: str) -> asyncio.Event:
        """Take this before reading the log, so that news that comes in between still sets it."""
        return self._signals.setdefault(market_id, asyncio.Event())

    def close(self) -> None:
        self.closing = True
        self._wake_all()

    async def listen(self) -> None:
        while True:
            with suppress(psycopg.Error):
                await self._relay()
            await asyncio.sleep(1)

    async def _relay(self) -> None:
        async with await psycopg.AsyncConnection.connect(self._conninfo, autocommit=True) as connection:
            await connection.execute(f"LISTEN {CHANNEL}")
            self._wake_all()  # for whatever happened while nobody listened
            async for notice in connection.notifies():
                if signal := self._signals.pop(notice.payload, None):
                    signal.set()

    def _wake_all(self) -> None:
        while self._signals:
            self._signals.popitem()[1].set()
