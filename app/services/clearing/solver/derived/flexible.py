"""Turning flexible orders into ordinary orders in each block of their windows."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, TypedDict

from sqlalchemy import Connection

from app.market.amounts import to_millionths
from app.market.book import Order, Side
from app.market.flexible import FlexibleOrder
from app.market.positions import Positions
from app.schemas.flexible import FlexibleKind, HeldBack
from app.services.clearing.solver.derived.books import BlockIds, Book, Level, Levels, MadeOrder, Part
from app.services.clearing.solver.derived.traders import block_milliwh
from app.services.common.market import Market
from app.services.trading.guards import price_fault
from app.services.trading.standing.changes import FLEXIBLE, Version, effective_among, versions
from app.services.trading.standing.spans import periods_of
from app.services.trading.standing.terms import FlexibleTerms

ReadLevels = Callable[[Collection[str]], Levels]


class Storage(TypedDict):
    """The terms that never change. A deadline order has none of the three figures."""

    id: str
    kind: FlexibleKind
    initial_kwh: Decimal | None
    min_kwh: Decimal | None
    efficiency_percent: Decimal | None


class _Terms(Version, FlexibleTerms):
    pass


class Bid(NamedTuple):
    """What a flexible order would bring to one block."""

    order_id: str
    participant_id: str
    period: tuple[datetime, datetime]
    state: FlexibleOrder
    quantity_milliwh: int
    prices_micros: dict[Side, int]
    held_back: HeldBack | None


def state_of(
    row: Storage, period_start: datetime, capacity_milliwh: int, bought: int, sold: int
) -> FlexibleOrder:
    """A battery is one order over all its periods. A deadline order is a new one in each."""
    if row["kind"] == "deadline":
        # Its quantity may have been lowered since it bought.
        name = f"{row['id']} {period_start.isoformat()}"
        return FlexibleOrder(name, "deadline", max(capacity_milliwh, bought), bought_milliwh=bought)
    initial, least = (to_millionths(kwh or Decimal(0)) for kwh in (row["initial_kwh"], row["min_kwh"]))
    efficiency = row["efficiency_percent"] or 100
    return FlexibleOrder(row["id"], "battery", capacity_milliwh, initial, least, efficiency, bought, sold)


def bids_by_block(
    db: Connection, market: Market, starts: Sequence[datetime], read_levels: ReadLevels
) -> dict[datetime, list[Bid]]:
    """Deadlines come before batteries, and otherwise the older first."""
    zone, found = market.calendar.zone, defaultdict(list)
    rows = versions(db, market, FLEXIBLE, starts[0], starts[-1], _Terms)
    spans = []
    for row in sorted(rows, key=lambda row: row["kind"] == "battery"):
        periods = periods_of(row)
        if own := [
            (one, period) for one in effective_among(row, starts) if (period := periods.around(one, zone))
        ]:
            spans.append((row, own))
    levels = read_levels({row["id"] for row, _ in spans}) if spans else {}
    bids: dict[tuple[str, datetime], Bid] = {}
    begun: set[str] = set()
    for row, own in spans:
        level = levels.get(row["id"])
        states = {period: _bid(market, row, period, level) for period in {period for _, period in own}}
        for start, period in own:
            if not level or level.block_start < start:
                bid = states[period]
                if row["kind"] == "battery" and row["id"] not in begun:
                    bid = _within_level(bid)
                begun.add(row["id"])
                # The core needs one state for all of an order's blocks, whichever terms hold in each.
                first = bids.setdefault((row["id"], period[0]), bid)
                found[start].append(bid._replace(state=first.state))
    return found


def _bid(market: Market, row: _Terms, period: tuple[datetime, datetime], level: Level | None) -> Bid:
    goes_on = level and (row["kind"] == "battery" or level.period_start == period[0])
    totals = (level.bought_milliwh, level.sold_milliwh) if level and goes_on else (0, 0)
    state = state_of(
        row, period[0], to_millionths(row["capacity_kwh"] or row["quantity_kwh"] or Decimal(0)), *totals
    )
    sides: dict[Side, Decimal | None] = {"buy": row["buy_price_per_kwh"], "sell": row["sell_price_per_kwh"]}
    if row["kind"] == "deadline":
        sides = {"buy": row["price_per_kwh"]} if state.level_milliwh < state.capacity_milliwh else {}
    prices = {
        side: to_millionths(price)
        for side, price in sides.items()
        if price is not None and not price_fault(market, price)
    }
    held_back: HeldBack | None = "guard" if len(prices) < len(sides) else None
    quantity = block_milliwh(market, row["max_kw"]) or 0
    return Bid(row["id"], row["participant_id"], period, state, quantity, prices, held_back)


def _within_level(bid: Bid) -> Bid:
    """For a battery's first block, whose level is known. A side that it cannot use bars no other order."""
    state, (stored, parts) = bid.state, bid.state.efficiency
    has_room = {"buy": state.room_above_parts >= stored, "sell": state.room_below_parts >= parts}
    return bid._replace(prices_micros={side: at for side, at in bid.prices_micros.items() if has_room[side]})


def _above_deadlines(bids: Sequence[Bid]) -> Iterator[Bid]:
    """A battery asks for more than its owner's deadline orders bid, or it could not sell beside them."""
    highest: dict[str, int] = {}
    for bid in bids:
        owner, prices = bid.participant_id, bid.prices_micros
        if bid.state.kind == "deadline" and prices:
            highest[owner] = max(prices["buy"], highest.get(owner, prices["buy"]))
        elif "sell" in prices and owner in highest:
            bid = bid._replace(prices_micros={**prices, "sell": max(prices["sell"], highest[owner] + 1)})
        yield bid


def claim_prices(bids: Sequence[Bid], positions: Positions) -> list[Bid]:
    """Without the sides that would cross their owner's orders. Standing orders then give way to the rest."""
    claimed = []
    for bid in (bid for bid in _above_deadlines(bids) if bid.participant_id in positions.traders):
        owner, wanted = bid.participant_id, bid.prices_micros
        prices = {
            side: price for side, price in wanted.items() if not positions.would_cross(owner, side, price)
        }
        for side, price in prices.items():
            positions.add_price((owner, side), price)
        claimed.append(
            bid if prices == wanted else bid._replace(prices_micros=prices, held_back="self_trade")
        )
    return claimed


def enter(book: Book, bids: Sequence[Bid], positions: Positions) -> dict[str, FlexibleOrder]:
    """Add their orders to the book, within what the caps have left. Returns each order's flexible order."""
    ids, states = BlockIds(book.start), {}
    for bid in bids:
        owner, held_back = bid.participant_id, bid.held_back
        bus = positions.traders[owner].bus
        for side, price in bid.prices_micros.items():
            quantity = positions.allowed_milliwh(owner, side, bid.quantity_milliwh)
            if quantity < bid.quantity_milliwh and not held_back:
                held_back = "guard" if bid.quantity_milliwh < positions.least_milliwh else "cap"
            if quantity:
                order = Order(ids.of(bid.order_id + side), owner, bus, side, quantity, price)
                positions.add_order(order)
                book.made_orders.append(MadeOrder(order, flexible_order_id=bid.order_id))
                states[order.id] = bid.state
        book.parts.append(Part(bid.order_id, bus, bid.period, bid.state, held_back))
    return states
