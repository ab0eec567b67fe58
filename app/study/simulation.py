"""Playing a scenario through the API: one market, with a day for each scale."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from app.market.rules import NetworkCheck
from app.schemas.blocks import Block
from app.schemas.orders import Order
from app.schemas.trades import Trade
from app.study.client.api import Api
from app.study.client.market import MarketClient
from app.study.client.networks import StudiedNetwork
from app.study.cuts import rank_bottlenecks
from app.study.homes import Home, site_homes
from app.study.results import Day, Hour, Outcome, Study
from app.study.scenario import HOURS, Scenario, hour_book

FIRST_DAY = date(2030, 6, 3)

# Told what is being done, and what share of that is finished.
Progress = Callable[[str, float], None]

# Short enough for progress to show, long enough to spread the solver's set-up.
_HOURS_A_CLEARING = 6


def simulate(api: Api, network: StudiedNetwork, scenario: Scenario, name: str, progress: Progress) -> Study:
    homes = site_homes(network, scenario.siting, scenario.seed)
    market = open_market(api, network, scenario, name, homes)
    days = [
        _play_day(market, scenario, homes, scale, FIRST_DAY + timedelta(days=number), progress)
        for number, scale in enumerate(sorted(scenario.scales))
    ]
    return Study(scenario, network, homes, market.market.id, days)


def open_market(
    api: Api, network: StudiedNetwork, scenario: Scenario, name: str, homes: Sequence[Home]
) -> MarketClient:
    terms = {
        "name": name,
        "network_id": network.id,
        "block_minutes": 60,
        "matching": scenario.matching,
        "pricing": scenario.pricing,
        "network_check": scenario.network_check,
        "limits": scenario.limits.model_dump(),
    }
    return MarketClient(api, terms, {home.name: home.bus for home in homes})


def clear_day(market: MarketClient, day: date, task: str, progress: Progress, **rules: str) -> list[Block]:
    blocks = []
    for first in HOURS[::_HOURS_A_CLEARING]:
        progress(task, first / len(HOURS))
        blocks += market.clear(day, range(first, first + _HOURS_A_CLEARING), **rules)
    progress(task, 1)
    return blocks


def _play_day(
    market: MarketClient, scenario: Scenario, homes: list[Home], scale: float, day: date, progress: Progress
) -> Day:
    progress(f"Placing orders at scale {scale:g}", 0)
    books = [hour_book(scenario, homes, scale, day, hour) for hour in HOURS]
    market.put_baselines([baseline for book in books for baseline in book.baselines])
    market.place_orders([order for book in books for order in book.orders])

    own = scenario.network_check
    other: NetworkCheck = "dc" if own == "ac" else "ac"
    blocks: dict[NetworkCheck, list[Block]] = {}
    # The dry run comes first: once a block is cleared, asking again returns what was stored.
    for check in (other, own) if len(scenario.scales) > 1 else (own,):
        task = f"Clearing scale {scale:g} under the {check.upper()} check"
        blocks[check] = clear_day(
            market, day, task, progress, **{} if check == own else {"network_check": check}
        )
    by_check = {check: Outcome([Hour.of(block) for block in found]) for check, found in blocks.items()}

    trades = market.rows(Trade, "/trades", day)
    # Grid-aware matching cuts orders before it pairs them, so its trades show no cut.
    cut_rows = market.rows(Order, "/orders", day) if scenario.matching == "grid_aware" else trades
    bottlenecks = rank_bottlenecks(cut_rows, {hour.hour: hour.cut_kwh for hour in by_check[own].hours})
    return Day(scale, blocks[own], trades, bottlenecks, by_check[own], by_check)
