"""What a block's stored rows say flows at each bus, and whether its trades keep to their orders."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

import numpy as np

from app.clearing.block import BlockInput
from app.grid.document import Document
from app.grid.network import Complexes
from app.grid.reference.delivery import SHARE_BY_PHASE, Delivery, Scheduled
from app.grid.sequences import uneven_injections_kva
from app.market.amounts import MILLION, to_millionths
from app.services.common.terms import Terms

_Fed = tuple[str, int, int]  # a participant, its bus, and the mWh that it feeds in


class Traded(TypedDict):
    seller_id: str
    buyer_id: str
    seller_bus: int
    buyer_bus: int
    sell_order_id: str | None
    buy_order_id: str | None
    contract_id: str | None
    cleared_kwh: Decimal


def deliveries(
    document: Document, terms: Terms, given: BlockInput, traded: list[Traded], hours: float
) -> tuple[Delivery, Delivery]:
    """Without the trades, and with them."""
    phases = given.phases if terms.network_check == "three_phase" else {}
    baseline_kva, firm = _baseline_kva(document, terms, given, hours), list(_firm(given))

    def delivery(fed: list[_Fed]) -> Delivery:
        net_milliwh: Counter[tuple[str, int]] = Counter()
        for participant, bus, milliwh in fed:
            net_milliwh[participant, bus] += milliwh
        scheduled = (
            Scheduled(bus, phases.get(participant, "abc"), milliwh / MILLION / hours)
            for (participant, bus), milliwh in net_milliwh.items()
        )
        return Delivery(baseline_kva, scheduled, terms.min_delivery_percent / 100)

    return delivery(firm), delivery([*firm, *_moved_by_trades(given, traded)])


def overfilled(given: BlockInput, traded: list[Traded]) -> list[str]:
    cleared_milliwh: Counter[str | None] = Counter()
    for trade in traded:
        for source in (trade["sell_order_id"], trade["buy_order_id"], trade["contract_id"]):
            cleared_milliwh[source] += to_millionths(trade["cleared_kwh"])
    return [
        f"{kind} {item.id} cleared more than its quantity"
        for kind, items in (("order", given.orders), ("contract", given.contracts))
        for item in items
        if cleared_milliwh[item.id] > item.quantity_milliwh
    ] + list(_flexible_faults(given, cleared_milliwh))


def _flexible_faults(given: BlockInput, cleared_milliwh: Counter[str | None]) -> Iterator[str]:
    moved: Counter[tuple[str, str]] = Counter()
    for order in (order for order in given.orders if order.id in given.flexible):
        moved[given.flexible[order.id].id, order.side] += cleared_milliwh[order.id]
    for one in {flexible.id: flexible for flexible in given.flexible.values()}.values():
        bought, sold = moved[one.id, "buy"], moved[one.id, "sell"]
        stored = (one.bought_milliwh + bought) * Fraction(str(one.efficiency_percent)) / 100
        level = one.initial_milliwh + stored - one.sold_milliwh - sold
        if bought and sold:
            yield f"flexible order {one.id} both buys and sells"
        if (bought and level > one.capacity_milliwh) or (sold and level < one.min_milliwh):
            yield f"flexible order {one.id} comes to {float(level) / MILLION:.6f} kWh, outside its bounds"


def _baseline_kva(document: Document, terms: Terms, given: BlockInput, hours: float) -> dict[int, Complexes]:
    """What is injected on each phase of each bus, whatever clears and whoever delivers."""
    kva: dict[int, Complexes] = defaultdict(lambda: np.zeros(3, dtype=complex))
    if terms.default_baseline == "network":
        for bus, drawn_mva in document.consumption_mva():
            kva[bus] -= drawn_mva * 1e3 / 3
        for bus, own_kva in uneven_injections_kva(document):
            kva[bus] += own_kva - own_kva.mean()
    for row in given.baselines:
        kva.pop(row.bus, None)
    for row, phase in zip(
        given.baselines, given.baseline_phases or ["abc"] * len(given.baselines), strict=True
    ):
        fed = complex(row.generation_milliwh - row.load_milliwh, -row.reactive_millivarh)
        kva[row.bus] += fed / MILLION / hours * np.array(SHARE_BY_PHASE[phase])
    return kva


def _firm(given: BlockInput) -> Iterator[_Fed]:
    """Energy that is `unfilled: grid` flows whatever clears."""
    for order in (order for order in given.orders if order.unfilled == "grid"):
        yield order.participant_id, order.bus, (1 if order.side == "sell" else -1) * order.quantity_milliwh
    for contract in given.contracts:
        if contract.seller_unfilled == "grid":
            yield contract.seller_id, contract.seller_bus, contract.quantity_milliwh
        if contract.buyer_unfilled == "grid":
            yield contract.buyer_id, contract.buyer_bus, -contract.quantity_milliwh


def _moved_by_trades(given: BlockInput, traded: list[Traded]) -> Iterator[_Fed]:
    firm = {(order.id, order.side) for order in given.orders if order.unfilled == "grid"}
    firm |= {(contract.id, "sell") for contract in given.contracts if contract.seller_unfilled == "grid"}
    firm |= {(contract.id, "buy") for contract in given.contracts if contract.buyer_unfilled == "grid"}
    for trade in traded:
        milliwh = to_millionths(trade["cleared_kwh"])
        if (trade["contract_id"] or trade["sell_order_id"], "sell") not in firm:
            yield trade["seller_id"], trade["seller_bus"], milliwh
        if (trade["contract_id"] or trade["buy_order_id"], "buy") not in firm:
            yield trade["buyer_id"], trade["buyer_bus"], -milliwh
