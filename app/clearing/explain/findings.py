"""The network under the schedules that a check has found, and the circumstances in which its limits bind."""

from functools import cache, cached_property, partial

import numpy as np

from app.clearing.check.dispatch import Dispatch
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.delivery import FullDelivery, Search, WorstCase
from app.clearing.check.physics.families import Family
from app.clearing.explain.limit_names import describe
from app.clearing.explain.wording import ORDINARY, Circumstances
from app.grid.network import Floats
from app.grid.topology import Bools

_FAR_INSIDE = 0.1  # of a limit's span


class Findings:
    """Readings are by block and column of the `LimitTable`. The AC flow is run under every check."""

    def __init__(self, criteria: Criteria, check: Dispatch) -> None:
        self.criteria, self.table, self.check, self.loads = criteria, criteria.table, check, check.loads
        self.describe = cache(partial(describe, self.table))
        self.may_fall_short = not isinstance(criteria.delivery, FullDelivery)
        self.power_kva = self.loads.power_kva(self.loads.scheduled_kw)
        self.dc, self.ac = criteria.dc.flow(self.power_kva), criteria.ac.flow(self.power_kva)
        self.as_scheduled = np.hstack([criteria.dc.read(self.dc), criteria.ac.read(self.ac)])

    @cached_property
    def worst_cases(self) -> list[WorstCase]:
        """In the DC model and in the AC model."""
        criteria, blocks = self.criteria, np.arange(len(self.power_kva))
        limit = np.broadcast_to(self.table.limit, self.as_scheduled.shape)
        return [
            criteria.delivery.worst(
                model, self.loads, blocks, self.loads.scheduled_kw, Search(limit[:, model.columns], True)
            )
            for model in (criteria.dc, criteria.ac)
        ]

    @cached_property
    def at_worst(self) -> Floats:
        if not self.may_fall_short:
            return self.as_scheduled
        return np.fmax(self.as_scheduled, np.hstack([worst.readings for worst in self.worst_cases]))

    def circumstances(self, block: int, column: int) -> Circumstances:
        if column >= len(self.table):
            return ORDINARY
        return Circumstances(self._only_if_short(block, column), self._only_in_dc(block, column))

    def _only_if_short(self, block: int, column: int) -> bool:
        """With everyone delivering, the limit has room: much, or enough for the trades that were cut."""
        if not self.may_fall_short:
            return False
        table, reading = self.table, self.as_scheduled[block, column]
        limit = table.limit[column] + table.tolerance[column]
        if self.at_worst[block, column] > limit:
            return bool(reading <= limit)
        far_inside = reading < limit - _FAR_INSIDE * table.span[column]
        return bool(far_inside or self._if_uncut[block, column] <= limit > reading)

    @cached_property
    def _if_uncut(self) -> Floats:
        proposals = self.check.proposals
        power_kva = proposals.baseline.power_kva(
            proposals.scheduled_kw(proposals.kw(proposals.wanted_milliwh))
        )
        dc, ac = self.criteria.dc, self.criteria.ac
        return np.hstack([dc.read(dc.flow(power_kva)), ac.read(ac.flow(power_kva))])

    def _only_in_dc(self, block: int, column: int) -> bool:
        """Above nominal voltage, a branch carries its rated power with less than its rated current."""
        return column < self._only_dc_binds.shape[1] and bool(self._only_dc_binds[block, column])

    @cached_property
    def _only_dc_binds(self) -> Bools:
        """By block and branch, which is also the column of its DC flow."""
        currents = np.flatnonzero(self.table.family == Family.CURRENT)
        inactive = self.table.is_inactive(currents, self.at_worst[:, currents])
        return np.asarray(inactive.reshape(len(inactive), -1, self.table.phase_count).all(axis=2))
