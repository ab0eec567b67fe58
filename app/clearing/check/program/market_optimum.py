"""What flexible orders would do if the network were no obstacle. The merit order cannot tell."""

from dataclasses import replace

import numpy as np

from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.problem.parties import NOWHERE
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.arrival import by_arrival
from app.clearing.check.program.market_rows import broken_market_rows, flexible_price_rows
from app.clearing.check.program.opf import Start, solve_opf
from app.clearing.check.program.rounding import whole_milliwh
from app.clearing.check.program.rows import Rows, joined
from app.clearing.check.program.ties import share_ties
from app.clearing.check.program.trust_region import Box


def with_market_optimum(criteria: Criteria, proposals: Proposals) -> tuple[Proposals, list[Rows], Start]:
    """The proposals with that optimum as what they want, the market's rows that it took, and its vertex."""
    start = Start.first(proposals)
    if proposals.storage is None:
        return proposals, [], start
    nowhere, nothing = np.full(len(proposals.block), NOWHERE), np.zeros_like(proposals.wanted_milliwh)
    free = replace(proposals, seller=nowhere, buyer=nowhere, wanted_milliwh=nothing)
    linked = proposals.has_flexible[proposals.block]
    chosen, box, rows = np.flatnonzero(linked), Box.whole(free), flexible_price_rows(free)
    while True:  # each turn adds a row, of which there are only so many
        optimum = solve_opf(free, chosen, rows, box, criteria, start)
        power_kw, start = optimum.power_kw, optimum.vertex
        if not (broken := broken_market_rows(free, power_kw, rows)):
            power_kw = by_arrival(
                free, rows, optimum.priced, share_ties(free, chosen, rows, criteria, optimum)
            )
        if not (broken := broken or broken_market_rows(free, power_kw, rows)):
            wanted = np.where(linked, whole_milliwh(free, power_kw), proposals.wanted_milliwh)
            return replace(proposals, wanted_milliwh=wanted), [rows], start
        rows = joined([rows, *broken])
