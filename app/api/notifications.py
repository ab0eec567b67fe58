"""Waking event streams when their market has news. One listening connection serves the whole process."""

import asyncio

from app.db.link import Link
from app.db.listening import listen
from app.services.common.events import CHANNEL


class Notifications:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._signals: dict[str, asyncio.Event] = {}
        self.closing = False

    def next_news(self, market_id: str) -> asyncio.Event:
        """Take this before reading the log, so that news that comes in between still sets it."""
        return self._signals.setdefault(market_id, asyncio.Event())

    def close(self) -> None:
        self.closing = True
        self._wake_all()

    async def listen(self) -> None:
        await listen(self._link, CHANNEL, self._wake)

    def _wake(self, market_id: str | None) -> None:
        if market_id is None:
            self._wake_all()
        elif signal := self._signals.pop(market_id, None):
            signal.set()

    def _wake_all(self) -> None:
        while self._signals:
            self._signals.popitem()[1].set()
