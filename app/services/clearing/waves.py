"""Taking a range through the solvers in chunks, each a transaction of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

from app import incidents
from app.db.database import Database
from app.db.locks import lock_blocks
from app.market.calendar import utc_text
from app.services.clearing.chunks import Chunk, waves
from app.services.clearing.failures import record_failures
from app.services.clearing.pool import SolverPool
from app.services.clearing.setbacks import TaskFailed, is_passing, public_cause
from app.services.common import events
from app.services.common.market import Market
from app.services.common.scope import Scope
from app.services.common.terms import Terms
from app.services.results.blocks import BlockReply, terms_of_cleared


@dataclass(frozen=True)
class Runner:
    database: Database
    solvers: SolverPool

    def clear(
        self, market: Market, start: datetime, end: datetime, spares: int = 0
    ) -> Iterator[tuple[int, dict[datetime, str]]]:
        """Yields each wave's number of blocks, and the causes of those that failed."""
        for wave in waves(self.database, market, start, end, self.solvers.width):
            yield sum(map(len, wave)), self._clear_wave(market, wave, spares)

    def preview(
        self, scope: Scope, start: datetime, end: datetime, terms: Terms, replay: bool
    ) -> list[BlockReply]:
        previewed: list[BlockReply] = []
        levels: dict[str, object] = {}  # where the waves so far have left each flexible order
        for wave in waves(self.database, scope.market, start, end, self.solvers.width):
            calls = [(scope.market.id, chunk, terms, replay, scope.now, levels) for chunk in wave]
            for blocks, reached in self.solvers.run_each("dry_run", calls):
                previewed += blocks
                levels = levels | reached
        return previewed

    def _clear_wave(self, market: Market, wave: list[Chunk], spares: int) -> dict[datetime, str]:
        try:
            results = self.solvers.run_each("clear", [(market.id, chunk) for chunk in wave], spares)
        except Exception as error:
            if is_passing(error):
                raise
            starts = list(chain.from_iterable(wave))
            if len(starts) == 1:
                return self._fail(market, starts[0], error)
            # Halve the blocks until the one at fault stands alone, so that it holds up no other.
            halves = starts[: len(starts) // 2], starts[len(starts) // 2 :]
            return {s: why for half in halves for s, why in self._clear_wave(market, [half], spares).items()}
        causes = {start: cause for causes in results for start, cause in causes.items()}
        _report(market, causes)
        return causes

    def _fail(self, market: Market, start: datetime, error: Exception) -> dict[datetime, str]:
        causes = {start: public_cause(error)}
        _report(market, causes, None if isinstance(error, TaskFailed) else error)
        with self.database.transaction() as db:
            lock_blocks(db, market.lock_key, [start])
            if terms_of_cleared(db, market, [start]):
                return {}
            events.publish(db, market, record_failures(db, market, causes))
        return causes


def _report(market: Market, causes: dict[datetime, str], unforeseen: Exception | None = None) -> None:
    for start, cause in causes.items():
        message = f"The block of market {market.id} at {utc_text(start)} failed: {cause}"
        incidents.report("block_failed", message, unforeseen)
