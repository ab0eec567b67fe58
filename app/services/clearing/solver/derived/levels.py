"""Where cleared blocks have left each flexible order.

A clearing locks an order's row before it reads its level, and stores the new level before it lets go. So
clearings that share an order take turns, and a level only ever moves forward in time.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from sqlalchemy import Connection, text

from app.clearing.block import FlexibleOutcome
from app.market.flexible import FlexibleOrder
from app.services.clearing.solver.derived.books import Book, Level, Levels, Part

if TYPE_CHECKING:  # it loads NumPy, and the API's process reads levels too
    from app.services.clearing.solver.records import Solved

_LOCK = text("SELECT FROM flexible_orders WHERE id = ANY(CAST(:ids AS uuid[])) ORDER BY id FOR NO KEY UPDATE")
_LATEST = text("""
    SELECT id, last.* FROM unnest(CAST(:ids AS uuid[])) AS id, LATERAL (
        SELECT block_start, period_start,
            CAST(total_bought_kwh * 1000000 AS bigint), CAST(total_sold_kwh * 1000000 AS bigint)
        FROM flexible_blocks WHERE flexible_order_id = id ORDER BY block_start DESC LIMIT 1
    ) AS last
""")


class Step(NamedTuple):
    book: Book
    part: Part
    outcome: FlexibleOutcome | None  # None where it had no order in the block
    after: FlexibleOrder


def locked(db: Connection, ids: Collection[str]) -> Levels:
    db.execute(_LOCK, {"ids": list(ids)})
    return latest(db, ids, {})


def latest(db: Connection, ids: Collection[str], carried: Levels) -> Levels:
    found = {row[0]: Level._make(row[1:]) for row in db.execute(_LATEST, {"ids": list(ids)})}
    return found | {one: max(level, found.get(one, level)) for one, level in carried.items()}


def steps(solved: Sequence["Solved"], books: Mapping[datetime, Book]) -> Iterator[Step]:
    """What each flexible order did in each of the blocks, which are in time order."""
    states: dict[str, FlexibleOrder] = {}
    for block in solved:
        outcomes = {outcome.flexible_order_id: outcome for outcome in block.result.flexible}
        for part in (book := books[block.start]).parts:
            state, outcome = states.get(part.state.id, part.state), outcomes.get(part.state.id)
            states[state.id] = state.after(outcome.bought_milliwh, outcome.sold_milliwh) if outcome else state
            yield Step(book, part, outcome, states[state.id])


def reached(solved: Sequence["Solved"], books: Mapping[datetime, Book]) -> Levels:
    return {
        part.order_id: Level(book.start, part.period[0], after.bought_milliwh, after.sold_milliwh)
        for book, part, _, after in steps(solved, books)
    }
