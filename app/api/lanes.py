"""Taking turns at the work that needs a thread, a connection or much memory.

A request that waits for its turn holds none of these. It queues behind its own key's requests first, then
behind its market's, and only then behind everybody's. So neither a key nor a market can fill a lane, however
much it sends and however long its requests wait for a lock.
"""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Literal, NamedTuple

from app.api.shares import Holder
from app.services.common.errors import Unavailable

Lane = Literal["read", "write", "batch", "bulk", "import", "export", "solver", "events", "sign_in"]
LONGEST_WAIT_SECONDS = 300


class _Width(NamedTuple):
    for_participant: int
    for_market: int
    for_all: int | None  # None: only the pool of connections bounds it


class _Queue(NamedTuple):
    lane: Lane
    width: int
    owner: str


class Lanes:
    def __init__(self, pool_size: int) -> None:
        self._widths: dict[Lane, _Width] = {
            "read": _Width(3, pool_size // 2, None),
            "write": _Width(2, pool_size // 2, None),
            "batch": _Width(1, 2, 4),
            "bulk": _Width(1, 1, 2),
            "import": _Width(1, 1, 2),
            "export": _Width(1, 2, 3),
            "solver": _Width(1, 2, 3),
            "events": _Width(1, 2, 3),
            "sign_in": _Width(2, 3, None),
        }
        self._semaphores: dict[_Queue, asyncio.Semaphore] = {}
        self._users: Counter[_Queue] = Counter()

    @asynccontextmanager
    async def turn(self, lane: Lane, holder: Holder) -> AsyncIterator[bool]:
        """Yields whether it had to wait."""
        queues = self._queues(lane, holder)
        semaphores = [self._join(queue) for queue in queues]
        acquired: list[asyncio.Semaphore] = []
        try:
            must_wait = any(semaphore.locked() for semaphore in semaphores)
            await _acquire(semaphores, acquired, LONGEST_WAIT_SECONDS if must_wait else None)
            yield must_wait
        finally:
            for semaphore in acquired:
                semaphore.release()
            for queue in queues:
                self._leave(queue)

    def _queues(self, lane: Lane, holder: Holder) -> list[_Queue]:
        owners = holder.participant_id, holder.market_id or "no market", "all"
        widths = self._widths[lane]
        return [_Queue(lane, n, owner) for n, owner in zip(widths, owners, strict=True) if n and owner]

    def _join(self, queue: _Queue) -> asyncio.Semaphore:
        if not self._users[queue]:
            self._semaphores[queue] = asyncio.Semaphore(queue.width)
        self._users[queue] += 1
        return self._semaphores[queue]

    def _leave(self, queue: _Queue) -> None:
        self._users[queue] -= 1
        if not self._users[queue]:
            del self._users[queue], self._semaphores[queue]


async def _acquire(
    semaphores: list[asyncio.Semaphore], acquired: list[asyncio.Semaphore], seconds: float | None
) -> None:
    try:
        async with asyncio.timeout(seconds):
            for semaphore in semaphores:
                await semaphore.acquire()
                acquired.append(semaphore)
    except TimeoutError:
        detail = f"The request waited {seconds} seconds for its turn, and nothing was done. Try again."
        raise Unavailable(detail, code="service_busy") from None
