"""Splitting a range into waves, and each wave into chunks that run side by side."""

from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import func, select

from app.db.database import Database
from app.db.schema.networks import networks
from app.db.schema.orders import orders
from app.services.common.market import Market
from app.services.common.ranges import Span

Chunk = list[datetime]

# These bound memory, and the time that locks are held.
MOST_WAVE_BLOCKS = 128
MOST_WAVE_ROWS = 25_000
FEWEST_CHUNK_ORDERS = 1_000  # with fewer, a second solver's set-up costs more than it saves


def waves(
    database: Database, market: Market, start: datetime, end: datetime, solvers: int
) -> Iterator[list[Chunk]]:
    """The range in order, as groups of chunks that run side by side."""
    counts = select(orders.c.block_start, func.count()).where(
        orders.c.market_id == market.id, *Span(start, end).on(orders.c.block_start)
    )
    size = select(networks.c.bus_count).where(networks.c.id == market.terms.network_id)
    with database.autocommit() as db:
        order_counts: dict[datetime, int] = dict(db.execute(counts.group_by(orders.c.block_start)).all())
        bus_count = db.execute(size).scalar_one()
    starts: list[datetime] = []
    rows = 0
    for block_start in market.calendar.starts(start, end):
        starts.append(block_start)
        rows += order_counts.get(block_start, 0) + bus_count
        if len(starts) == MOST_WAVE_BLOCKS or rows >= MOST_WAVE_ROWS:
            yield _shared_out(starts, order_counts, solvers)
            starts, rows = [], 0
    if starts:
        yield _shared_out(starts, order_counts, solvers)


def _shared_out(starts: list[datetime], order_counts: dict[datetime, int], solvers: int) -> list[Chunk]:
    """Runs of blocks with about as many orders each, one for each solver that has enough to do."""
    total = sum(order_counts.get(start, 0) for start in starts)
    count = max(min(solvers, total // FEWEST_CHUNK_ORDERS), 1)
    chunks: list[Chunk] = [[] for _ in range(count)]
    before = 0
    for start in starts:
        chunks[min(before * count // max(total, 1), count - 1)].append(start)
        before += order_counts.get(start, 0)
    return [chunk for chunk in chunks if chunk]
