"""The console's modules that calculate, called in the browser."""

import pytest

CALL = """async ([module, name, calls]) => {
    const exported = (await import(`./console/${module}.js`))[name];
    return calls.map((values) => exported(...values));
}"""


@pytest.fixture
def call(tab):
    tab.page.goto(tab.url)
    return lambda module, name, *calls: tab.page.evaluate(CALL, [module, name, [list(one) for one in calls]])


def test_money_is_exact_beyond_what_a_float_holds(call):
    amounts = {
        ("1.005000", "EUR"): "1.01",
        ("-1.005000", "EUR"): "−1.01",
        ("-0.004000", "EUR"): "0.00",
        ("1234.500000", "JPY"): "1,235",
        ("0.123500", "KWD"): "0.124",
        ("90071992547409.930000", "EUR"): "90,071,992,547,409.93",
    }
    assert call("core/money", "amount", *amounts) == list(amounts.values())
    assert call("core/money", "money", ("-1234.505000", "EUR"), ("90071992547409.93", "GBP")) == [
        "−€1,234.51",
        "£90,071,992,547,409.93",
    ]
    assert call("core/money", "costOf", (1.1, "0.1"), (3, "-0.1234567")) == ["0.110000", "-0.370371"]
    assert call("core/money", "sumOf", [["0.100000", "0.200000", "-0.31", None]]) == ["-0.010000"]
    assert call("core/money", "meanPrice", [[["0.100000", 3], ["0.200000", 1], [None, 0]]], [[]]) == [
        "0.125000",
        None,
    ]


def test_times_follow_the_markets_clock_through_its_changes(call):
    readings = {
        ("2030-03-31T00:45:00Z", "Europe/Berlin"): "01:45",
        ("2030-03-31T01:00:00Z", "Europe/Berlin"): "03:00",
        ("2030-10-27T00:15:00Z", "Europe/Lisbon"): "01:15 UTC+1",
        ("2030-10-27T01:15:00Z", "Europe/Lisbon"): "01:15 UTC+0",
        ("2030-06-02T18:15:00Z", "Asia/Kathmandu"): "00:00",
    }
    assert call("core/time", "clock", *readings) == list(readings.values())
    assert call("core/time", "dayOf", ("2030-06-02T18:15:00Z", "Asia/Kathmandu")) == ["2030-06-03"]


def test_only_longitudes_are_narrowed_by_latitude(call):
    def square(x, y, side):
        buses = [{"bus": 0, "x": x, "y": y}, {"bus": 1, "x": x + side, "y": y + side}]
        return [{"coordinates": "file", "buses": buses, "branches": [], "external_grids": []}]

    in_degrees, schematic, in_metres = square(10, 60, 0.01), square(0, 0, 0.9), square(3.4e6, 5.3e6, 500)
    drawn = [
        shape["bounds"] for shape in call("network/geometry", "geometryOf", in_degrees, schematic, in_metres)
    ]
    assert [bounds["width"] / bounds["height"] for bounds in drawn] == pytest.approx([0.5, 1, 1], abs=0.001)
