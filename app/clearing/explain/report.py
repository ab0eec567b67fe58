"""The network under the published schedules: its state, the limits that bind, and warnings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.clearing import warnings
from app.clearing.block import BlockInput, GridState, GridSummary
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.loads import GENERATION, LOAD
from app.clearing.check.problem.parties import bus_places
from app.clearing.explain import wording
from app.clearing.explain.findings import Findings
from app.clearing.explain.grid_state import GridFigures
from app.clearing.explain.limit_states import limit_states
from app.grid.network import Floats
from app.grid.topology import Bools


class GridReport(NamedTuple):
    load_milliwh: int
    generation_milliwh: int
    summary: GridSummary
    state: GridState
    warnings: list[str]


def report_grid(stages: list[Findings], blocks: Sequence[BlockInput]) -> Iterator[GridReport]:
    """One report for each block. `stages` are the checks that led to the schedules, in order."""
    final, figures = stages[-1], GridFigures(stages[-1])
    for index, (block, limits) in enumerate(zip(blocks, limit_states(stages), strict=True)):
        totals = final.loads.energy_milliwh[index].sum(axis=1).tolist()
        found = [
            *_of_the_book(final.table, block),
            *_of_the_baseline(stages[0], index),
            *_of_the_rounds(stages, index),
            *_of_the_unenforced_flow(final, index),
        ]
        yield GridReport(
            totals[LOAD],
            totals[GENERATION],
            figures.summary(index, limits),
            figures.state(index, limits),
            found,
        )


def _of_the_book(table: LimitTable, block: BlockInput) -> Iterator[str]:
    buses = {order.bus for order in block.orders}
    buses.update(bus for contract in block.contracts for bus in (contract.seller_bus, contract.buyer_bus))
    if not buses <= bus_places(table.network).keys():
        yield warnings.ISLAND
    if table.phase_count == 1 and {*block.phases.values(), *block.baseline_phases} - {"abc"}:
        yield warnings.SINGLE_PHASE


def _of_the_baseline(first: Findings, block: int) -> Iterator[str]:
    ceilings, baseline = first.check.ceilings, first.check.proposals.baseline
    if first.check.collapsed[block]:
        yield warnings.COLLAPSE
    elif ceilings.broken[block].any():
        yield wording.baseline_warning(_worst_first(first, ceilings.baseline[block], ceilings.broken[block]))
    energy = baseline.energy_milliwh[block]
    if ((energy < baseline.min_milliwh[block]) | (energy > baseline.max_milliwh[block])).any():
        yield warnings.BUS_BOUND


def _of_the_rounds(stages: list[Findings], block: int) -> Iterator[str]:
    unsettled = [stage.check for stage in stages if stage.check.unsettled[block]]
    if any(check.out_of_time for check in unsettled):
        yield warnings.OUT_OF_TIME
        return
    for limit in dict.fromkeys(int(check.obstacle[block]) for check in unsettled):
        yield wording.unsettled_warning(stages[0].describe(limit))


def _of_the_unenforced_flow(final: Findings, block: int) -> Iterator[str]:
    if final.criteria.enforces_ac:
        return
    table, readings = final.table, final.at_worst[block]
    broken = readings > table.limit + table.tolerance
    broken[: table.first_ac] = False
    if not final.ac.solved[block] or (final.may_fall_short and not final.worst_cases[-1].solved[block]):
        yield warnings.NO_SOLUTION
    elif broken.any():
        yield wording.unchecked_warning(_worst_first(final, readings, broken))


def _worst_first(found: Findings, readings: Floats, broken: Bools) -> list[wording.Limit]:
    table, columns = found.table, np.flatnonzero(broken)
    severity = (readings[columns] - table.limit[columns]) / table.span[columns]
    return [found.describe(column) for column in columns[np.argsort(-severity)].tolist()]
