"""Letting orders and contracts into a block: it must be open, and each party must keep within its rules.

Locks come first, and the state is read after them, in a statement of its own. So what is admitted is in
its block's clearing, and two requests of one participant cannot both use the same headroom. A new rule must
also reach the database function behind `order_shortcut`.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, func, select, text

from app.db.locks import MOST_BLOCK_LOCKS, SHARE_BLOCKS, lock_market
from app.db.schema.markets import markets, participants
from app.db.schema.results import blocks
from app.market.book import Side
from app.market.calendar import utc_text
from app.market.exposure import Exposure, cap_kwh
from app.services.common.errors import Conflict, Location, TooMany
from app.services.common.market import Market, MarketRow
from app.services.common.rows import among, row_of
from app.services.trading.guards import Member, Objection, member_query

_SHARE_BLOCKS = text(f"SELECT {SHARE_BLOCKS}")
_EXPOSURES = text("""
    SELECT participant_id, block_start, count(*),
        coalesce(sum(quantity_kwh) FILTER (WHERE side = 'buy'), 0),
        coalesce(sum(quantity_kwh) FILTER (WHERE side = 'sell'), 0),
        max(order_price) FILTER (WHERE side = 'buy'), min(order_price) FILTER (WHERE side = 'sell')
    FROM commitments
    WHERE participant_id = ANY(CAST(:participant_ids AS uuid[]))
        AND block_start = ANY(CAST(:starts AS timestamptz[]))
        AND (order_id = CAST(:replaced AS uuid)) IS NOT TRUE
    GROUP BY participant_id, block_start
""")


class _MarketNow(MarketRow):
    now: datetime
    cleared: list[datetime] | None


class Locked(NamedTuple):
    market: Market
    closed: dict[datetime, Objection]
    members: dict[str, Member]


@dataclass
class Admission:
    market: Market
    closed: dict[datetime, Objection]
    members: dict[str, Member]
    exposures: defaultdict[tuple[str, datetime], Exposure]

    def require_open(self, start: datetime) -> None:
        if closed := self.closed.get(start):
            raise Conflict(f"Too late: {closed.message}.", code=closed.code)

    def require_room(self, participant_id: str, start: datetime, most: int, place: Location) -> None:
        if self.exposures[participant_id, start].count >= most:
            message = f"a participant may have {most} open orders and contracts in a block"
            raise TooMany.at((*place, "block_start"), message, "too_many_open_orders")

    def time_fault(self, participant_id: str, start: datetime) -> Objection | None:
        return self.closed.get(start) or self.members[participant_id].absence(start)

    def cap_fault(
        self, participant_id: str, start: datetime, side: Side, quantity_kwh: Decimal
    ) -> Objection | None:
        if (cap_kw := self.members[participant_id].cap_kw(side)) is None:
            return None
        total = self.exposures[participant_id, start].committed_kwh(side) + quantity_kwh
        if total <= (most := cap_kwh(cap_kw, self.market.calendar.block_minutes)):
            return None
        cap = "max_load_kw" if side == "buy" else "max_generation_kw"
        message = (
            f"the participant would {side} {total.normalize():f} kWh in this block, and its {cap} of "
            f"{cap_kw.normalize():f} allows {most.normalize():f} kWh"
        )
        return Objection(message, "cap_exceeded")


def admit(
    db: Connection,
    market: Market,
    participant_ids: Collection[str],
    starts: Collection[datetime],
    replaced_order_id: str | None = None,
) -> Admission:
    """Lock these participants and blocks, and read what new commitments must be checked against."""
    locked = lock(db, market, participant_ids, starts)
    values = {"participant_ids": list(participant_ids), "starts": list(starts), "replaced": replaced_order_id}
    exposures: defaultdict[tuple[str, datetime], Exposure] = defaultdict(Exposure)
    for participant_id, start, *figures in db.execute(_EXPOSURES, values):
        exposures[participant_id, start] = Exposure(*figures)
    return Admission(*locked, exposures)


def lock(
    db: Connection, market: Market, participant_ids: Collection[str], starts: Collection[datetime]
) -> Locked:
    """Until the transaction ends, none of the blocks that are not `closed` can be cleared."""
    if is_long := len(starts) > MOST_BLOCK_LOCKS:
        lock_market(db, market.lock_key)
    query = member_query(market, participant_ids).order_by(participants.c.id)
    rows = db.execute(query.with_for_update(key_share=True)).all()
    if len(rows) < len(set(participant_ids)):
        raise Conflict("A participant that this request names has just been removed.")
    being_cleared = (
        [] if is_long else db.scalar(_SHARE_BLOCKS, {"lock_key": market.lock_key, "starts": list(starts)})
    )
    latest = _market_now(db, market, starts)
    market = Market(latest)  # its gate may have changed while we waited
    closed = dict.fromkeys(being_cleared, "is being cleared")
    closed |= dict.fromkeys(latest["cleared"] or (), "is closed: it is already cleared")
    for start in starts:
        if (gate := market.gate_of(start)) and gate <= latest["now"]:
            closed[start] = f"is closed: its gate was at {utc_text(gate)}"
    return Locked(
        market,
        {
            start: Objection(f"the block at {utc_text(start)} {why}", "block_closed")
            for start, why in closed.items()
        },
        {row.id: Member._make(row[1:]).under(market) for row in rows},
    )


def _market_now(db: Connection, market: Market, starts: Collection[datetime]) -> _MarketNow:
    cleared = select(func.array_agg(blocks.c.block_start)).where(
        blocks.c.market_id == market.id, among(blocks.c.block_start, starts)
    )
    query = select(markets, func.clock_timestamp().label("now"), cleared.scalar_subquery().label("cleared"))
    return row_of(db, query.where(markets.c.id == market.id), _MarketNow)
