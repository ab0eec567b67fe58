"""Blocks and books that are not yet cleared, with what standing and flexible orders would now add to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import cast

from sqlalchemy import Connection, select

from app.market.amounts import MILLION
from app.schemas.common import TimeRange
from app.services.clearing.solver.derived import levels
from app.services.clearing.solver.derived.books import Book
from app.services.clearing.solver.preparing import open_books
from app.services.common.market import Market
from app.services.common.paging import Listing, Page
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.results import blocks, books
from app.services.results.blocks import BlockReply
from app.services.trading.standing.waiting import counts_between

MOST_MADE_ORDERS = 200_000  # for one page, since this is done in the API's process


def read_block(db: Connection, scope: Scope, start: datetime) -> Row:
    return _completed(db, scope, blocks.read(db, scope, [start]))[0]


def block_listing(scope: Scope, query: TimeRange) -> Listing:
    return _Completed(scope, blocks.listing(scope, query))


def read_book(db: Connection, scope: Scope, start: datetime) -> Row:
    books.require_visible(db, scope, start)
    if blocks.terms_of_cleared(db, scope.market, [start]) or not _count_standing(db, scope.market, [start]):
        return books.stored(db, scope.market, start)
    return books.of_orders(start, _books(db, scope.market, [start])[start].given.orders)


@dataclass(frozen=True)
class _Completed:
    scope: Scope
    listing: Listing

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        rows, next_cursor = self.listing.page(db, cursor, limit)
        return Page(_completed(db, self.scope, cast(Sequence[BlockReply], rows)), next_cursor)


def _completed(db: Connection, scope: Scope, replies: Sequence[BlockReply]) -> list[Row]:
    starts = [block["block_start"] for block in replies if block["status"] != "cleared"]
    if scope.caller.participant_id or not starts:
        return [*replies]
    figures: dict[datetime, Row] = {}
    if not (standing := _count_standing(db, scope.market, starts)):
        figures = {start: {"standing_order_count": 0} for start in starts}
    elif standing * len(starts) <= MOST_MADE_ORDERS:
        figures = {start: _figures(book) for start, book in _books(db, scope.market, starts).items()}
    return [{**block, **figures.get(block["block_start"], {})} for block in replies]


def _count_standing(db: Connection, market: Market, starts: Sequence[datetime]) -> int:
    counts = counts_between(market, starts[0], starts[-1] + market.calendar.block_length)
    return sum(db.execute(select(*counts)).one())


def _books(db: Connection, market: Market, starts: Sequence[datetime]) -> dict[datetime, Book]:
    return open_books(db, market, market.terms, starts, partial(levels.latest, db, carried={}))


def _figures(book: Book) -> Row:
    orders = book.given.orders
    return {
        "order_count": len(orders),
        "standing_order_count": len(book.made_orders),
        "bid_kwh": sum(one.quantity_milliwh for one in orders if one.side == "buy") / MILLION,
        "ask_kwh": sum(one.quantity_milliwh for one in orders if one.side == "sell") / MILLION,
    }
