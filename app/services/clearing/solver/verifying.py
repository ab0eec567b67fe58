"""Re-checking cleared blocks with pandapower, from the stored rows alone and none of the clearing's code."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, TypedDict

from sqlalchemy import Connection, select

from app.clearing.block import BlockInput
from app.db.schema.results import blocks, trades
from app.grid.document import Document
from app.grid.reference import Readings, ReferenceFlow, violations
from app.market.amounts import MILLION, to_millionths
from app.schemas.common import TimeRange
from app.services.clearing.solver.inputs import load_inputs
from app.services.clearing.solver.networks import load_document
from app.services.common.market import Market
from app.services.common.ranges import in_range
from app.services.common.rows import rows_of, select_as
from app.services.common.terms import Terms

_REPORTED_TOLERANCE = {"v_min_pu": 1e-4, "v_max_pu": 1e-4, "max_loading_percent": 0.1}


class _Traded(TypedDict):
    seller_bus: int
    buyer_bus: int
    sell_order_id: str | None
    buy_order_id: str | None
    contract_id: str | None
    cleared_kwh: Decimal


class Verdict(NamedTuple):
    block_start: datetime
    network_check: str
    figures: dict[str, float]  # pandapower's; empty where it finds no solution
    faults: list[str]


def cleared_starts(db: Connection, market: Market, span: TimeRange) -> list[datetime]:
    query = select(blocks.c.block_start).where(*in_range(blocks, market, span))
    return list(db.scalars(query.order_by(blocks.c.block_start)))


def verify(db: Connection, market: Market, starts: list[datetime]) -> Iterator[Verdict]:
    @lru_cache(maxsize=2)
    def network(network_id: str) -> tuple[Document, ReferenceFlow]:
        document = load_document(db, network_id)
        return document, ReferenceFlow(document)

    hours = market.calendar.block_minutes / 60
    for start in starts:
        here = {
            table: (table.c.market_id == market.id, table.c.block_start == start)
            for table in (blocks, trades)
        }
        rules, reported = db.execute(select(blocks.c.rules, blocks.c.grid).where(*here[blocks])).one()
        terms, traded = Terms.of(rules), rows_of(db, select_as(_Traded, trades).where(*here[trades]), _Traded)
        document, flow = network(terms.network_id)
        (given,) = load_inputs(db, market, [start], replay=True)
        baseline_kva = _baseline_kva(document, terms, given, hours)
        before = flow.run(baseline_kva)
        after = flow.run(_with_trades(baseline_kva, given, traded, hours)) if traded else before
        figures = _figures(after)
        faults = violations(before, after, terms.limits) + _misreported(reported, figures)
        if before is None and after is None and any(trade["cleared_kwh"] for trade in traded):
            faults.append("energy was cleared, and neither the baseline nor the schedule has an AC solution")
        yield Verdict(start, terms.network_check, figures, faults + _overfilled(given, traded))


def _baseline_kva(document: Document, terms: Terms, given: BlockInput, hours: float) -> dict[int, complex]:
    """What is injected at each bus whatever clears."""
    kva: dict[int, complex] = defaultdict(complex)
    if terms.default_baseline == "network":
        for bus, drawn_mva in document.consumption_mva():
            kva[bus] -= drawn_mva * 1e3
    per_milliwh = 1 / (MILLION * hours)
    for row in given.baselines:
        kva[row.bus] = (
            complex(row.generation_milliwh - row.load_milliwh, -row.reactive_millivarh) * per_milliwh
        )
    for order in (order for order in given.orders if order.unfilled == "grid"):
        kva[order.bus] += (1 if order.side == "sell" else -1) * order.quantity_milliwh * per_milliwh
    for contract in given.contracts:
        kva[contract.seller_bus] += (
            (contract.seller_unfilled == "grid") * contract.quantity_milliwh * per_milliwh
        )
        kva[contract.buyer_bus] -= (
            (contract.buyer_unfilled == "grid") * contract.quantity_milliwh * per_milliwh
        )
    return kva


def _with_trades(
    baseline_kva: dict[int, complex], given: BlockInput, traded: list[_Traded], hours: float
) -> dict[int, complex]:
    follows = {(order.id, order.side) for order in given.orders if order.unfilled == "drop"}
    follows |= {(contract.id, "sell") for contract in given.contracts if contract.seller_unfilled == "drop"}
    follows |= {(contract.id, "buy") for contract in given.contracts if contract.buyer_unfilled == "drop"}
    kva = defaultdict(complex, baseline_kva)
    for trade in traded:
        kw = float(trade["cleared_kwh"]) / hours
        if (trade["contract_id"] or trade["sell_order_id"], "sell") in follows:
            kva[trade["seller_bus"]] += kw
        if (trade["contract_id"] or trade["buy_order_id"], "buy") in follows:
            kva[trade["buyer_bus"]] -= kw
    return kva


def _figures(readings: Readings | None) -> dict[str, float]:
    if readings is None:
        return {}
    voltages, loadings = readings.voltage_pu.values(), readings.loading_percent.values()
    return {
        "v_min_pu": min(voltages),
        "v_max_pu": max(voltages),
        "max_loading_percent": max(loadings, default=0),
    }


def _misreported(reported: dict[str, float | None], figures: dict[str, float]) -> list[str]:
    return [
        f"the block reports {name} {reported[name]}, and pandapower finds {found:.4f}"
        for name, found in figures.items()
        if (figure := reported[name]) is not None and abs(figure - found) > _REPORTED_TOLERANCE[name]
    ]


def _overfilled(given: BlockInput, traded: list[_Traded]) -> list[str]:
    cleared_milliwh: Counter[str | None] = Counter()
    for trade in traded:
        for source in (trade["sell_order_id"], trade["buy_order_id"], trade["contract_id"]):
            cleared_milliwh[source] += to_millionths(trade["cleared_kwh"])
    return [
        f"{kind} {item.id} cleared more than its quantity"
        for kind, items in (("order", given.orders), ("contract", given.contracts))
        for item in items
        if cleared_milliwh[item.id] > item.quantity_milliwh
    ]
