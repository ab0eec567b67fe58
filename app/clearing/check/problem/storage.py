"""The levels of flexible orders, which tie their proposals together across blocks."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from app.grid.network import Ints
from app.grid.topology import Sparse
from app.market.flexible import FlexibleOrder

ORDINARY = -1


class Storage:
    """level[step] − level[step before] = efficiency · bought − sold, or `carry @ level = inflow @ power`.

    A *leg* is a flexible order's proposal. A *step* is a block, or a run of blocks in which the order only
    buys or only sells, since its level is then extreme at the end. Levels are in kW × one block, and are
    measured from where the clearing starts, so doing nothing is zero throughout.
    """

    def __init__(
        self, orders: Sequence[FlexibleOrder], owner: Ints, block: Ints, side: Ints, milliwh_per_kw: float
    ) -> None:
        self.orders, self.owner = orders, owner  # each proposal's place in `orders`, or ORDINARY
        self.legs = np.flatnonzero(owner != ORDINARY)
        legs = self.legs[np.argsort(owner[self.legs], kind="stable")]
        new_order = np.diff(owner[legs], prepend=ORDINARY) != 0
        new_block = new_order | (np.diff(block[legs], prepend=-1) != 0)
        # Where a battery has both sides in one block. It bids below its ask, so the buy comes first.
        self.buys, self.sells = legs[np.flatnonzero(~new_block) - 1], legs[~new_block]
        direction = np.where(np.isin(legs, [self.buys, self.sells]), 0, side[legs])
        new_step = new_order | new_block & ((direction == 0) | (np.diff(direction, prepend=0) != 0))
        count, of_step = int(new_step.sum()), owner[legs[new_step]]
        stored, parts = np.array([order.efficiency for order in orders], dtype=float).T
        gain = np.where(side[legs] < 0, (stored / parts)[owner[legs]], -1.0)
        self.inflow: Sparse = sparse.csr_array((gain, (np.cumsum(new_step) - 1, legs)), (count, len(owner)))
        later = np.flatnonzero(~new_order[new_step])
        before = sparse.csr_array((np.ones(len(later)), (later, later - 1)), (count, count))
        self.carry: Sparse = sparse.eye_array(count, format="csr") - before
        self.block = block[legs[new_step]]  # in which each step begins
        room = np.array([(order.room_below_parts, order.room_above_parts) for order in orders], dtype=float)
        self.lower_kw, self.upper_kw = (room.T / parts)[:, of_step] * np.array([[-1], [1]]) / milliwh_per_kw
