"""Blocks, trades and schedules."""

from datetime import datetime
from typing import Annotated

from fastapi import Path, Query, Response

from app.api.calls import Call, KnownCall
from app.api.routing import Routes
from app.schemas.blocks import Block, Book
from app.schemas.common import ParticipantRangeQuery, RangeQuery, TimeRange
from app.schemas.fields import EXAMPLE_BLOCK, Time
from app.schemas.grid_states import GridState
from app.schemas.summaries import Summary
from app.schemas.trades import Schedule, Trade
from app.services.clearing import previews
from app.services.common.ranges import at_field
from app.services.results import grid_states, summaries, trades

routes = Routes("Results")

Start = Annotated[Time, Path(description="The block's start.", examples=[EXAMPLE_BLOCK])]


def _block(call: KnownCall, start: datetime) -> datetime:
    return at_field(("path", "start"), call.scope.market.calendar.block_start, start)


@routes.add_list("/blocks", Block)
def list_blocks(call: Call, query: Annotated[RangeQuery, Query()]) -> Response:
    """List blocks.

    For a day, or with both `start` and `end`: every block, whatever its status. Otherwise: the cleared ones.
    """
    return call.list(lambda _: previews.block_listing(call.scope, query), query, Block)


@routes.add("GET /blocks/{start}", Block)
def get_block(call: Call, start: Start) -> Response:
    """Read a block."""
    return call.read(lambda db: previews.read_block(db, call.scope, _block(call, start)))


@routes.add("GET /blocks/{start}/grid", GridState, operator=True)
def get_block_grid(call: Call, start: Start) -> Response:
    """Read the power flow of a cleared block.

    Every voltage and loading, and each limit that binds or is broken, with its shadow price.
    """
    return call.read(lambda db: grid_states.read(db, call.scope.market, _block(call, start)))


@routes.add("GET /blocks/{start}/book", Book, errors=[403])
def get_block_book(call: Call, start: Start) -> Response:
    """Read a block's order book.

    Bids and asks, summed by price and with no names. A participant sees it once the block has closed. Until
    the block is cleared, it includes what standing and flexible orders would now make.
    """
    return call.read(lambda db: previews.read_book(db, call.scope, _block(call, start)))


@routes.add("GET /summary", Summary, operator=True, errors=[413], lane="batch")
def get_summary(call: Call, query: Annotated[TimeRange, Query()]) -> Response:
    """Sum up a range of cleared blocks.

    Energy and prices by day, and the limits that cut the most. Give `day`, or `start` and `end` at most
    10,000 blocks apart.
    """
    return call.read(lambda db: summaries.summary(db, call.scope.market, query))


@routes.add_list("/trades", Trade)
def list_trades(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """List trades.

    Every matched trade, those that the network cut to zero too. `limited_by` gives the reason for a cut.
    """
    return call.list(lambda db: trades.listing(db, call.scope, query), query, Trade)


@routes.add_list("/schedules", Schedule)
def list_schedules(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """List dispatch schedules.

    What each participant is to deliver or take, for each cleared block in which it had an order or contract.
    """
    return call.list(lambda db: trades.schedule_listing(db, call.scope, query), query, Schedule)
