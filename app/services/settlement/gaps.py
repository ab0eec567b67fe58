"""Readings that are missing or doubtful. Statements, the list of gaps and billing runs share this query."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypedDict, get_args

from sqlalchemy import Connection, literal, select, text

from app.db.schema.markets import participants
from app.db.schema.readings import meter_readings
from app.market.timeline import DAWN, FOREVER
from app.schemas.common import ParticipantRangeQuery
from app.schemas.settlement import GapKind
from app.services.common.market import Market
from app.services.common.paging import Listing, Page, read_cursor, write_cursor
from app.services.common.ranges import Span, span_of
from app.services.common.references import whose_rows
from app.services.common.rows import Row, equal_where_given, rows_of
from app.services.common.scope import Scope

IN_RANGE = "market_id = :market_id AND block_start >= :start AND block_start < :end"
# The columns that `GAPS` needs of a table `metered`, which has a row for each participant with readings.
READING_COUNTS = """count(residual_kwh) AS settled,
    count(*) FILTER (WHERE residual_kwh IS NULL OR quality <> 'measured') AS doubtful"""

_BLOCKS = "range_agg(tstzrange(block_start, block_start + :length))"
_ACTIVE = "block_start <@ tstzrange(p.active_from, p.active_until)"
# Sets of blocks are multiranges, so the work grows with the readings and not with participants × blocks.
# Only a participant whose counts are off has its readings read again. One with no `active_from` owes readings
# for the blocks that cleared after it was created, and for those of its community.
GAPS = f"""cleared AS (
    SELECT count(*) AS total, min(cleared_at) AS first_at, {_BLOCKS} AS spans FROM blocks WHERE {IN_RANGE}
), asked_of AS (
    SELECT p.*, coalesce(settled, 0) AS settled, doubtful
    FROM participants p LEFT JOIN metered ON metered.participant_id = p.id
    WHERE p.id = ANY(CAST(:ids AS uuid[]))
), flawed AS (
    SELECT p.id, 'missing' AS kind, CASE
        WHEN p.active_from IS NULL AND p.active_until IS NULL AND p.created_at <= first_at THEN spans
        ELSE (
            SELECT {_BLOCKS} FROM blocks WHERE {IN_RANGE} AND {_ACTIVE}
                AND (p.active_from IS NOT NULL OR cleared_at >= p.created_at OR block_start <@ (
                    SELECT range_agg(tstzrange(start_at, end_at))
                    FROM community_members JOIN community_terms USING (community_id, start_at)
                    WHERE participant_id = p.id
                ))
        ) END - (
            SELECT coalesce({_BLOCKS}, '{{}}') FROM meter_readings
            WHERE participant_id = p.id AND block_start >= :start AND block_start < :end
        ) AS spans
    FROM asked_of p, cleared WHERE settled < total
    UNION ALL
    SELECT p.id, found.* FROM asked_of p, LATERAL (
        SELECT kind, {_BLOCKS} FROM meter_readings, LATERAL (VALUES
            ('unsettled', residual_kwh IS NULL), (quality, quality <> 'measured')
        ) AS flaw (kind, applies)
        WHERE participant_id = p.id AND block_start >= :start AND block_start < :end AND applies AND {_ACTIVE}
        GROUP BY kind
    ) AS found WHERE doubtful > 0
), gaps AS (
    SELECT id AS participant_id, kind, lower(span) AS start, upper(span) AS "end", CAST(
        extract(epoch FROM upper(span) - lower(span)) / extract(epoch FROM CAST(:length AS interval)) AS int
    ) AS blocks
    FROM flawed, unnest(spans) AS span
)"""
_FIND = text(f"""
    WITH metered AS (
        SELECT participant_id, {READING_COUNTS} FROM meter_readings
        WHERE {IN_RANGE} AND participant_id = ANY(CAST(:ids AS uuid[])) GROUP BY participant_id
    ), {GAPS}
    SELECT participant_id, name AS participant, kind, start, "end", blocks
    FROM gaps JOIN participants ON id = participant_id ORDER BY participant_id, start, kind
""")
_KINDS = sorted(get_args(GapKind))
_PARTICIPANTS_AT_A_TIME = 100


class Gap(TypedDict):
    participant_id: str
    participant: str
    kind: GapKind
    start: datetime
    end: datetime
    blocks: int


def parameters(market: Market, span: Span, participant_ids: Sequence[str]) -> Row:
    bounds = {"start": span.start or DAWN, "end": span.end or FOREVER, "length": market.calendar.block_length}
    return {"market_id": market.id, "ids": list(participant_ids), **bounds}


def find(
    db: Connection, market: Market, span: Span, participant_ids: Sequence[str] | None = None
) -> list[Gap]:
    """By participant, and then by time."""
    if participant_ids is None:
        participant_ids = db.scalars(select(participants.c.id).filter_by(market_id=market.id)).all()
    return rows_of(db, _FIND, Gap, parameters(market, span, participant_ids))


def _position(gap: Gap) -> list[object]:
    return [gap["participant_id"], gap["start"], _KINDS.index(gap["kind"])]


@dataclass(frozen=True)
class _Gaps:
    market: Market
    span: Span
    participant_id: str | None
    kind: GapKind | None

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        keys = [participants.c.id, meter_readings.c.block_start, literal(0)]
        after = read_cursor(cursor, keys) if cursor else []
        chosen = equal_where_given(participants, market_id=self.market.id, id=self.participant_id)
        chosen += [participants.c.id >= first for first in after[:1]]
        ids = db.scalars(select(participants.c.id).where(*chosen).order_by(participants.c.id)).all()
        found: list[Gap] = []
        for first in range(0, len(ids), _PARTICIPANTS_AT_A_TIME):
            some = find(db, self.market, self.span, ids[first : first + _PARTICIPANTS_AT_A_TIME])
            found += [gap for gap in some if self.kind in (None, gap["kind"]) and _position(gap) > after]
            if len(found) > limit:
                return Page(found[:limit], write_cursor(_position(found[limit - 1])))
        return Page(found, None)


def listing(
    db: Connection, scope: Scope, query: ParticipantRangeQuery, kind: GapKind | None = None
) -> Listing:
    span = span_of(scope.market.calendar, query)
    return _Gaps(scope.market, span, whose_rows(db, scope, query.participant_id), kind)
