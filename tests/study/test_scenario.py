from datetime import date
from types import SimpleNamespace

import pytest

from app.schemas.orders import Order
from app.schemas.trades import LimitedBy
from app.study import paper
from app.study.client.api import connect
from app.study.client.networks import NetworkSource, add_network
from app.study.cuts import rank_bottlenecks, where_cut
from app.study.homes import Home, Owners, Siting, site_homes
from app.study.phrases import hour_spans
from app.study.scenario import HOURS, hour_book
from tests.support.servers import OPERATOR_KEY


@pytest.fixture(scope="module")
def cigre(service):
    with connect(service.url, OPERATOR_KEY) as api:
        return add_network(api, NetworkSource("cigre_lv"))


def test_the_seed_places_the_panels_and_a_larger_share_only_adds_to_them(cigre):
    def panels(share, seed):
        return {home.bus for home in site_homes(cigre, Siting(share), seed) if home.has_solar}

    assert [len(panels(share, 0)) for share in (0, 0.2, 0.5, 1)] == [0, 3, 8, 15]
    assert panels(0.2, 7) < panels(0.5, 7) != panels(0.5, 8)


def test_batteries_go_to_solar_homes_first_and_phases_are_dealt_in_turn(cigre):
    siting = Siting(0.2, batteries=Owners(0.4), single_phase=Owners(0.8), phases=("a", "a", "b"))
    homes = site_homes(cigre, siting, 3)
    assert [home.has_solar for home in homes] == [
        home.has_solar for home in site_homes(cigre, Siting(0.2), 3)
    ]
    assert sorted(home.has_solar for home in homes if home.has_battery) == [False] * 3 + [True] * 3
    assert sorted(home.phase for home in homes) == ["a"] * 8 + ["abc"] * 3 + ["b"] * 4


def test_homes_take_turns_to_come_first_in_the_same_way_at_every_scale():
    scenario, homes = paper.scenario(), [Home(bus, has_solar=False) for bus in range(4)]

    def firsts(scale):
        books = (hour_book(scenario, homes, scale, date(2030, 6, 3), hour) for hour in HOURS)
        return [book.orders[0]["participant"] for book in books]

    assert set(firsts(1)) == {home.name for home in homes}
    assert firsts(1) == firsts(50)


def test_a_cut_is_shared_among_its_limits_and_counted_once():
    def order(hour, short_kwh, *elements):
        limits = [LimitedBy(kind="line", element=element, message="") for element in elements]
        start = SimpleNamespace(hour=hour)
        return Order.model_construct(
            block_start=start, quantity_kwh=short_kwh, cleared_kwh=0, limited_by=limits
        )

    # In hour 9 the orders are 12 kWh short between them, but only 6 were lost. In hour 11 others stepped in.
    orders = [order(9, 8, "a", "b"), order(9, 4, "b"), order(9, 50), order(10, 1, "a"), order(11, 5, "c")]
    ranked = rank_bottlenecks(orders, {9: 6, 10: 1, 11: 0})
    assert [(each.limit.element, each.cut_kwh, each.hours) for each in ranked] == [
        ("b", 4, {9}),
        ("a", 3, {9, 10}),
    ]
    # A battery that could not charge sells 14 kWh less in the evening, where no limit binds.
    assert where_cut(orders, {9: 6, 10: 1, 11: 0, 19: 14}) == {9: 18, 10: 3, 11: 0, 19: 0}


def test_hours_are_written_as_spans():
    assert hour_spans({14, 8, 7, 9, 22, 23}) == "7–9, 14, 22–23"
