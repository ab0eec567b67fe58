import pandapower.toolbox as toolbox
import pytest

from app.clearing.check.program import projection
from app.clearing.engine import clear_blocks
from app.grid.importing import builtin_network
from tests.clearing.books import buy, clear, cleared_kwh, contract, random_block, rules, sell
from tests.clearing.networks import cable_network, cables, imported, random_feeder, random_net

# Buses 2, 3 and 4 lie at different distances behind one weak cable. Bus 5 has a cable of its own.
STREET = (0, 1, 0.05, 30), (1, 2, 0.02, 200), (2, 3, 0.03, 200), (3, 4, 0.05, 200), (0, 5, 0.05, 200)


def shares(result):
    return [trade.cleared_milliwh / trade.matched_milliwh for trade in result.trades]


def test_trades_behind_one_bottleneck_are_cut_in_proportion_and_others_not_at_all():
    contracts = [contract(0, 2, 10), contract(0, 3, 20), contract(0, 4, 30), contract(0, 5, 40)]
    result = clear(cable_network(*STREET), rules("dc"), contracts=contracts)
    assert cleared_kwh(result.trades) == [5, 10, 15, 40]


def test_losses_do_not_hand_the_nearest_neighbour_everything():
    contracts = [contract(0, 2, 10), contract(0, 3, 20), contract(0, 4, 30), contract(0, 5, 40)]
    *behind, apart = shares(clear(cable_network(*STREET), rules("ac"), contracts=contracts))
    assert behind == pytest.approx([0.498] * 3, abs=0.005)
    assert apart == 1


@pytest.mark.parametrize("check", ["dc", "ac"])
@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
def test_equal_orders_at_one_bus_get_equal_shares_whatever_their_sizes(check, matching):
    orders = [buy(4, 0.01), buy(4, 25), buy(4, 2500), sell(0, 3000)]
    result = clear(cable_network(*STREET), rules(check, matching), orders)
    small, middling, large, _ = cleared_kwh(result.orders)
    assert [small / 0.01, middling / 25] == pytest.approx([large / 2500] * 2, abs=2e-4)
    assert large > 25


def test_volume_comes_before_fairness():
    # The first trade crosses both weak cables, so each kWh of it would cost the others two.
    network = cable_network((0, 1, 0.05, 10), (1, 2, 0.05, 10))
    result = clear(
        network, rules("dc"), contracts=[contract(0, 2, 10), contract(0, 1, 10), contract(1, 2, 10)]
    )
    assert cleared_kwh(result.trades) == [0, 10, 10]


@pytest.fixture(scope="module")
def renumbered():
    net = random_net(1)
    toolbox.reindex_buses(net, {bus: 1000 - 7 * bus for bus in net.bus.index})
    return imported(net).network


@pytest.mark.parametrize("check", ["dc", "ac"])
@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
def test_renumbering_the_buses_changes_nothing(renumbered, check, matching):
    network = random_feeder(1).network
    block = random_block(network, 3, order_kw=400)
    moved = type(block)(
        [order._replace(bus=1000 - 7 * order.bus) for order in block.orders],
        baselines=[row._replace(bus=1000 - 7 * row.bus) for row in block.baselines],
    )
    (first,) = clear_blocks(network, rules(check, matching), [block])
    (second,) = clear_blocks(renumbered, rules(check, matching), [moved])
    assert any(outcome.reason == "network" for outcome in first.orders)
    assert cleared_kwh(second.orders) == pytest.approx(cleared_kwh(first.orders), abs=1e-3)


def test_a_second_bottleneck_that_only_fair_shares_reach_is_kept_in_a_large_problem(monkeypatch):
    monkeypatch.setattr(projection, "_LIKELY", 0)
    network = cable_network((0, 1, 0.05, 30), (1, 2, 0.05, 12), (1, 3, 0.05, 12))
    contracts = [contract(0, 1, 30), contract(0, 2, 90), contract(0, 3, 30)]
    assert cleared_kwh(clear(network, rules("dc"), contracts=contracts).trades) == [9, 12, 9]


@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
@pytest.mark.parametrize("ohm_per_km", [0.01, 0.05, 0.1, 0.6])
def test_sellers_share_alike_where_the_dc_flow_and_the_current_bind_together(ohm_per_km, matching):
    net = cables((0, 1, 0.1, 30), (1, 2, 0.1, 500), (1, 3, 0.1, 500), (0, 4, 0.1, 500))
    net.line["r_ohm_per_km"], net.line["x_ohm_per_km"] = ohm_per_km, 0.02
    result = clear(imported(net).network, rules("ac", matching), [sell(2, 20), sell(3, 40), buy(4, 60)])
    assert cleared_kwh(result.orders) == pytest.approx([10, 20, 30], abs=0.03)


def test_buyers_near_and_far_share_a_transformer_almost_alike():
    orders = [*(buy(bus, 40) for bus in (12, 16, 17, 18, 19)), sell(0, 200)]
    result = clear(builtin_network("cigre_lv").network, rules("ac", max_loading_percent=20), orders)
    assert shares(result) == pytest.approx([0.49] * 5, abs=0.03)


@pytest.mark.parametrize("check", ["dc", "ac"])
@pytest.mark.parametrize(
    ("demand_kwh", "expected"), [(5, [5, 0, 0]), (8, [5, 3, 0]), (12, [5, 5, 2]), (25, [5, 5, 5])]
)
def test_congestion_elsewhere_leaves_time_priority_alone(check, demand_kwh, expected):
    waiting = [sell(5, 5, 0.1), sell(0, 5, 0.1), sell(5, 5, 0.1)]
    orders = [*waiting, sell(2, 33, 0.05), buy(0, 30 + demand_kwh)]
    result = clear(cable_network(*STREET), rules(check, "grid_aware"), orders)
    assert cleared_kwh(result.orders)[:4] == pytest.approx([*expected, 30], abs=0.01)


def test_equal_buyers_share_the_cut_of_their_seller():
    orders = [buy(5, 20), buy(0, 40), sell(2, 60)]
    assert cleared_kwh(clear(cable_network(*STREET), rules("dc", "grid_aware"), orders).orders) == [
        10,
        20,
        30,
    ]
