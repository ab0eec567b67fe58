"""Reading communities and their blocks. A member sees itself and the totals, and no other member."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TypedDict

from sqlalchemy import Connection, bindparam, column, exists, select, text, type_coerce

from app.db.schema.columns import Id, Instant
from app.db.schema.communities import communities, community_members
from app.market.timeline import DAWN, FOREVER
from app.schemas.communities import CommunityBlock, CommunityBlockQuery
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import span_of
from app.services.common.rows import Query, Row, equal_where_given, row_or_not_found, select_as
from app.services.common.scope import Scope
from app.services.settlement import roster
from app.services.settlement.roster import CommunityTerms, Party

_BLOCKS = text("""
    SELECT b.block_start, CASE WHEN missing_readings = 0 OR EXISTS (
            SELECT FROM accepted_gaps a
            WHERE a.market_id = :market_id AND a.start_at <= b.block_start AND b.block_start < a.end_at
        ) THEN 'shared' ELSE 'waiting' END AS status,
        CAST(coalesce(s.shared_kwh, 0) AS float8) AS shared_kwh, missing_readings, waiting_for
    FROM blocks b
    LEFT JOIN shared_blocks s ON (s.community_id, s.block_start) = (:community_id, b.block_start), LATERAL (
        SELECT start_at FROM community_terms t
        WHERE community_id = :community_id AND start_at <= b.block_start AND b.block_start < end_at
            AND EXISTS (
                SELECT FROM community_members WHERE (community_id, start_at) = (t.community_id, t.start_at)
                    AND participant_id = coalesce(CAST(:viewer AS uuid), participant_id)
            )
        LIMIT 1
    ) AS terms, LATERAL (
        SELECT count(*) AS missing_readings, coalesce(
            json_agg(json_build_object('participant_id', p.id, 'participant', p.name) ORDER BY p.id)
                FILTER (WHERE p.id = coalesce(CAST(:viewer AS uuid), p.id)), '[]'
        ) AS waiting_for
        FROM community_members m JOIN participants p ON p.id = m.participant_id
        WHERE (m.community_id, m.start_at) = (:community_id, terms.start_at)
            AND b.block_start <@ tstzrange(p.active_from, p.active_until) AND p.id NOT IN (
                SELECT participant_id FROM meter_readings
                WHERE market_id = :market_id AND block_start = b.block_start
            )
    ) AS unread
    WHERE b.market_id = :market_id AND b.block_start >= :start AND b.block_start < :end
""")


class _CommunityRow(TypedDict):
    id: str
    name: str
    created_at: datetime


def _visible(scope: Scope) -> Query:
    rows = select_as(_CommunityRow, communities).where(communities.c.market_id == scope.market.id)
    if viewer := scope.caller.participant_id:
        member = community_members.c
        return rows.where(
            exists().where(member.community_id == communities.c.id, member.participant_id == viewer)
        )
    return rows


def _row(db: Connection, scope: Scope, community_id: str) -> _CommunityRow:
    query = _visible(scope).where(communities.c.id == community_id)
    return row_or_not_found(db, query, _CommunityRow, "community")


def history(db: Connection, scope: Scope, community_id: str) -> list[CommunityTerms]:
    found = _row(db, scope, community_id)
    return [terms for terms in roster.community_terms(db, scope.market) if terms.community_id == found["id"]]


def visible_span(db: Connection, scope: Scope, own: Sequence[CommunityTerms]) -> tuple[datetime, datetime]:
    """The community's life, or a member's active part of it: totals can give a neighbour's reading away."""
    start, end = own[0].start, own[-1].end
    if not (viewer := scope.caller.participant_id):
        return start, end
    party = roster.parties(db, scope.market, [viewer])[viewer]
    return max(start, party.active_from), min(end, party.active_until)


def get(db: Connection, scope: Scope, community_id: str) -> Row:
    return _present(db, scope, [_row(db, scope, community_id)])[0]


def listing(scope: Scope) -> Listing:
    return Keyset[_CommunityRow](
        _visible(scope), [communities.c.id], lambda db, page: _present(db, scope, page)
    )


def _present(db: Connection, scope: Scope, rows: Sequence[_CommunityRow]) -> list[Row]:
    viewer = scope.caller.participant_id
    histories = defaultdict(list)
    for terms in roster.community_terms(db, scope.market):
        histories[terms.community_id].append(terms)
    seen = roster.parties(db, scope.market, [viewer] if viewer else None)
    replies: list[Row] = []
    for row in rows:
        if own := histories[row["id"]]:  # unless it was removed a moment ago
            shown, end = [_terms(terms, seen) for terms in own], own[-1].end
            span = {"start": own[0].start, "end": None if end == FOREVER else end}
            replies.append({**row, **span, **shown[-1], "terms": shown})
    return replies


def _terms(terms: CommunityTerms, seen: Mapping[str, Party]) -> Row:
    return {
        "effective_from": terms.start,
        "rule": terms.rule,
        "price_per_kwh": terms.price_per_kwh,
        "network_fee_per_kwh": terms.network_fee_per_kwh,
        "member_count": len(terms.members),
        "members": [
            {
                "participant_id": owner,
                "participant": seen[owner].name,
                "share_percent": None if percent is None else float(percent),
                "priority": priority,
            }
            for owner, percent, priority in terms.members
            if owner in seen
        ],
    }


def block_listing(db: Connection, scope: Scope, community_id: str, query: CommunityBlockQuery) -> Listing:
    span, own = span_of(scope.market.calendar, query), history(db, scope, community_id)
    since, until = visible_span(db, scope, own)
    found = (
        _BLOCKS.bindparams(
            bindparam("market_id", scope.market.id, Id),
            bindparam("community_id", own[0].community_id, Id),
            bindparam("viewer", scope.caller.participant_id, Id),
            start=max(span.start or DAWN, since),
            end=min(span.end or FOREVER, until),
        )
        .columns(*map(column, CommunityBlock.model_fields))
        .subquery()
    )
    start = type_coerce(found.c.block_start, Instant).label("block_start")
    return Keyset(select(found).where(*equal_where_given(found, status=query.status)), [start])
