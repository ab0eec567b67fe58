"""The blocks that settle together: a schedule is kept for all of a group's blocks, or for none."""

from typing import NamedTuple

import numpy as np

from app.grid.network import Floats, Ints
from app.grid.topology import Bools


class Groups(NamedTuple):
    """Each method takes a figure for each block, and gives each block that of its group."""

    of_block: Ints

    @classmethod
    def separate(cls, block_count: int) -> "Groups":
        return cls(np.arange(block_count))

    def total(self, amounts: Floats) -> Floats:
        return np.bincount(self.of_block, amounts).astype(float)[self.of_block]

    def any(self, holds: Bools) -> Bools:
        return self.total(holds.astype(float)) > 0

    def highest(self, figures: Ints) -> Ints:
        highest = np.zeros(len(figures), dtype=np.int64)
        np.maximum.at(highest, self.of_block, figures)
        return highest[self.of_block]
