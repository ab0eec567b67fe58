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

from sqlalchemy import Connection, func, select, text

from app.db.locks import MOST_BLOCK_LOCKS, SHARE_BLOCKS, lock_market
from app.db.schema.markets import markets
from app.db.schema.results import blocks
from app.market.book import Side
from app.market.calendar import utc_text
from app.market.exposure import Exposure, cap_kwh
from app.services.common.errors import Conflict, Location, TooMany
from app.services.common.market import Market, MarketRow
from app.services.common.rows import among, row_of

_LOCK = text(f"""
    SELECT id, max_load_kw, max_generation_kw, {SHARE_BLOCKS} AS being_cleared
    FROM participants WHERE id = ANY(CAST(:participant_ids AS uuid[])) ORDER BY id FOR NO KEY UPDATE
""")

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


@dataclass
class Admission:
    market: Market
    closed: dict[datetime, str]  # each closed block, with the reason
    caps_kw: dict[str, dict[Side, Decimal | None]]
    exposures: defaultdict[tuple[str, datetime], Exposure]

    def require_open(self, start: datetime) -> None:
        if start in self.closed:
            raise Conflict(f"Too late: {self.closed[start]}.")

    def require_room(self, participant_id: str, start: datetime, most: int, place: Location) -> None:
        if self.exposures[participant_id, start].count >= most:
            message = f"a participant may have {most} open orders and contracts in a block"
            raise TooMany.at((*place, "block_start"), message)

    def cap_fault(
        self, participant_id: str, start: datetime, side: Side, quantity_kwh: Decimal
    ) -> str | None:
        if (cap_kw := self.caps_kw[participant_id][side]) is None:
            return None
        total = self.exposures[participant_id, start].committed_kwh(side) + quantity_kwh
        if total <= (most := cap_kwh(cap_kw, self.market.calendar.block_minutes)):
            return None
        cap = "max_load_kw" if side == "buy" else "max_generation_kw"
        return (
            f"the participant would {side} {total.normalize():f} kWh in this block, and its {cap} of "
            f"{cap_kw.normalize():f} allows {most.normalize():f} kWh"
        )


def admit(
    db: Connection,
    market: Market,
    participant_ids: Collection[str],
    starts: Collection[datetime],
    replaced_order_id: str | None = None,
) -> Admission:
    """Lock these participants and blocks, and read what new commitments must be checked against."""
    values = {"participant_ids": list(participant_ids), "starts": list(starts)}
    lock_values = values | {"lock_key": market.lock_key}
    if len(starts) > MOST_BLOCK_LOCKS:
        lock_market(db, market.lock_key)
        lock_values["starts"] = []
    locked = db.execute(_LOCK, lock_values).all()
    closed = dict.fromkeys(locked[0].being_cleared, "is being cleared")
    exposures: defaultdict[tuple[str, datetime], Exposure] = defaultdict(Exposure)
    for participant_id, start, *figures in db.execute(_EXPOSURES, values | {"replaced": replaced_order_id}):
        exposures[participant_id, start] = Exposure(*figures)
    latest = _market_now(db, market, starts)
    closed |= dict.fromkeys(latest["cleared"] or (), "is closed: it is already cleared")
    market = Market(latest)  # its gate may have changed while we waited
    for start in starts:
        if (gate := market.gate_of(start)) and gate <= latest["now"]:
            closed[start] = f"is closed: its gate was at {utc_text(gate)}"
    return Admission(
        market,
        {start: f"the block at {utc_text(start)} {why}" for start, why in closed.items()},
        {row.id: {"buy": row.max_load_kw, "sell": row.max_generation_kw} for row in locked},
        exposures,
    )


def _market_now(db: Connection, market: Market, starts: Collection[datetime]) -> _MarketNow:
    cleared = select(func.array_agg(blocks.c.block_start)).where(
        blocks.c.market_id == market.id, among(blocks.c.block_start, starts)
    )
    query = select(markets, func.clock_timestamp().label("now"), cleared.scalar_subquery().label("cleared"))
    return row_of(db, query.where(markets.c.id == market.id), _MarketNow)
