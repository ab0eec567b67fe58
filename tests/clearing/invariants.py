"""What must hold of every cleared block, whatever the network made of it."""

from collections import Counter
from dataclasses import astuple


def assert_market_rules_hold(block, result):
    _assert_trades_keep_to_their_orders(block, result)
    _assert_energy_is_conserved(result)
    _assert_every_cut_is_explained(block, result)
    _assert_plain_values(astuple(result))


def _assert_trades_keep_to_their_orders(block, result):
    orders, filled = {order.id: order for order in block.orders}, Counter()
    for trade in result.trades:
        assert 0 <= trade.cleared_milliwh <= trade.matched_milliwh > 0
        if trade.contract_id is None:
            ask, bid = orders[trade.sell_order_id].price_micros, orders[trade.buy_order_id].price_micros
            assert ask <= trade.price_micros <= bid
            filled.update(dict.fromkeys([trade.sell_order_id, trade.buy_order_id], trade.cleared_milliwh))
    for order, outcome in zip(block.orders, result.orders, strict=True):
        assert outcome.cleared_milliwh == filled[order.id] <= order.quantity_milliwh


def _assert_energy_is_conserved(result):
    cleared = sum(trade.cleared_milliwh for trade in result.trades)
    assert sum(one.sold_milliwh for one in result.schedules) == cleared
    assert sum(one.bought_milliwh for one in result.schedules) == cleared


def _assert_every_cut_is_explained(block, result):
    for trade in result.trades:
        assert bool(trade.limited_by) == (trade.cleared_milliwh < trade.matched_milliwh)
    for order, outcome in zip(block.orders, result.orders, strict=True):
        assert (outcome.reason is None) == (outcome.cleared_milliwh == order.quantity_milliwh)
        assert bool(outcome.limited_by) == (outcome.reason == "network")


def _assert_plain_values(value):
    if isinstance(value, list | tuple):
        for item in value:
            _assert_plain_values(item)
    else:
        assert type(value) in (int, float, str, bool, type(None))
