"""Grid-aware matching: give each order a share with the network in view, and only then form the pairs."""

from collections.abc import Sequence

from app.clearing.block import BlockInput, Trade
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.parties import bus_places
from app.clearing.check.rounds import dispatch
from app.clearing.explain.findings import Findings
from app.clearing.explain.outcomes import ClearedBook, auction_trades
from app.clearing.explain.reasons import Reasons, reasons_for_orders
from app.clearing.explain.wording import before_the_auction, island_reason
from app.clearing.matching.auction import auction_of, order_proposals
from app.clearing.matching.two_stage import check_trades
from app.market.matching import max_volume
from app.market.rules import Rules

# For each flexible leg: a cut in one block changes how the order's other blocks are rounded.
_ROUNDING_MILLIWH = 8


def clear_grid_aware(
    criteria: Criteria, rules: Rules, baseline: Loads, blocks: Sequence[BlockInput]
) -> tuple[list[ClearedBook], list[Findings]]:
    """Contracts are checked first, and then count as baseline."""
    contracts: list[list[Trade]] = [[] for _ in blocks]
    stages, earlier = [], None
    if any(block.contracts for block in blocks):
        contracts, first = check_trades(criteria, rules, baseline, blocks, [[] for _ in blocks])
        stages, baseline, earlier = [first], first.loads, first.check.ceilings
    places = bus_places(baseline.network)
    auctions = [auction_of(block, places) for block in blocks]
    found = Findings(criteria, dispatch(criteria, order_proposals(baseline, blocks, auctions), earlier))

    proposals, reasons = found.check.proposals, reasons_for_orders(found)
    cleared, wanted = found.check.cleared_milliwh.tolist(), proposals.wanted_milliwh.tolist()
    books = []
    for block, auction, contracted, start in zip(
        blocks, auctions, contracts, proposals.starts.tolist(), strict=False
    ):
        accepted = [0] * len(block.orders)
        limited_by: Reasons = {}
        for proposal, order in enumerate(auction.entrants, start):
            accepted[order] = cleared[proposal]
            if proposal in reasons:
                limited_by[order] = reasons[proposal]
        trades = auction_trades(rules.pricing, block.orders, max_volume(block.orders, accepted))
        trades += map(_as_checked_first, contracted)
        held_back = max(sum(wanted[start : start + len(auction.entrants)]) - sum(accepted), 0) // 2
        if not limited_by and held_back <= _ROUNDING_MILLIWH * len(block.flexible):
            held_back = 0
        book = ClearedBook(trades, list(accepted), accepted, limited_by, held_back)
        books.append(_without_the_unavailable(book, block, places))
    return books, [*stages, found]


def _as_checked_first(contract: Trade) -> Trade:
    """The auction may relieve the limit that cut a contract, so the reason must say when it bound."""
    return contract._replace(limited_by=tuple(map(before_the_auction, contract.limited_by)))


def _without_the_unavailable(book: ClearedBook, block: BlockInput, places: dict[int, int]) -> ClearedBook:
    """What is on an island, or a flexible order keeps for another block, is not there to be matched."""
    for index, order in enumerate(block.orders):
        if order.bus not in places:
            book.limited_by[index] = (island_reason(order.bus),)
        if order.bus not in places or order.id in block.flexible:
            book.taken_milliwh[index] = order.quantity_milliwh
    return book
