"""Each block's whole book: what was placed in it, and what standing and flexible orders and forecasts add."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection, text

from app.market.calendar import Calendar
from app.market.standing import StandingContract, StandingOrder, contracts_for_block, orders_for_block
from app.services.clearing.solver.derived import flexible, standing
from app.services.clearing.solver.derived.baseline import forecast_baseline
from app.services.clearing.solver.derived.books import BlockIds, Book, MadeOrder, with_baseline
from app.services.clearing.solver.derived.restoring import solved_together
from app.services.clearing.solver.derived.traders import Traders
from app.services.clearing.solver.inputs import load_inputs
from app.services.common.market import Market
from app.services.common.terms import Terms
from app.services.trading.standing import forecasts

# All that a market pays which has none of them.
_IN_USE = text("""
    SELECT EXISTS (SELECT FROM standing_orders WHERE market_id = :id),
        EXISTS (SELECT FROM standing_contracts WHERE market_id = :id),
        EXISTS (SELECT FROM flexible_orders WHERE market_id = :id)
""")
_NOT_FLEXIBLE = "Flexible orders are left out, because they need `grid_aware` matching."


def open_books(
    db: Connection, market: Market, terms: Terms, starts: Sequence[datetime], read_levels: flexible.ReadLevels
) -> dict[datetime, Book]:
    """For blocks that are not cleared, in time order."""
    if not starts:
        return {}
    books = {
        start: Book(start, given)
        for start, given in zip(starts, load_inputs(db, market, starts), strict=True)
    }
    has_orders, has_contracts, has_flexible = db.execute(_IN_USE, {"id": market.id}).one()
    orders = standing.orders_by_block(db, market, starts) if has_orders else {}
    contracts = standing.contracts_by_block(db, market, starts) if has_contracts else {}
    bids = flexible.bids_by_block(db, market, starts, read_levels) if has_flexible else {}
    if terms.matching != "grid_aware":
        for start in bids:
            books[start].warnings = [_NOT_FLEXIBLE]
        bids = {}
    is_baseline = terms.default_baseline == "forecast"
    if not (orders or contracts or bids or is_baseline):
        return books
    traders = Traders(db, market)
    forecast = [
        one for one in starts if is_baseline or _needs_forecasts(orders.get(one, []), contracts.get(one, []))
    ]
    for start, found in forecasts.current(db, market, forecast, traders.members).items() if forecast else ():
        books[start].forecasts = found
    for start, book in books.items():
        own = orders.get(start, []), contracts.get(start, []), bids.get(start, [])
        _complete(book, traders, *own, _turn(market.calendar, start))
        if is_baseline:
            book.given = with_baseline(book.given, book.baseline)
    linked = [book for book in books.values() if book.parts]
    for book in linked:
        book.solved_from = linked[0].start
    return books


def _needs_forecasts(orders: Sequence[StandingOrder], contracts: Sequence[StandingContract]) -> bool:
    return any(one.quantity_milliwh is None for standing in (orders, contracts) for one in standing)


def _turn(calendar: Calendar, start: datetime) -> int:
    """One more with each block of a day. Each day starts one further on, so that noon goes round too."""
    day = start.astimezone(calendar.zone).date()
    midnight = datetime.combine(day, datetime.min.time(), calendar.zone)
    return day.toordinal() + (start - midnight) // calendar.block_length


def _complete(
    book: Book,
    traders: Traders,
    orders: Sequence[StandingOrder],
    contracts: Sequence[StandingContract],
    bids: Sequence[flexible.Bid],
    turn: int,
) -> None:
    """The caps serve what was placed, then standing contracts, standing orders and flexible orders."""
    given, ids, known = book.given, BlockIds(book.start), book.forecasts or {}
    positions = traders.positions(book.start, given.orders, given.contracts)
    for one, contract in contracts_for_block(contracts, positions, known, ids.of):
        book.made_contracts.append((one.id, contract))
    bids = flexible.claim_prices(bids, positions)
    for origin, order in orders_for_block(orders, positions, known, ids.of, turn):
        book.made_orders.append(MadeOrder(order, origin.id))
    states = flexible.enter(book, bids, positions)
    book.given = replace(
        given,
        orders=[*given.orders, *(made.order for made in book.made_orders)],
        contracts=sorted([*given.contracts, *(contract for _, contract in book.made_contracts)]),
        flexible=states,
    )
    book.baseline = forecast_baseline(book, positions.traders, orders, contracts)


def cleared_books(
    db: Connection, market: Market, terms: Terms, starts: Sequence[datetime]
) -> dict[datetime, Book]:
    """For a replay. A block that was optimised with others needs them again, so they come too."""
    books = {}
    for solved_from, group in solved_together(db, market, starts).items():
        notes = [_NOT_FLEXIBLE] if solved_from and terms.matching != "grid_aware" else []
        for start, given in zip(group, load_inputs(db, market, group, replay=True, terms=terms), strict=True):
            books[start] = Book(start, given, solved_from, warnings=notes)
    return books
