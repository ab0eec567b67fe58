"""Forecasts of what the meters will show, and the baseline that they leave."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from typing import Literal, NamedTuple

from app.market.book import Contract, Order, Side
from app.market.positions import Stake, Trader
from app.market.rules import Phase

ForecastSource = Literal["given", "history"]


class Forecast(NamedTuple):
    import_milliwh: int
    export_milliwh: int
    source: ForecastSource = "history"
    is_own: bool = False  # the participant gave it, not the operator

    def milliwh(self, side: Side) -> int:
        return self.import_milliwh if side == "buy" else self.export_milliwh


NO_FORECAST = Forecast(0, 0)


class BusForecast(NamedTuple):
    bus: int
    phase: Phase
    load_milliwh: int
    generation_milliwh: int


def baseline_left(
    forecasts: Mapping[str, Forecast],
    traders: Mapping[str, Trader],
    orders: Iterable[Order],
    contracts: Iterable[Contract],
    of_forecasts: Container[str],
) -> list[BusForecast]:
    """The forecast energy that no order or contract brings into the block, by bus and phase.

    What is `unfilled: grid` flows whatever clears, so it is part of the forecast. So are the orders and
    contracts in `of_forecasts`, whose quantities came from it.
    """
    traded = _traded_milliwh(orders, contracts, of_forecasts)
    totals: defaultdict[tuple[int, Phase], list[int]] = defaultdict(lambda: [0, 0])
    for participant_id, forecast in forecasts.items():
        if (trader := traders.get(participant_id)) is None:
            continue
        imported, exported = _believed_milliwh(forecast, trader)
        load = max(imported - traded[participant_id, "buy"], 0)
        generation = max(exported - traded[participant_id, "sell"], 0)
        if load or generation:
            total = totals[trader.bus, trader.phase]
            total[0] += load
            total[1] += generation
    return [BusForecast(*place, *total) for place, total in sorted(totals.items())]


def _believed_milliwh(forecast: Forecast, trader: Trader) -> tuple[int, int]:
    """A participant's own word counts up to twice its caps, as a reading does, or it could fill any cable."""
    imported, exported = forecast.import_milliwh, forecast.export_milliwh
    if forecast.is_own and trader.most_bought_milliwh is not None:
        imported = min(imported, 2 * trader.most_bought_milliwh)
    if forecast.is_own and trader.most_sold_milliwh is not None:
        exported = min(exported, 2 * trader.most_sold_milliwh)
    return imported, exported


def _traded_milliwh(
    orders: Iterable[Order], contracts: Iterable[Contract], of_forecasts: Container[str]
) -> defaultdict[Stake, int]:
    traded: defaultdict[Stake, int] = defaultdict(int)
    for order in orders:
        if order.unfilled == "grid" or order.id in of_forecasts:
            traded[order.participant_id, order.side] += order.quantity_milliwh
    for contract in contracts:
        if contract.seller_unfilled == "grid" or contract.id in of_forecasts:
            traded[contract.seller_id, "sell"] += contract.quantity_milliwh
        if contract.buyer_unfilled == "grid" or contract.id in of_forecasts:
            traded[contract.buyer_id, "buy"] += contract.quantity_milliwh
    return traded
