"""Allocations: the energy of each pair and block, for a DSO's billing. They are worked out when asked for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from sqlalchemy import Connection, Double, case, cast, func, literal, select, text

from app.db.schema.markets import participants
from app.db.schema.readings import meter_readings
from app.db.schema.results import blocks
from app.market.allocation import Pair, cut_to_meters, pair_up
from app.market.amounts import MILLION
from app.schemas.common import ParticipantRangeQuery
from app.schemas.communities import Allocation
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing, Page, read_cursor, write_cursor
from app.services.common.ranges import Span, in_range, span_of
from app.services.common.references import whose_rows
from app.services.common.rows import Row, select_as
from app.services.common.scope import Scope
from app.services.settlement import roster
from app.services.settlement.roster import CommunityTerms
from app.services.settlement.sheets import Reading, Sheet, blocks_per_sheet

_TRADED = text("""
    SELECT block_start, seller_id, buyer_id, CAST(sum(cleared_kwh) * 1000000 AS bigint) FROM trades
    WHERE market_id = :market_id AND block_start = ANY(:starts) GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
""")
_COEFFICIENT_PLACES = 9


def _traded(db: Connection, market: Market, starts: list[datetime]) -> dict[datetime, dict[Pair, int]]:
    traded: dict[datetime, dict[Pair, int]] = defaultdict(dict)
    for start, seller, buyer, energy in db.execute(_TRADED, {"market_id": market.id, "starts": starts}):
        traded[start][seller, buyer] = energy
    return traded


def _in_block(
    readings: Mapping[str, Reading], traded: Mapping[Pair, int], communities: Sequence[CommunityTerms]
) -> Iterator[tuple[str, Pair, int]]:
    settled = {owner: one for owner, one in readings.items() if one.settled.residual_milliwh is not None}
    shared = {owner: one.settled.shared_milliwh or 0 for owner, one in settled.items()}
    # Sharing leaves the trades their energy, so this matters only to a party that both bought and sold.
    unshared = {owner: one.net_milliwh - shared[owner] for owner, one in settled.items()}
    for pair, energy in cut_to_meters(traded, unshared):
        yield "trade", pair, energy
    for terms in communities:
        for pair, energy in pair_up({owner: shared.get(owner, 0) for owner, _, _ in terms.members}):
            yield "sharing", pair, energy


@dataclass(frozen=True)
class _Allocations:
    market: Market
    span: Span
    party: str | None

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        """The cursor is a block, and how many of its rows are done."""
        after = tuple(read_cursor(cursor, [blocks.c.block_start, literal(0)])) if cursor else ()
        rows = (
            (place, row)
            for place, row in self._rows(db, Span(after[0] if after else None, None))
            if place > after
        )
        found = list(islice(rows, limit + 1))
        return Page(
            [row for _, row in found[:limit]], write_cursor(found[limit - 1][0]) if found[limit:] else None
        )

    def _rows(self, db: Connection, rest: Span) -> Iterator[tuple[tuple[datetime, int], Row]]:
        parties, terms = roster.parties(db, self.market), roster.community_terms(db, self.market)
        for starts in self._runs_of_blocks(db, rest, len(parties)):
            sheet, traded = Sheet(db, self.market, starts, parties), _traded(db, self.market, starts)
            for start, readings in sheet.readings.items():
                found = _in_block(readings, traded[start], [one for one in terms if one.covers(start)])
                for number, (source, (producer, consumer), energy) in enumerate(found):
                    if self.party in (None, producer, consumer):
                        row = {
                            "block_start": start,
                            "producer_id": producer,
                            "consumer_id": consumer,
                            "source": source,
                            "energy_kwh": energy / MILLION,
                            "coefficient": round(
                                energy / readings[producer].metered.export_milliwh, _COEFFICIENT_PLACES
                            ),
                            "producer": parties[producer].name,
                            "consumer": parties[consumer].name,
                        }
                        yield (start, number), row

    def _runs_of_blocks(self, db: Connection, rest: Span, participant_count: int) -> Iterator[list[datetime]]:
        """Cleared blocks, in runs that double: one block may fill a page, and so may a year."""
        start = blocks.c.block_start
        query = (
            select(start).where(blocks.c.market_id == self.market.id, *self.span.on(start)).order_by(start)
        )
        size, later = 1, rest.on(start)
        while starts := list(db.scalars(query.where(*later).limit(size))):
            yield starts
            size, later = min(2 * size, blocks_per_sheet(participant_count)), [start > starts[-1]]


def _own_sharing(scope: Scope, query: ParticipantRangeQuery, viewer: str) -> Listing:
    """A pair's energy would tell either party what the other's meter showed, so a member gets its sums."""
    row = meter_readings.c
    gave, took = row.shared_kwh < 0, row.shared_kwh > 0
    rows = select_as(
        Allocation,
        meter_readings,
        producer_id=case((gave, row.participant_id)),
        consumer_id=case((took, row.participant_id)),
        source=literal("sharing"),
        energy_kwh=func.abs(row.shared_kwh, type_=row.shared_kwh.type),
        coefficient=case(
            (gave, cast(func.round(-row.shared_kwh / row.export_kwh, _COEFFICIENT_PLACES), Double))
        ),
        producer=case((gave, participants.c.name)),
        consumer=case((took, participants.c.name)),
    )
    own = row.participant_id == viewer, participants.c.id == row.participant_id, row.shared_kwh.is_not(None)
    return Keyset(rows.where(*own, *in_range(meter_readings, scope.market, query)), [row.block_start])


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    party = whose_rows(db, scope, query.participant_id)
    if viewer := scope.caller.participant_id:
        return _own_sharing(scope, query, viewer)
    return _Allocations(scope.market, span_of(scope.market.calendar, query), party)
