"""Playing the village from its first day to today, and what the demo then points out."""

from dataclasses import dataclass
from datetime import datetime

from app.schemas.blocks import Block
from app.study.client.api import Api
from app.study.client.market import MarketClient, market_time
from app.study.client.networks import NetworkSource, add_network
from app.study.playing import Progress
from app.study.village.calendar import Calendar
from app.study.village.days import play_day, prepare_days
from app.study.village.founding import found_village, offer_contract, plug_in
from app.study.village.villagers import HOUSEHOLD, bystanders_on


@dataclass(frozen=True)
class Showcase:
    market_name: str
    calendar: Calendar
    most_cut: Block  # of yesterday's
    invoice_count: int
    participant_name: str
    participant_key: str
    invitation_url: str


def open_showcase(api: Api, now: datetime, progress: Progress) -> Showcase:
    progress("Opening a village market", 0)
    calendar = Calendar(now)
    network = add_network(api, NetworkSource("village_1"))
    market = found_village(api, calendar, network.id)
    car_order_id = plug_in(market, calendar)
    prepare_days(market, calendar, bystanders_on(network.layout))
    days = calendar.cleared_days
    for number, day in enumerate(days):
        progress(f"Playing the village's last {len(days)} days", number / len(days))
        play_day(market, calendar, day, car_order_id)
    offer_contract(market, calendar)
    household = market.members[HOUSEHOLD.name]
    return Showcase(
        market.market.name,
        calendar,
        max(market.rows(Block, "/blocks", calendar.yesterday), key=lambda block: block.cut_kwh or 0),
        _bill_last_month(market, calendar),
        HOUSEHOLD.name,
        household["api_key"],
        market.post(f"/participants/{household['id']}/invitation")["url"],
    )


def _bill_last_month(market: MarketClient, calendar: Calendar) -> int:
    period = {"start": market_time(calendar.first_day, 0), "end": market_time(calendar.month_start, 0)}
    draft = market.post("/billing-runs", period)
    return int(market.post(f"/billing-runs/{draft['id']}/finalise", {})["invoice_count"])
