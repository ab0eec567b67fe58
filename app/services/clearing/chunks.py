"""Splitting a range into waves, and each wave into chunks that run side by side."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import func, select

from app.db.database import Database
from app.db.schema.networks import networks
from app.db.schema.orders import orders
from app.market.windows import Periods
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.trading.standing.changes import FLEXIBLE, versions
from app.services.trading.standing.spans import PeriodsRow, periods_of
from app.services.trading.standing.waiting import counts_between

Chunk = list[datetime]

# These bound memory, and the time that locks are held.
MOST_WAVE_BLOCKS = 128
MOST_WAVE_ROWS = 25_000
LONGEST_LINK = timedelta(days=7, hours=1)  # the longest window, over a clock change
MOST_LINKED_ROWS = 600_000  # a day of quarter hours in a town
FEWEST_CHUNK_ORDERS = 1_000  # with fewer, a second solver's set-up costs more than it saves


def waves(
    database: Database, market: Market, start: datetime, end: datetime, solvers: int
) -> Iterator[list[Chunk]]:
    """The range in order, as groups of chunks that run side by side.

    Blocks that flexible orders link are a wave of one chunk, so that they are optimised together. Waves run
    one after another, and each starts from the levels that the last one left.
    """
    starts = list(market.calendar.starts(start, end))
    counts = select(orders.c.block_start, func.count()).where(
        orders.c.market_id == market.id, *Span(start, end).on(orders.c.block_start)
    )
    size = select(networks.c.bus_count).where(networks.c.id == market.terms.network_id).scalar_subquery()
    with database.autocommit() as db:
        placed: dict[datetime, int] = dict(db.execute(counts.group_by(orders.c.block_start)).all())
        bus_count, *standing = db.execute(select(size, *counts_between(market, start, end))).one()
        flexible = versions(db, market, FLEXIBLE, start, starts[-1], PeriodsRow) if standing[-1] else []
    order_counts = {block: placed.get(block, 0) + sum(standing) for block in starts}
    rows = {block: count + bus_count for block, count in order_counts.items()}
    for is_linked, run in _runs(starts, set(map(periods_of, flexible)), market.calendar.zone):
        if is_linked:
            most_blocks = LONGEST_LINK // market.calendar.block_length
            yield from ([wave] for wave in _bounded(run, rows, most_blocks, MOST_LINKED_ROWS))
        else:
            for wave in _bounded(run, rows, MOST_WAVE_BLOCKS, MOST_WAVE_ROWS):
                yield _shared_out(wave, order_counts, solvers)


def _runs(starts: list[datetime], flexible: set[Periods], zone: ZoneInfo) -> list[tuple[bool, Chunk]]:
    """Each run of blocks that overlapping periods link, and each run between those."""
    runs: list[tuple[bool, Chunk]] = []
    linked_until = starts[0]
    for start in starts:
        ends = [period[1] for one in flexible if (period := one.around(start, zone))]
        if not runs or (start >= linked_until and (ends or runs[-1][0])):
            runs.append((bool(ends), []))
        runs[-1][1].append(start)
        linked_until = max([linked_until, *ends])
    return runs


def _bounded(starts: Chunk, rows: dict[datetime, int], most_blocks: int, most_rows: int) -> Iterator[Chunk]:
    wave: Chunk = []
    total = 0
    for start in starts:
        wave.append(start)
        total += rows[start]
        if len(wave) == most_blocks or total >= most_rows:
            yield wave
            wave, total = [], 0
    if wave:
        yield wave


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
