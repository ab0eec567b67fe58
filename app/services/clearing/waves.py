"""Taking a range through the solvers in chunks, each a transaction of its own."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

from sqlalchemy import func, select

from app.db.database import OUTAGES, Database
from app.db.locks import lock_market
from app.db.schema.networks import networks
from app.db.schema.orders import orders
from app.services.clearing.failures import record_failures
from app.services.clearing.pool import SolverCrashed, SolverPool
from app.services.common import events
from app.services.common.errors import Unavailable
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.common.scope import Scope
from app.services.common.terms import Terms
from app.services.results.blocks import BlockReply, terms_of_cleared

Chunk = list[datetime]

# These bound memory, and the time that locks are held.
MOST_WAVE_BLOCKS = 128
MOST_WAVE_ROWS = 25_000
FEWEST_CHUNK_ORDERS = 1_000  # with fewer, a second solver's set-up costs more than it saves

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Runner:
    database: Database
    solvers: SolverPool

    def clear(
        self, market: Market, start: datetime, end: datetime
    ) -> Iterator[tuple[int, dict[datetime, str]]]:
        """Yields each wave's number of blocks, and the causes of those that failed."""
        for wave in self._waves(market, start, end):
            yield sum(map(len, wave)), self._clear_wave(market, wave)

    def preview(
        self, scope: Scope, start: datetime, end: datetime, terms: Terms, replay: bool
    ) -> list[BlockReply]:
        previewed: list[BlockReply] = []
        for wave in self._waves(scope.market, start, end):
            calls = [(scope.market.id, chunk, terms, replay, scope.now) for chunk in wave]
            previewed += chain.from_iterable(self.solvers.run_each("preview", calls))
        return previewed

    def _waves(self, market: Market, start: datetime, end: datetime) -> Iterator[list[Chunk]]:
        """The range in order, as groups of chunks that run side by side."""
        counts = select(orders.c.block_start, func.count()).where(
            orders.c.market_id == market.id, *Span(start, end).on(orders.c.block_start)
        )
        size = select(networks.c.bus_count).where(networks.c.id == market.terms.network_id)
        with self.database.autocommit() as db:
            order_counts: dict[datetime, int] = dict(db.execute(counts.group_by(orders.c.block_start)).all())
            bus_count = db.execute(size).scalar_one()
        starts: list[datetime] = []
        rows = 0
        for block_start in market.calendar.starts(start, end):
            starts.append(block_start)
            rows += order_counts.get(block_start, 0) + bus_count
            if len(starts) == MOST_WAVE_BLOCKS or rows >= MOST_WAVE_ROWS:
                yield _shared_out(starts, order_counts, self.solvers.width)
                starts, rows = [], 0
        if starts:
            yield _shared_out(starts, order_counts, self.solvers.width)

    def _clear_wave(self, market: Market, wave: list[Chunk]) -> dict[datetime, str]:
        try:
            results = self.solvers.run_each("clear", [(market.id, chunk) for chunk in wave])
        except Exception as error:
            if isinstance(error, (Unavailable, *OUTAGES)) and not isinstance(error, SolverCrashed):
                raise
            starts = list(chain.from_iterable(wave))
            if len(starts) == 1:
                return self._fail(market, starts[0], error)
            # Halve the blocks until the one at fault stands alone, so that it holds up no other.
            middle = len(starts) // 2
            results = [self._clear_wave(market, [half]) for half in (starts[:middle], starts[middle:])]
        return {start: cause for causes in results for start, cause in causes.items()}

    def _fail(self, market: Market, start: datetime, error: Exception) -> dict[datetime, str]:
        _log.error("A block of market %s at %s failed", market.id, start, exc_info=error)
        # An unforeseen error's text may quote anybody's data, and participants can read the cause.
        unforeseen = (
            f"An internal error ({type(error).__name__}) stopped the clearing. The log has the details."
        )
        causes = {start: error.detail if isinstance(error, SolverCrashed) else unforeseen}
        with self.database.transaction() as db:
            lock_market(db, market.lock_key)
            if terms_of_cleared(db, market, [start]):
                return {}
            events.publish(db, market, record_failures(db, market, causes))
        return causes


def _shared_out(starts: list[datetime], order_counts: dict[datetime, int], solvers: int) -> list[Chunk]:
    """Runs of blocks with about as many orders each, one for each solver that has enough to do."""
    total = sum(order_counts.get(start, 0) for start in starts)
    count = max(min(solvers, total // FEWEST_CHUNK_ORDERS), 1)
    chunks: list[Chunk] = [[] for _ in range(count)]
    before = 0
    for start in starts:
        chunks[min(before * count // max(total, 1), count - 1)].append(start)
        before += order_counts.get(start, 0)
    return [chunk for chunk in chunks if chunk]
