"""The paper's profiles and its two cases on the CIGRE network."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from app.schemas.trades import Trade
from app.study.client.api import Api
from app.study.client.market import market_time
from app.study.homes import Home, Siting
from app.study.outcomes import Hour
from app.study.profile_files import Profile, read_profile
from app.study.results import Study
from app.study.scenario import ASK_PER_KWH, Scenario
from app.study.simulation import FIRST_DAY, open_market

CREDIT = (
    "github.com/d-vf/P2PEnergyTrading (MIT, © Diana Vieira Fernandes), derived from NREL's End-Use Load "
    "Profiles and the Global Solar Atlas"
)
NETWORK = "cigre_lv"
# Each seller's bus, and its buyer's.
PAIRS = {12: 16, 17: 18, 19: 22, 35: 36, 37: 40, 41: 42}
EXTREME_HOUR, EXTREME_SCALE = 11, 100


@dataclass(frozen=True)
class ExtremeCase:
    dc: Hour
    dc_warnings: list[str]
    ac: Hour
    ac_trades: list[Trade]


def profile(kind: Literal["load", "solar"], name: str | None = None) -> Profile:
    found = read_profile(Path(__file__).with_name("data") / f"paper_{kind}.csv", name)
    return replace(found, source=f"the paper's {kind} profiles")


def scenario() -> Scenario:
    """Table I."""
    siting = Siting(home_buses=list(PAIRS.values()), solar_buses=list(PAIRS))
    return Scenario(profile("load"), profile("solar"), siting)


def play_extreme_case(api: Api, table_1: Study) -> ExtremeCase:
    """Table III: one hour's trades, multiplied. The load that they did not cover stays as it was."""
    market = open_market(api, table_1.network, table_1.scenario, "The paper's extreme case", table_1.homes)
    load_kwh = table_1.scenario.load.hourly_kwh[EXTREME_HOUR]
    traded_kwh = min(load_kwh, table_1.scenario.solar.hourly_kwh[EXTREME_HOUR])
    block = {"block_start": market_time(FIRST_DAY, EXTREME_HOUR)}
    rest = {"load_kwh": load_kwh - traded_kwh, "generation_kwh": 0}
    market.put_baselines([block | rest | {"bus": buyer} for buyer in PAIRS.values()])
    terms = {"quantity_kwh": EXTREME_SCALE * traded_kwh, "price_per_kwh": ASK_PER_KWH}
    terms |= {"seller_unfilled": "drop", "buyer_unfilled": "drop"}
    parties = [
        {"seller": Home(seller, has_solar=True).name, "buyer": Home(buyer, has_solar=False).name}
        for seller, buyer in PAIRS.items()
    ]
    market.make_contracts([block | terms | pair for pair in parties])

    hours = range(EXTREME_HOUR, EXTREME_HOUR + 1)
    [dc], [ac] = market.clear(FIRST_DAY, hours, network_check="dc"), market.clear(FIRST_DAY, hours)
    trades = sorted(market.rows(Trade, "/trades", FIRST_DAY), key=lambda trade: trade.seller_bus or 0)
    return ExtremeCase(Hour.of(dc), dc.warnings, Hour.of(ac), trades)
