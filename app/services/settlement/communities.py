"""Founding, changing and removing communities."""

from datetime import datetime
from itertools import pairwise
from typing import Any

from sqlalchemy import Connection, delete, exists, insert, select, update

from app.db.ids import new_id
from app.db.schema.communities import communities, shared_blocks
from app.market.calendar import utc_text
from app.market.timeline import FOREVER
from app.schemas.communities import CommunityChange, NewCommunity
from app.services.common import audit
from app.services.common.errors import Conflict, Invalid, Location
from app.services.common.ranges import Span, at_field
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.settlement import community_terms, community_views, engine
from app.services.settlement.coordination import settling
from app.services.settlement.roster import CommunityTerms, Member


def create(db: Connection, scope: Scope, new: NewCommunity) -> Row:
    community_id, members = new_id(), community_terms.members_of(db, scope, new.members)
    start, end = _block(scope, "start", new.start), _end(scope, new.end)
    _require_order(start, end, "end")
    prices = new.price_per_kwh, new.network_fee_per_kwh
    history = [CommunityTerms(community_id, start, end, new.rule, *prices, sorted(members))]
    with settling(db, scope.market):
        db.execute(insert(communities).values(id=community_id, market_id=scope.market.id, name=new.name))
        _store(db, scope, history, members, Span(start, end), "start")
        audit.record(db, scope.caller, scope.market.id, "community.created", [community_id])
        return community_views.get(db, scope, community_id)


def change(db: Connection, scope: Scope, community_id: str, given: CommunityChange) -> Row:
    named = given.model_fields_set
    with settling(db, scope.market):
        before = community_views.history(db, scope, community_id)
        start = _block(scope, "start", given.start) if "start" in named else before[0].start
        end = _end(scope, given.end) if "end" in named else before[-1].end
        bound = "end" if "end" in named else "start"
        _require_order(start, end, bound)
        history = community_terms.within(before, start, end)
        values: dict[str, Any] = given.model_dump(
            include=named & {"rule", "price_per_kwh", "network_fee_per_kwh"}
        )
        members = community_terms.members_of(db, scope, given.members) if "members" in named else []
        if values := values | ({"members": sorted(members)} if members else {}):
            history = community_terms.changed_from(history, _effective_from(scope, given, end), values)
        renamed = "name" in named and _rename(db, community_id, given.name)
        if history != before:
            _store(db, scope, history, members, _first_to_last_difference(before, history), bound)
        if renamed or history != before:
            details = given.model_dump(mode="python", exclude_unset=True)
            audit.record(db, scope.caller, scope.market.id, "community.changed", [community_id], details)
        return community_views.get(db, scope, community_id)


def remove(db: Connection, scope: Scope, community_id: str) -> Row:
    with settling(db, scope.market):
        removed = community_views.get(db, scope, community_id)
        if db.scalar(select(exists().where(shared_blocks.c.community_id == community_id))):
            detail = "The community has shared energy, so it must stay on record. Give it an `end` instead."
            raise Conflict(detail, code="community_in_use")
        db.execute(delete(communities).filter_by(id=community_id))
        audit.record(db, scope.caller, scope.market.id, "community.removed", [community_id])
        return removed


def _block(scope: Scope, field: str, given: datetime | None) -> datetime:
    calendar = scope.market.calendar
    return at_field(("body", field), calendar.block_start, given) if given else calendar.next_start(scope.now)


def _end(scope: Scope, given: datetime | None) -> datetime:
    return _block(scope, "end", given) if given else FOREVER


def _require_order(start: datetime, end: datetime, field: str) -> None:
    if end <= start:
        raise Invalid.at(
            ("body", field), f"the end, {utc_text(end)}, must be after the start, {utc_text(start)}"
        )


def _effective_from(scope: Scope, given: CommunityChange, end: datetime) -> datetime:
    if (moment := _block(scope, "effective_from", given.effective_from)) >= end:
        raise Invalid.at(("body", "effective_from"), f"must be before the community's end, {utc_text(end)}")
    return moment


def _rename(db: Connection, community_id: str, name: str) -> bool:
    this = communities.c.id == community_id, communities.c.name != name
    return bool(db.execute(update(communities).where(*this).values(name=name)).rowcount)


def _first_to_last_difference(old: list[CommunityTerms], new: list[CommunityTerms]) -> Span:
    def held(history: list[CommunityTerms], moment: datetime) -> list[object]:
        return [terms._replace(start=moment, end=moment) for terms in history if terms.covers(moment)]

    bounds = sorted({moment for terms in old + new for moment in (terms.start, terms.end)})
    differing = [span for span in pairwise(bounds) if held(old, span[0]) != held(new, span[0])]
    return Span(differing[0][0], differing[-1][1]) if differing else Span(FOREVER, FOREVER)


def _store(
    db: Connection,
    scope: Scope,
    history: list[CommunityTerms],
    given: list[Member],
    affected: Span,
    bound: str,
) -> None:
    """`given` are the request's members. Without any, a fault lies with its rule, or with its `bound`."""
    positions = {member.participant_id: index for index, member in enumerate(given)}

    def locate(member_id: str, field: str) -> Location:
        if member_id in positions:
            return "body", "members", positions[member_id], field
        return "body", bound if field == "participant_id" else "rule"

    community_terms.check(db, scope.market, history, locate)
    community_terms.replace(db, scope.market, history)
    engine.settle_range(db, scope.market, affected)
