"""Clear blocks: match, check against the network, and report. The way into the core."""

from collections.abc import Iterator, Sequence

from app.clearing.block import BlockFailure, BlockInput, BlockResult
from app.clearing.check.physics.criteria import Criteria, criteria_of
from app.clearing.check.problem.baseline import baseline_loads
from app.clearing.check.problem.parties import bus_places
from app.clearing.check.program.opf import SolverFailure
from app.clearing.explain.outcomes import cut_milliwh, gains_from_trade_micros, order_outcomes, schedules
from app.clearing.explain.report import report_grid
from app.clearing.matching.grid_aware import clear_grid_aware
from app.clearing.matching.two_stage import clear_two_stage
from app.clearing.sample import congested_block, one_cable_network
from app.grid.network import Network
from app.market.rules import Rules

# Blocks are solved in stacks, which spares CVXPY's compilation. These bound a stack's size.
_STACK_BUSES = 100_000
_STACK_PROPOSALS = 6_000


def clear_blocks(
    network: Network, rules: Rules, blocks: Sequence[BlockInput], *, time_limit_seconds: float | None = None
) -> list[BlockResult | BlockFailure]:
    """One result for each block. The blocks are independent of one another."""
    criteria = criteria_of(network, rules)
    return [result for stack in _stacks(network, blocks) for result in _clear_apart(criteria, rules, stack)]


def warm_up() -> None:
    """Run every solver once, so that the first real clearing pays for no imports."""
    network = one_cable_network()
    for rules in (Rules(), Rules(matching="grid_aware")):
        clear_blocks(network, rules, [congested_block()])


def _stacks(network: Network, blocks: Sequence[BlockInput]) -> Iterator[list[BlockInput]]:
    stack: list[BlockInput] = []
    proposals = 0
    for block in blocks:
        stack.append(block)
        proposals += len(block.orders) + len(block.contracts)
        if proposals >= _STACK_PROPOSALS or len(stack) * len(network.buses.number) >= _STACK_BUSES:
            yield stack
            stack, proposals = [], 0
    if stack:
        yield stack


def _clear_apart(
    criteria: Criteria, rules: Rules, stack: list[BlockInput]
) -> list[BlockResult | BlockFailure]:
    """Halve a stack that a solver fails on, until the block at fault stands alone."""
    try:
        return list(_clear_stack(criteria, rules, stack))
    except SolverFailure as failure:
        if len(stack) == 1:
            return [BlockFailure(str(failure))]
    half = len(stack) // 2
    return _clear_apart(criteria, rules, stack[:half]) + _clear_apart(criteria, rules, stack[half:])


def _clear_stack(criteria: Criteria, rules: Rules, stack: list[BlockInput]) -> Iterator[BlockResult]:
    network = criteria.table.network
    baseline = baseline_loads(network, rules, stack)
    clear = clear_grid_aware if rules.matching == "grid_aware" else clear_two_stage
    books, checks = clear(criteria, rules, baseline, stack)
    reports = report_grid(criteria, rules, checks, [_has_island(network, block) for block in stack])
    for block, book, report in zip(stack, books, reports, strict=True):
        yield BlockResult(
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


def _has_island(network: Network, block: BlockInput) -> bool:
    buses = {order.bus for order in block.orders}
    buses.update(bus for contract in block.contracts for bus in (contract.seller_bus, contract.buyer_bus))
    return not buses <= bus_places(network).keys()
