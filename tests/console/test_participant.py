"""The console under a participant's key."""

import re

from playwright.sync_api import expect

from tests.console.tab import PHONE
from tests.console.village import DAY, SELLER
from tests.support.client import NOON


def enter(tab, side, kwh, price):
    tab.field("I want to").select_option(side)
    tab.field("Time").select_option("12:00–13:00")
    tab.field("Energy (kWh)").fill(kwh)
    tab.field("Price (EUR for each kWh)").fill(price)
    tab.button("Continue").click()


def test_an_order_is_placed_refused_cancelled_and_seen_to_clear(tab, market):
    market.order("pump", "buy", 1, "0.20")
    with tab.page.expect_response("**/events"):
        tab.open_as(market, "sun", "/?day=2030-06-03")
    expect(tab.main).to_contain_text("No orders on this day")
    enter(tab, "Sell", "1,500", "0,25")
    expect(tab.field("Energy (kWh)")).to_have_accessible_description(re.compile("read in two ways"))
    enter(tab, "Sell", "2,5", "0,123456")
    expect(tab.receipt("you get at least")).to_have_text("€0.31")
    tab.button("Confirm").click()
    tab.expect_row(tab.rows("Orders"), "12:00", "Sell 2.5 kWh at €0.123456 a kWh or more", "Cancel")
    enter(tab, "Buy", "1", "0.5")
    tab.button("Confirm").click()
    expect(tab.main.get_by_role("alert")).to_contain_text("You would be buying from yourself.")

    tab.button("Cancel the order to sell 2.5 kWh at 12:00").click()
    tab.button("Cancel it").click()
    expect(tab.rows("Orders")).to_contain_text("Cancelled")
    enter(tab, "Sell", "1", "-0.01")
    expect(tab.main).to_contain_text("At a price below zero, the seller pays the buyer.")
    with tab.page.expect_response("**/events"):
        tab.button("Confirm anyway").click()
    expect(tab.rows("Orders").last).to_contain_text("−€0.01")
    market.clear(NOON)
    expect(tab.rows("Orders").last).to_contain_text("Done")


def test_an_order_whose_reply_was_lost_is_placed_only_once(tab, market):
    def lose_reply(route):
        route.fetch()
        route.abort()

    tab.open_as(market, "sun", "/?day=2030-06-03")
    enter(tab, "Sell", "2", "0.1")
    tab.page.route("**/orders", lose_reply, times=1)
    tab.button("Confirm").click()
    expect(tab.main.get_by_role("alert")).to_contain_text("The service did not answer")
    tab.button("Confirm").click()
    expect(tab.main).to_contain_text("Your order is placed.")
    assert len(market.rows("/orders")) == 1


def test_a_participant_reads_its_own_trades_schedule_and_statement(tab, village):
    tab.use_phone()
    tab.open_as(village, "pump", "/more")
    tab.main.get_by_role("link", name="Orders").click()
    expect(tab.field("Day")).to_have_value(DAY)
    expect(tab.rows("Orders").last).to_contain_text("The local network was at its limit.")

    tab.link("Trades").click()
    # 2 kWh at 0.125, and a fee of 0.01 on each.
    tab.expect_row(tab.rows("Trades").first, "10:00", "Bought 2 kWh at €0.125 a kWh", "−€0.27")
    expect(tab.rows("Trades").last).to_contain_text("too full for all 80 kWh")
    expect(tab.main).not_to_contain_text(SELLER)
    box = tab.rows("Trades").last.locator("td").last.bounding_box()
    assert box["x"] + box["width"] <= PHONE["width"]

    tab.link("Schedule").click()
    tab.expect_row(tab.rows("Schedule").first, "10:00", "5.00", "0.00")
    expect(tab.receipt("To take from your retailer")).to_have_text("3 kWh")

    tab.link("Statement").click()
    payable = village.statements()["pump"]["payable"]
    expect(tab.main).to_contain_text(f"You pay €{payable.removeprefix('-')}")
