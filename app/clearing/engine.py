"""Clear blocks: match, check against the network, and report. The way into the core."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.clearing.block import BlockFailure, BlockInput, BlockResult
from app.clearing.check.physics.criteria import Criteria, criteria_of
from app.clearing.check.problem.baseline import baseline_loads
from app.clearing.check.problem.clock import Clock, OutOfTime
from app.clearing.check.problem.parties import bus_places
from app.clearing.check.program.highs import SolverFailure
from app.clearing.explain.flexible_outcomes import with_flexible_outcomes
from app.clearing.explain.outcomes import cut_milliwh, gains_from_trade_micros, order_outcomes, schedules
from app.clearing.explain.report import report_grid
from app.clearing.matching.flexible import linked_groups
from app.clearing.matching.grid_aware import clear_grid_aware
from app.clearing.matching.two_stage import clear_two_stage
from app.clearing.sample import congested_block, one_cable_network
from app.grid.network import Network
from app.grid.vector_groups import UnsupportedVectorGroup
from app.market.rules import Rules

Outcome = BlockResult | BlockFailure
Group = list[int]  # the positions of blocks that settle together

# Blocks are solved in stacks, which spares CVXPY's compilation. These bound a stack's size.
_STACK_TERMINALS = 100_000
_STACK_PROPOSALS = 6_000
_CORNERS_PER_BLOCK = 8  # about how much more memory short delivery takes

_OUT_OF_TIME = BlockFailure("The clearing ran out of time before it had verified a schedule")
_NOT_GRID_AWARE = BlockFailure("Flexible orders need `grid_aware` matching")


def clear_blocks(
    network: Network, rules: Rules, blocks: Sequence[BlockInput], *, time_limit_seconds: float | None = None
) -> list[BlockResult | BlockFailure]:
    """One result for each block.

    Blocks are independent, except those that a flexible order links. These must be in order of time, and
    they succeed or fail together. At the time limit a block gets its best verified schedule, or fails.
    """
    try:
        criteria = criteria_of(network, rules, Clock(time_limit_seconds))
    except UnsupportedVectorGroup as refusal:
        return [BlockFailure(str(refusal))] * len(blocks)
    outcomes: dict[int, Outcome] = {}
    if rules.matching != "grid_aware":
        outcomes = {position: _NOT_GRID_AWARE for position, block in enumerate(blocks) if block.flexible}
    groups = [group for group in linked_groups(blocks) if group[0] not in outcomes]
    for stack in _stacks(network, rules, blocks, groups):
        outcomes |= _clear_apart(criteria, rules, blocks, stack)
    return [outcomes[position] for position in range(len(blocks))]


def warm_up() -> None:
    """Run every solver once, so that the first real clearing pays for no imports."""
    network, strictest = one_cable_network(), Rules(network_check="three_phase", min_delivery_percent=0)
    for rules in (Rules(), replace(strictest, matching="grid_aware")):
        clear_blocks(network, rules, [congested_block()])


def _stacks(
    network: Network, rules: Rules, blocks: Sequence[BlockInput], groups: list[Group]
) -> Iterator[list[Group]]:
    terminals = len(network.buses.number) * rules.phase_count
    terminals *= _CORNERS_PER_BLOCK if rules.min_delivery_percent < 100 else 1
    stack: list[Group] = []
    proposals = size = 0
    for group in groups:
        stack.append(group)
        proposals += sum(len(blocks[at].orders) + len(blocks[at].contracts) for at in group)
        size += len(group) * terminals
        if proposals >= _STACK_PROPOSALS or size >= _STACK_TERMINALS:
            yield stack
            stack, proposals, size = [], 0, 0
    if stack:
        yield stack


def _clear_apart(
    criteria: Criteria, rules: Rules, blocks: Sequence[BlockInput], stack: list[Group]
) -> dict[int, Outcome]:
    """Halve a stack that a solver fails on, until the group at fault stands alone."""
    positions = [position for group in stack for position in group]
    try:
        criteria.clock.seconds_left()
        return dict(
            zip(positions, _clear_stack(criteria, rules, [blocks[at] for at in positions]), strict=True)
        )
    except OutOfTime:
        return dict.fromkeys(positions, _OUT_OF_TIME)
    except SolverFailure as failure:
        if len(stack) == 1:
            return dict.fromkeys(positions, BlockFailure(str(failure)))
    first, second = stack[: len(stack) // 2], stack[len(stack) // 2 :]
    return _clear_apart(criteria, rules, blocks, first) | _clear_apart(criteria, rules, blocks, second)


def _clear_stack(criteria: Criteria, rules: Rules, stack: list[BlockInput]) -> list[Outcome]:
    network = criteria.table.network
    clear = clear_grid_aware if rules.matching == "grid_aware" else clear_two_stage
    books, stages = clear(criteria, rules, baseline_loads(network, rules, stack), stack)
    results = [
        BlockResult(
            trades=book.trades,
            orders=order_outcomes(block.orders, book),
            schedules=schedules(block, book, bus_places(network)),
            cut_milliwh=cut_milliwh(book),
            gains_from_trade_micros=gains_from_trade_micros(block.orders, book),
            load_milliwh=report.load_milliwh,
            generation_milliwh=report.generation_milliwh,
            grid=report.summary,
            state=report.state,
            warnings=report.warnings,
        )
        for block, book, report in zip(stack, books, report_grid(stages, stack), strict=True)
    ]
    abandoned = stages[-1].check.proposals.groups.any(stages[0].check.abandoned | stages[-1].check.abandoned)
    return [
        _OUT_OF_TIME if lost else result
        for result, lost in zip(with_flexible_outcomes(stack, results), abandoned, strict=True)
    ]
