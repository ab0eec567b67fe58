"""A trust region of move limits, the usual damping of successive linear programs.

A linear program answers with a vertex. Where the true optimum lies on a curved limit, as when trades load
a transformer only through their losses, its answers jump from side to side. Shortening the step of each
proposal that turns round makes them close in.
"""

from typing import NamedTuple

import numpy as np

from app.clearing.check.problem.proposals import Proposals
from app.grid.network import Floats

_FREE_ROUNDS = 16  # nearly every block settles within these, and damping too early stops short
_LAST_ROUND_OF_GROWTH = 30  # after it every step shrinks, which ends any cycle
_SHRINK, _GROW = 0.7, 1.3
_STILL = 1e-9  # of a proposal's quantity


class Box(NamedTuple):
    """Where the next optimum may lie."""

    lower_kw: Floats
    upper_kw: Floats
    anchor_kw: Floats  # a point of it at which bought equals sold

    @classmethod
    def whole(cls, proposals: Proposals) -> "Box":
        return cls(np.zeros(len(proposals.block)), proposals.quantity_kw, np.zeros(len(proposals.block)))


class TrustRegion:
    def __init__(self, proposals: Proposals) -> None:
        self._quantity_kw, self._whole = proposals.quantity_kw, Box.whole(proposals)
        self._power_kw = np.zeros(len(self._quantity_kw))
        self._heading = np.zeros(len(self._quantity_kw))
        self._step_kw = self._quantity_kw.copy()

    def around(self, power_kw: Floats, round_number: int) -> Box:
        """The box about this round's schedule."""
        move_kw = power_kw - self._power_kw
        heading = np.sign(move_kw) * (np.abs(move_kw) > _STILL * self._quantity_kw)
        turned, pressed = heading * self._heading < 0, np.abs(move_kw) > 0.9 * self._step_kw
        self._power_kw, self._heading = power_kw, np.where(heading != 0, heading, self._heading)
        if round_number < _FREE_ROUNDS:
            return self._whole
        self._step_kw *= np.where(
            turned | (round_number > _LAST_ROUND_OF_GROWTH), _SHRINK, np.where(pressed, _GROW, 1)
        )
        lower_kw, upper_kw = power_kw - self._step_kw, power_kw + self._step_kw
        return Box(np.maximum(lower_kw, 0), np.minimum(upper_kw, self._quantity_kw), power_kw)


def value_beyond(proposals: Proposals, box: Box, reduced_value: Floats) -> Floats:
    """For each block, about what one more step past the trust region would gain."""
    step_kw = (box.upper_kw - box.lower_kw) / 2
    beyond_kw = np.where(reduced_value > 0, proposals.quantity_kw - box.upper_kw, box.lower_kw)
    return proposals.per_block(np.abs(reduced_value) * np.minimum(beyond_kw, step_kw))
