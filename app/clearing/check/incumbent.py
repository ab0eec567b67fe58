"""The best verified schedule of each block so far, and the active rows that explain it."""

import numpy as np

from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.rows import Rows, joined
from app.grid.network import Floats, Ints
from app.grid.topology import Bools


class Incumbent:
    """It starts as no trade at all, which does no harm by definition."""

    def __init__(self, proposals: Proposals, no_rows: Rows) -> None:
        self._block = proposals.block
        self.milliwh = np.zeros_like(proposals.quantity_milliwh)
        self.objective = np.full(proposals.block_count, -np.inf)
        self._round = np.zeros(proposals.block_count, dtype=np.int64)
        self._active_by_round = [(no_rows, np.zeros(0))]

    def next_round(self, active: Rows, dual: Floats) -> None:
        self._active_by_round.append((active, dual))

    def keep(self, milliwh: Ints, objective: Floats, blocks: Bools) -> None:
        self.milliwh = np.where(blocks[self._block], milliwh, self.milliwh)
        self.objective[blocks], self._round[blocks] = objective[blocks], len(self._active_by_round) - 1

    def active_set(self) -> tuple[Rows, Floats]:
        """Each block's rows and duals, from the round that found its schedule."""
        pieces = []
        for number, (rows, dual) in enumerate(self._active_by_round):
            kept = self._round[rows.block] == number
            pieces.append((rows[kept], dual[kept]))
        return joined([rows for rows, _ in pieces]), np.concatenate([dual for _, dual in pieces])
