"""The console under a participant's key."""

import re

from playwright.sync_api import expect

from tests.console.village import DAY, SELLER
from tests.support.client import NOON, later


def place(tab, side, kwh, price):
    tab.field("Side").select_option(side)
    tab.field("Block").select_option("12:00–13:00")
    tab.field("Quantity (kWh)").fill(kwh)
    tab.field("Price (EUR/kWh)").fill(price)
    tab.button("Place the order").click()


def test_an_order_is_placed_refused_cancelled_and_seen_to_clear(tab, market):
    market.order("pump", "buy", 1, "0.20")
    with tab.page.expect_response("**/events"):
        tab.open_as(market, "sun", "/?day=2030-06-03")
    expect(tab.panel("Your orders")).to_contain_text("No orders on this day")
    place(tab, "Sell", "2.5", "0.123456")
    tab.expect_row(tab.rows("Orders"), "12:00", "Sell", "2.500", "0.123456", "0.000", "Open", "Cancel")
    place(tab, "Buy", "1", "0.5")
    expect(tab.panel("Place an order")).to_contain_text("You would be buying from yourself.")

    tab.button("Cancel the order to sell 2.5 kWh at 12:00").click()
    expect(tab.rows("Orders")).to_contain_text("Cancelled")
    place(tab, "Sell", "1", "-0.01")
    expect(tab.rows("Orders").last).to_contain_text("−0.0100")
    market.clear(NOON)
    expect(tab.rows("Orders").last).to_contain_text("Filled")


def test_a_decimal_comma_is_read_and_an_ambiguous_one_refused(tab, market):
    tab.open_as(market, "sun", "/?day=2030-06-03")
    place(tab, "Sell", "1,500", "0,25")
    expect(tab.field("Quantity (kWh)")).to_have_js_property("validity.patternMismatch", True)
    place(tab, "Sell", "1,5", "0,125")
    expect(tab.page.get_by_text("Placed: sell 1.5 kWh")).to_be_visible()
    assert [(row["quantity_kwh"], row["price_per_kwh"]) for row in market.rows("/orders")] == [
        (1.5, "0.125000")
    ]


def test_on_a_phone_an_orders_button_and_a_statements_amount_are_in_view(tab, market):
    market.pair(kwh=100)
    market.clear()
    market.order("sun", "sell", 1, "0.1", later(NOON, hours=1))
    tab.page.set_viewport_size({"width": 375, "height": 700})
    tab.open_as(market, "sun", "/?day=2030-06-03")
    for link, table in (("Orders", "Orders"), ("Statement", "Statement")):
        tab.link(link).click()
        box = tab.rows(table).last.locator("td").last.bounding_box()
        assert box["x"] + box["width"] <= 375, link


def test_an_order_whose_reply_was_lost_is_placed_only_once(tab, market):
    def lose_reply(route):
        route.fetch()
        route.abort()

    tab.open_as(market, "sun", "/?day=2030-06-03")
    tab.page.route("**/orders", lose_reply, times=1)
    place(tab, "Sell", "2", "0.1")
    expect(tab.main.get_by_role("alert")).to_contain_text("The service did not answer")
    tab.button("Place the order").click()
    expect(tab.page.get_by_text("Placed: sell 2 kWh")).to_be_visible()
    assert len(market.rows("/orders")) == 1


def test_a_participant_reads_its_own_trades_schedule_and_statement(tab, village):
    tab.open_as(village, "pump", "/more")
    tab.main.get_by_role("link", name="Orders").click()
    expect(tab.field("Day")).to_have_value(DAY)

    tab.link("Trades").click()
    cells = "10:00", "Bought", "2.000", "2.000", "0.1250", "−0.250000", "−0.020000", "In full", ""
    tab.expect_row(tab.rows("Trades").first, *cells)
    expect(tab.rows("Trades").last).to_contain_text(re.compile(r"Cut \d+ %.*voltage"))
    expect(tab.main).not_to_contain_text(SELLER)

    tab.link("Schedule").click()
    tab.expect_row(tab.rows("Schedule").first, "10:00", "0.000", "0.000", "2.000", "3.000", "−5.00")
    assert -3 in tab.series("Your energy")["From the grid"]["y"]

    tab.link("Statement").click()
    payable = village.statements()["pump"]["payable"]
    expect(tab.figure("You pay")).to_have_text(f"{payable.removeprefix('-')} EUR")
