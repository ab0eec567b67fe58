"""Why trades and orders are cut, and what the limits at fault are worth."""

from dataclasses import replace

import pytest

from app.grid.importing import builtin_network
from tests.clearing.books import baseline, buy, clear, cleared_kwh, contract, rules, sell, volume_kwh
from tests.clearing.networks import cable_network

# Two weak cables and a strong one from the external grid, and a long strong one.
STAR = (0, 1, 0.05, 20), (0, 2, 0.05, 30), (0, 3, 0.05, 500), (0, 4, 1.0, 500)


def elements(item):
    return [(why.kind, why.element) for why in item.limited_by]


@pytest.mark.parametrize("check", ["dc", "ac"])
def test_each_cut_names_its_own_bottleneck_alone(check):
    contracts = [contract(0, 1, 47), contract(0, 2, 47), contract(0, 3, 47)]
    first, second, third = clear(cable_network(*STAR), rules(check), contracts=contracts).trades
    assert (elements(first), elements(second), elements(third)) == (
        [("line", "line 0")],
        [("line", "line 1")],
        [],
    )
    assert first.limited_by[0].message == (
        "Trading more would take the loading of the cable from bus 0 to bus 1 (line 0) "
        "above its limit of 100 % of its 20 kVA rating."
    )


@pytest.mark.parametrize(
    ("ends", "words"),
    [((0, 4), "below its lower limit of 0.9 pu (208 V)"), ((4, 0), "above its upper limit")],
)
def test_a_voltage_is_named_with_its_bus_and_its_limit(ends, words):
    (trade,) = clear(cable_network(*STAR), rules(), contracts=[contract(*ends, 200)]).trades
    assert elements(trade) == [("voltage", "bus 4")]
    assert words in trade.limited_by[0].message


def test_a_transformer_is_named():
    network = builtin_network("cigre_lv").network
    (trade,) = clear(network, rules(), contracts=[contract(0, 21, 400)]).trades
    assert elements(trade) == [("transformer", "transformer 1")]


def test_a_bus_bound_is_kept_exactly_and_its_message_gives_nothing_away():
    contracts = [contract(0, 3, 7), contract(0, 3, 7), contract(0, 3, 7)]
    result = clear(cable_network(*STAR), rules(), [], contracts, [baseline(3, load=2, max_load=12)])
    assert 10 - 1e-5 < volume_kwh(result) <= 10
    assert elements(result.trades[0]) == [("bus_bound", "bus 3")]
    assert not any(letter.isdigit() for letter in result.trades[0].limited_by[0].message)


def test_grid_aware_serves_the_buyer_whom_two_stages_strand():
    orders = [sell(1, 50, 0.05), sell(3, 50, 0.1), buy(0, 50, 0.2)]
    assert cleared_kwh(clear(cable_network(*STAR), rules("dc"), orders).orders) == [20, 0, 20]
    result = clear(cable_network(*STAR), rules("dc", "grid_aware"), orders)
    assert cleared_kwh(result.orders) == [20, 30, 50]
    assert [outcome.reason for outcome in result.orders] == ["network", "no_counterparty", None]
    assert elements(result.orders[0]) == [("line", "line 0")]
    assert result.gains_from_trade_micros == 6_000_000


def test_grid_aware_tells_each_order_what_holds_it_back():
    orders = [sell(1, 50, 0.05), sell(2, 50, 0.1), sell(1, 9, 0.12), sell(3, 9, 0.3), buy(0, 100, 0.2)]
    first, second, outbid, too_dear, buyer = clear(
        cable_network(*STAR), rules("dc", "grid_aware"), orders
    ).orders
    assert (elements(first), elements(second)) == ([("line", "line 0")], [("line", "line 1")])
    assert (outbid.reason, elements(outbid)) == ("network", [("line", "line 0")])
    assert (too_dear.reason, buyer.reason) == ("price", "network")


def test_grid_aware_never_buys_relief_with_a_trade_outside_its_prices():
    # The buyer at bus 1 would free the cable for cheap energy, but bids less than anyone asks.
    orders = [sell(1, 50, 0.05), buy(0, 50, 0.5), buy(1, 50, 0.06), sell(0, 50, 0.4), sell(2, 5, 0.01)]
    result = clear(cable_network(*STAR), rules("dc", "grid_aware"), orders)
    assert cleared_kwh(result.orders) == [50, 50, 30, 25, 5]


def test_a_contract_whose_limit_the_auction_relieves_is_told_when_it_bound():
    network, orders = cable_network((0, 1, 0.05, 30)), [sell(0, 20), buy(1, 20)]
    cut = clear(network, rules("dc", "grid_aware"), orders, [contract(1, 0, 45)]).trades[-1]
    assert cleared_kwh([cut]) == [30]
    assert cut.limited_by[0].message.endswith("rating. Contracts are checked before the auction's trades.")


def test_grid_aware_checks_contracts_first():
    result = clear(
        cable_network(*STAR), rules("dc", "grid_aware"), [sell(0, 20), buy(1, 20)], [contract(0, 1, 15)]
    )
    assert cleared_kwh(result.trades) == [5, 15]


@pytest.mark.parametrize(
    ("orders", "reasons"),
    [
        ([buy(1, 1)], ["no_counterparty"]),
        ([sell(0, 1, 0.3), buy(1, 1, 0.2)], ["price", "price"]),
        ([sell(0, 1), buy(1, 2)], [None, "no_counterparty"]),
        ([sell(0, 1), sell(0, 1, 0.3), buy(1, 2)], [None, "price", "price"]),
    ],
)
@pytest.mark.parametrize("matching", ["merit_order", "max_volume", "grid_aware"])
def test_an_order_that_the_auction_leaves_says_why(orders, reasons, matching):
    result = clear(cable_network(*STAR), rules(matching=matching), orders)
    assert [outcome.reason for outcome in result.orders] == reasons


@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
@pytest.mark.parametrize(
    ("check", "ends", "name", "figure", "step", "kind"),
    [
        ("dc", (0, 1), "max_loading_percent", 100, 2, "line"),
        ("ac", (0, 1), "max_loading_percent", 100, 2, "line"),
        ("ac", (0, 4), "v_min_pu", 0.9, -0.002, "voltage"),
        ("ac", (4, 0), "v_max_pu", 1.05, 0.002, "voltage"),
        ("dc", (0, 4), "max_angle_deg", 1, 0.1, "angle"),
        ("dc", (3, 5), "max_exchange_kw", 40, 2, "exchange"),
    ],
)
def test_a_shadow_price_is_what_loosening_its_limit_gains(matching, check, ends, name, figure, step, kind):
    orders = [sell(ends[0], 200), buy(ends[1], 200)]
    network = cable_network(*STAR, slacks=(0, 5), spare_buses=1)

    def cleared(limit):
        return clear(network, replace(rules(check, matching, **{name: limit}), block_minutes=30), orders)

    def gain(result):
        return result.gains_from_trade_micros / 1e6 if matching == "grid_aware" else volume_kwh(result)

    priced = [limit for limit in cleared(figure).state.limits if limit.shadow_price]
    slope = (gain(cleared(figure + step)) - gain(cleared(figure - step))) / (2 * abs(step))
    assert {(limit.kind, limit.limit) for limit in priced} == {(kind, figure)}
    assert sum(limit.shadow_price for limit in priced) == pytest.approx(slope, rel=0.02)
    assert priced[0].shadow_price_unit.startswith("currency per" if matching == "grid_aware" else "kWh per")


def test_a_bus_bound_is_worth_a_kwh_for_each_kwh():
    market_rules = replace(rules(), block_minutes=15)
    result = clear(
        cable_network(*STAR), market_rules, [], [contract(3, 0, 9)], [baseline(3, max_generation=4)]
    )
    (limit,) = result.state.limits
    assert (limit.state, limit.value, limit.limit, limit.shadow_price) == ("binding", 4, 4, 1)
