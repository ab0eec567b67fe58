"""Taking a range through the solvers in chunks, each a transaction of its own."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

from app.db.database import OUTAGES, Database
from app.db.locks import lock_market
from app.services.clearing.chunks import Chunk, waves
from app.services.clearing.failures import record_failures
from app.services.clearing.pool import SolverCrashed, SolverPool
from app.services.common import events
from app.services.common.errors import Unavailable
from app.services.common.market import Market
from app.services.common.scope import Scope
from app.services.common.terms import Terms
from app.services.results.blocks import BlockReply, terms_of_cleared

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Runner:
    database: Database
    solvers: SolverPool

    def clear(
        self, market: Market, start: datetime, end: datetime
    ) -> Iterator[tuple[int, dict[datetime, str]]]:
        """Yields each wave's number of blocks, and the causes of those that failed."""
        for wave in waves(self.database, market, start, end, self.solvers.width):
            yield sum(map(len, wave)), self._clear_wave(market, wave)

    def preview(
        self, scope: Scope, start: datetime, end: datetime, terms: Terms, replay: bool
    ) -> list[BlockReply]:
        previewed: list[BlockReply] = []
        for wave in waves(self.database, scope.market, start, end, self.solvers.width):
            calls = [(scope.market.id, chunk, terms, replay, scope.now) for chunk in wave]
            previewed += chain.from_iterable(self.solvers.run_each("preview", calls))
        return previewed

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
