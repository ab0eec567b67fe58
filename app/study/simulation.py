"""Playing a scenario through the API: one market, with a day for each scale."""

from collections.abc import Sequence
from datetime import date, timedelta

from app.market.rules import NetworkCheck
from app.study.checks import Check, safety_checks
from app.study.client.api import Api
from app.study.client.market import MarketClient
from app.study.client.networks import StudiedNetwork
from app.study.cuts import rank_bottlenecks, where_cut
from app.study.homes import Home, site_homes
from app.study.playing import Play, Progress, Run
from app.study.results import Day, Flexibility, Safety, Study, Variant
from app.study.scenario import Scenario
from app.study.supply import supply_of

FIRST_DAY = date(2030, 6, 3)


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
        "limits": scenario.limits.model_dump(),
        **scenario.check._asdict(),
    }
    return MarketClient(api, terms, [member for home in homes for member in home.members])


def _play_day(
    market: MarketClient,
    scenario: Scenario,
    homes: list[Home],
    scale: float,
    day: date,
    progress: Progress,
) -> Day:
    def variant(run: Run) -> Variant:
        return Variant(run.outcome, supply_of(scenario, homes, scale, run.trades, market.names))

    play, own, without = Play(market, scenario, homes, scale, day, progress), scenario.check, None
    if any(home.has_battery or home.has_car for home in homes):
        without = play.try_out(own, "without batteries and cars")
        play.add_devices()
    compared = safety_checks(own, any(home.phase != "abc" for home in homes))
    hosting = _hosting_checks(scenario, compared)
    runs = {check: play.try_out(check) for check in dict.fromkeys([*hosting, *compared]) if check != own}
    cleared = runs[own] = play.clear(own)

    # Grid-aware matching cuts orders before it pairs them, so its trades show no cut.
    cut_rows = play.orders() if scenario.matching == "grid_aware" else cleared.trades
    cut_kwh = {hour.hour: hour.cut_kwh for hour in cleared.outcome.hours}
    return Day(
        scale,
        list(cleared.blocks),
        cleared.trades,
        rank_bottlenecks(cut_rows, where_cut(cut_rows, cut_kwh) if without else cut_kwh),
        cleared.outcome,
        {check.network_check: runs[check].outcome for check in hosting},
        Flexibility(variant(without), variant(cleared)) if without else None,
        _safety(play, {check: runs[check] for check in compared}, len(scenario.scales)),
    )


def _hosting_checks(scenario: Scenario, compared: list[Check]) -> list[Check]:
    own = scenario.check
    if len(scenario.scales) == 1:
        return [own]
    flows: list[NetworkCheck] = ["dc", "ac", *(check.network_check for check in compared)]
    return [own._replace(network_check=flow) for flow in dict.fromkeys(flows)]


def _safety(play: Play, runs: dict[Check, Run], days_played: int) -> list[Safety]:
    if not runs:
        return []
    *weaker, strictest = runs
    spare_day = FIRST_DAY + timedelta(days=days_played)
    judged = {check: play.judge(runs[check], check.label.lower(), strictest, spare_day) for check in weaker}
    judged[strictest] = runs[strictest].outcome
    return [Safety(check, run.outcome, judged[check]) for check, run in runs.items()]
