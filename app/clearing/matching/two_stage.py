"""The paper's two stages: match without regard to the network, then cut the trades that it cannot carry."""

from collections.abc import Sequence

import numpy as np

from app.clearing.block import BlockInput, Reason, Trade
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.problem.groups import Groups
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.parties import NOWHERE, bus_places
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.rounds import dispatch
from app.clearing.explain.findings import Findings
from app.clearing.explain.outcomes import ClearedBook, auction_trades
from app.clearing.explain.reasons import reasons_for_trades
from app.clearing.explain.wording import island_reason
from app.market.book import Contract
from app.market.matching import Match, filled_milliwh, max_volume, merit_order
from app.market.rules import Rules


def clear_two_stage(
    criteria: Criteria, rules: Rules, baseline: Loads, blocks: Sequence[BlockInput]
) -> tuple[list[ClearedBook], list[Findings]]:
    match = max_volume if rules.matching == "max_volume" else merit_order
    matches = [match(block.orders) for block in blocks]
    trades, found = check_trades(criteria, rules, baseline, blocks, matches)
    books = list(map(_book, blocks, matches, trades))
    return books, [found]


def check_trades(
    criteria: Criteria,
    rules: Rules,
    baseline: Loads,
    blocks: Sequence[BlockInput],
    matches: Sequence[Sequence[Match]],
) -> tuple[list[list[Trade]], Findings]:
    """Each block's matches, then its contracts, as trades that the network can carry."""
    proposed: list[Trade] = []
    movable: list[tuple[bool, bool]] = []
    counts = []
    for block, pairs in zip(blocks, matches, strict=True):
        drops = [order.unfilled == "drop" for order in block.orders]
        proposed += auction_trades(rules.pricing, block.orders, pairs)
        proposed += map(_contract_trade, block.contracts)
        movable += [(drops[sell], drops[buy]) for sell, buy, _ in pairs]
        movable += [(one.seller_unfilled == "drop", one.buyer_unfilled == "drop") for one in block.contracts]
        counts.append(len(pairs) + len(block.contracts))
    found = Findings(criteria, dispatch(criteria, _proposals(baseline, proposed, movable, counts)))
    trades, starts = _cut(proposed, found), found.check.proposals.starts.tolist()
    return [trades[starts[block] : starts[block + 1]] for block in range(len(blocks))], found


def _contract_trade(contract: Contract) -> Trade:
    return Trade(
        seller_id=contract.seller_id,
        buyer_id=contract.buyer_id,
        seller_bus=contract.seller_bus,
        buyer_bus=contract.buyer_bus,
        sell_order_id=None,
        buy_order_id=None,
        contract_id=contract.id,
        matched_milliwh=contract.quantity_milliwh,
        cleared_milliwh=contract.quantity_milliwh,
        price_micros=contract.price_micros,
        limited_by=(),
    )


def _proposals(
    baseline: Loads, trades: list[Trade], movable: list[tuple[bool, bool]], counts: list[int]
) -> Proposals:
    """Every kW counts the same, as in equation (7). A trade with an end on an island proposes nothing."""
    block = np.repeat(np.arange(len(counts)), counts)
    party = [numbers.get for numbers in baseline.parties.numbers]
    ends = np.array(
        [
            (
                party[at]((one.seller_id, one.seller_bus), NOWHERE),
                party[at]((one.buyer_id, one.buyer_bus), NOWHERE),
            )
            for at, one in zip(block.tolist(), trades, strict=True)
        ],
        np.int64,
    ).reshape(-1, 2)
    quantity = np.array([trade.matched_milliwh for trade in trades], np.int64) * (ends != NOWHERE).all(axis=1)
    seller, buyer = np.where(np.array(movable, bool).reshape(-1, 2), ends, NOWHERE).T
    return Proposals(
        baseline, Groups.separate(len(counts)), block, quantity, seller, buyer, np.ones(len(trades)), quantity
    )


def _cut(proposed: list[Trade], found: Findings) -> list[Trade]:
    check = found.check
    trades, cleared, places = list(proposed), check.cleared_milliwh.tolist(), bus_places(found.table.network)
    reasons = reasons_for_trades(found)
    for index in np.flatnonzero(check.proposals.quantity_milliwh == 0).tolist():
        ends = {trades[index].seller_bus, trades[index].buyer_bus}
        reasons[index] = tuple(island_reason(bus) for bus in sorted(ends) if bus not in places)
    for index, limited_by in reasons.items():
        trades[index] = trades[index]._replace(cleared_milliwh=cleared[index], limited_by=limited_by)
    return trades


def _book(block: BlockInput, matches: list[Match], trades: list[Trade]) -> ClearedBook:
    """An order is limited by whatever cut its trades."""
    matched = filled_milliwh(len(block.orders), matches)
    cleared = list(matched)
    limited_by: dict[int, tuple[Reason, ...]] = {}
    for match, trade in zip(matches, trades, strict=False):  # the contracts follow
        if trade.limited_by:
            for order in (match.sell, match.buy):
                cleared[order] -= trade.matched_milliwh - trade.cleared_milliwh
                limited_by[order] = tuple(dict.fromkeys(limited_by.get(order, ()) + trade.limited_by))
    return ClearedBook(trades, matched, cleared, limited_by)
