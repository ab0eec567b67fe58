"""Round flexible orders to whole mWh, block after block, in exact arithmetic."""

import math

from app.clearing.check.problem.storage import Storage
from app.grid.network import Floats, Ints

NEARLY_WHOLE = 0.05  # mWh: above the solvers' noise
_MOST_CORRECTION = 8  # mWh


class Levels:
    """Each order's level since the clearing began, in the parts of a mWh that make it whole."""

    def __init__(self, storage: Storage, side: Ints, quantity_milliwh: Ints, energy_milliwh: Floats) -> None:
        self._owner, self._sells = storage.owner.tolist(), (side > 0).tolist()
        self._quantity, self._energy = quantity_milliwh.tolist(), energy_milliwh.tolist()
        orders = storage.orders
        # Each pair is for buying, then selling.
        self._per_milliwh = [(order.efficiency[0], -order.efficiency[1]) for order in orders]
        self._bounds = [(order.room_above_parts, -order.room_below_parts) for order in orders]
        self._level, self._unrounded = [0] * len(orders), [0.0] * len(orders)

    def fit(self, leg: int, rounded_down: int, may_rise: bool) -> int:
        """What the leg may take within its order's bounds.

        A part-filled leg also makes up what rounding took from the earlier ones, so that an order which the
        solver completes is completed to the mWh.
        """
        owner, sells = self._owner[leg], self._sells[leg]
        rate, level, whole = self._per_milliwh[owner][sells], self._level[owner], rounded_down
        if 0 < whole < self._quantity[leg]:
            due = self._energy[leg] + (self._unrounded[owner] - level) / rate
            due = math.floor(due + NEARLY_WHOLE) if sells else math.ceil(due - NEARLY_WHOLE)
            whole = max(
                whole - _MOST_CORRECTION, min(due, whole + _MOST_CORRECTION * may_rise, self._quantity[leg])
            )
        return int(max(0, min(whole, (self._bounds[owner][sells] - level) // rate)))

    def book(self, leg: int, milliwh: int) -> None:
        owner = self._owner[leg]
        rate = self._per_milliwh[owner][self._sells[leg]]
        self._level[owner] += rate * milliwh
        self._unrounded[owner] += rate * self._energy[leg]
