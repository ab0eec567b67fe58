"""One scale's day in the study's market: its orders, the dry runs that it is compared with, its clearing."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

from app.schemas.clearings import ClearingBlock
from app.schemas.orders import Order
from app.schemas.trades import Trade
from app.study.checks import Check
from app.study.client.market import Item, MarketClient
from app.study.homes import Home
from app.study.outcomes import Outcome
from app.study.scenario import HOURS, Scenario, flexible_orders, hour_book

# Told what is being done, and what share of that is finished.
Progress = Callable[[str, float], None]

# Short enough for progress to show, long enough to spread the solver's set-up.
_HOURS_A_CLEARING = 6


class Run(NamedTuple):
    blocks: list[ClearingBlock]
    trades: list[Trade]
    outcome: Outcome


class Play:
    def __init__(
        self,
        market: MarketClient,
        scenario: Scenario,
        homes: Sequence[Home],
        scale: float,
        day: date,
        progress: Progress,
    ) -> None:
        """Places the homes' own orders."""
        self._market, self._scale, self._day, self._progress = market, scale, day, progress
        self._flexible_orders = flexible_orders(scenario, homes, scale, day)
        self._step = _HOURS_A_CLEARING
        progress(f"Placing orders at scale {scale:g}", 0)
        books = [hour_book(scenario, homes, scale, day, hour) for hour in HOURS]
        market.put_baselines([baseline for book in books for baseline in book.baselines])
        self._orders = [order for book in books for order in book.orders]
        market.place_orders(self._orders)

    def add_devices(self) -> None:
        self._market.place_flexible_orders(self._flexible_orders)
        self._step = len(HOURS)  # They link the hours, which must then clear together.

    def try_out(self, check: Check, remark: str = "") -> Run:
        blocks = self._blocks(self._day, remark or f"under {check.name}", self._step, **check._asdict())
        trades = [trade for block in blocks for trade in block.trades or ()]
        return Run(blocks, trades, Outcome.of(blocks))

    def clear(self, own: Check) -> Run:
        """After all dry runs: once a block is cleared, asking again returns what was stored."""
        blocks = self._blocks(self._day, f"under {own.name}", self._step)
        trades = self._market.rows(Trade, "/trades", self._day)
        return Run(blocks, trades, Outcome.of(blocks))

    def orders(self) -> list[Order]:
        return self._market.rows(Order, "/orders", self._day)

    def judge(self, run: Run, label: str, strictest: Check, spare_day: date) -> Outcome:
        """A schedule's power flow under a check that it was not cleared for.

        On a spare day its flows become orders that meet no counterpart and flow all the same.
        """
        later = spare_day.isoformat()
        self._market.place_orders(
            [
                _unmatched(name, f"{later}T{hour:02}:00", kwh)
                for (name, hour), kwh in self._injections_kwh(run.trades).items()
                if round(kwh, 6)
            ]
        )
        blocks = self._blocks(spare_day, f"to test its schedule ({label})", len(HOURS), **strictest._asdict())
        self._market.cancel_orders(spare_day)
        return Outcome.of(blocks)

    def _injections_kwh(self, trades: Sequence[Trade]) -> dict[tuple[str, int], float]:
        flows: dict[tuple[str, int], float] = defaultdict(float)
        for trade in trades:
            flows[self._market.names[trade.seller_id], trade.block_start.hour] += trade.cleared_kwh
            flows[self._market.names[trade.buyer_id], trade.block_start.hour] -= trade.cleared_kwh
        for order in self._orders:
            if order["unfilled"] == "grid":  # Only bids are, and they draw everything whatever clears.
                flows[order["participant"], int(order["block_start"][11:13])] = -order["quantity_kwh"]
        return flows

    def _blocks(self, day: date, how: str, step: int, **dry_run_rules: Any) -> list[ClearingBlock]:
        task, blocks = f"Clearing scale {self._scale:g} {how}", []
        for first in HOURS[::step]:
            self._progress(task, first / len(HOURS))
            blocks += self._market.clear(day, range(first, first + step), **dry_run_rules)
        self._progress(task, 1)
        return blocks


def _unmatched(name: str, block_start: str, injection_kwh: float) -> Item:
    side, price = ("sell", 1) if injection_kwh > 0 else ("buy", 0)
    terms = {"side": side, "quantity_kwh": round(abs(injection_kwh), 6), "price_per_kwh": price}
    return {"participant": name, "block_start": block_start, "unfilled": "grid", **terms}
