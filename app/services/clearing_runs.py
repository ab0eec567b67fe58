"""Taking a range through the solvers in chunks, each a transaction of its own."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import text

from app.db.database import OUTAGES, Database
from app.db.locks import lock_market
from app.services import blocks, events
from app.services.errors import Unavailable
from app.services.failures import record_failures
from app.services.scope import Market, Row, Scope, Terms
from app.services.solvers import SolverCrashed, Solvers

# Large enough to spread the solver's set-up, small enough to bound memory and the time that locks are held.
MOST_CHUNK_BLOCKS = 128
MOST_CHUNK_ROWS = 25_000

_log = logging.getLogger(__name__)
_ORDER_COUNTS = text("""
    SELECT block_start, count(*) FROM orders
    WHERE market_id = :market_id AND block_start >= :start AND block_start < :end GROUP BY block_start
""")
_BUS_COUNT = text("SELECT bus_count FROM networks WHERE id = :network_id")


@dataclass(frozen=True)
class Runner:
    database: Database
    solvers: Solvers

    def clear(
        self, market: Market, start: datetime, end: datetime
    ) -> Iterator[tuple[int, dict[datetime, str]]]:
        """Yields each chunk's number of blocks, and the causes of those that failed."""
        for chunk in self._chunks(market, start, end):
            yield len(chunk), self._clear_chunk(market, chunk)

    def preview(self, scope: Scope, start: datetime, end: datetime, terms: Terms, replay: bool) -> list[Row]:
        return [
            block
            for chunk in self._chunks(scope.market, start, end)
            for block in self.solvers.run("preview", scope.market.id, chunk, terms, replay, scope.now)
        ]

    def _chunks(self, market: Market, start: datetime, end: datetime) -> Iterator[list[datetime]]:
        with self.database.autocommit() as db:
            found = db.execute(_ORDER_COUNTS, {"market_id": market.id, "start": start, "end": end})
            order_counts: dict[datetime, int] = dict(found.all())
            bus_count = db.scalar(_BUS_COUNT, {"network_id": market.terms.network_id})
        chunk: list[datetime] = []
        rows = 0
        for block_start in market.calendar.starts(start, end):
            chunk.append(block_start)
            rows += order_counts.get(block_start, 0) + bus_count
            if len(chunk) == MOST_CHUNK_BLOCKS or rows >= MOST_CHUNK_ROWS:
                yield chunk
                chunk, rows = [], 0
        if chunk:
            yield chunk

    def _clear_chunk(self, market: Market, starts: list[datetime]) -> dict[datetime, str]:
        try:
            causes: dict[datetime, str] = self.solvers.run("clear", market.id, starts)
        except Exception as error:
            if isinstance(error, (Unavailable, *OUTAGES)) and not isinstance(error, SolverCrashed):
                raise
            if len(starts) == 1:
                return self._fail(market, starts[0], error)
            # Halve the chunk until the block at fault stands alone, so that it holds up no other.
            middle = len(starts) // 2
            return self._clear_chunk(market, starts[:middle]) | self._clear_chunk(market, starts[middle:])
        return causes

    def _fail(self, market: Market, start: datetime, error: Exception) -> dict[datetime, str]:
        _log.error("A block of market %s at %s failed", market.id, start, exc_info=error)
        # An unforeseen error's text may quote anybody's data, and participants can read the cause.
        unforeseen = (
            f"An internal error ({type(error).__name__}) stopped the clearing. The log has the details."
        )
        causes = {start: error.detail if isinstance(error, SolverCrashed) else unforeseen}
        with self.database.transaction() as db:
            lock_market(db, market.lock_key)
            if blocks.terms_of_cleared(db, market, [start]):
                return {}
            events.publish(db, market, record_failures(db, market, causes))
        return causes
