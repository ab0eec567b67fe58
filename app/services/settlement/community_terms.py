"""Checking and storing a community's terms."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import accumulate, product
from typing import Any

from sqlalchemy import Connection, delete, select

from app.db.bulk import copy_rows
from app.db.schema.communities import communities, community_members, community_terms
from app.market.calendar import utc_text
from app.market.sharing import FIGURE_NEEDED
from app.market.timeline import DAWN, FOREVER
from app.schemas.communities import NewMember
from app.services.common.batch import Batch
from app.services.common.errors import Conflict, Fault, Invalid, Location
from app.services.common.market import Market
from app.services.common.references import Named, resolve
from app.services.common.scope import Scope
from app.services.settlement import roster
from app.services.settlement.roster import CommunityTerms, Member

# Where in the request a member's field stands.
Locate = Callable[[str, str], Location]


def members_of(db: Connection, scope: Scope, given: list[NewMember]) -> list[Member]:
    """In the order of the request."""
    batch = Batch(given, lambda index: ("body", "members", index))
    ids = resolve(db, scope, batch, [Named(new.participant_id, new.participant) for new in given])
    batch.raise_faults()
    parties, first_at = roster.parties(db, scope.market, ids), dict[str, int]()
    for index, member_id in enumerate(ids):
        if first_at.setdefault(member_id, index) != index:
            batch.reject(index, "participant_id", f"{parties[member_id].name!r} is listed twice")
    sums = list(accumulate(new.share_percent or Decimal(0) for new in given))
    if sums[-1] > 100:
        index = next(index for index, total in enumerate(sums) if total > 100)
        message = (
            f"the shares sum to {sums[-1].normalize():f} %, and pass 100 with {parties[ids[index]].name!r}"
        )
        batch.reject(index, "share_percent", message)
    batch.raise_faults()
    return [
        Member(member_id, new.share_percent, new.priority) for member_id, new in zip(ids, given, strict=True)
    ]


def check(db: Connection, market: Market, history: Sequence[CommunityTerms], locate: Locate) -> None:
    parties = roster.parties(db, market, {one for terms in history for one in terms.member_ids})
    lacking = {
        member.participant_id: (terms.rule, figure)
        for terms in history
        if (figure := FIGURE_NEEDED.get(terms.rule))
        for member in terms.members
        if getattr(member, figure) is None
    }
    faults = [
        Fault(locate(owner, figure), f"the rule `{rule}` needs a `{figure}` for {parties[owner].name!r}")
        for owner, (rule, figure) in lacking.items()
    ]
    if faults:
        raise Invalid.of(faults)
    for owner, place in _memberships_elsewhere(db, market, history).items():
        message = f"{parties[owner].name!r} is a member of {place}, and can be in one community at a time"
        faults.append(Fault(locate(owner, "participant_id"), message, "member_of_another_community"))
    if faults:
        raise Conflict.of(faults)


def _memberships_elsewhere(
    db: Connection, market: Market, history: Sequence[CommunityTerms]
) -> dict[str, str]:
    named = select(communities.c.id, communities.c.name).filter_by(market_id=market.id)
    names = {row.id: row.name for row in db.execute(named)}
    found: dict[str, str] = {}
    for own, other in product(history, roster.community_terms(db, market, history[0].start, history[-1].end)):
        since = max(own.start, other.start)
        if own.community_id != other.community_id and since < min(own.end, other.end):
            for owner in sorted(own.member_ids & other.member_ids):
                found.setdefault(owner, f"{names[other.community_id]!r} at {utc_text(since)}")
    return found


def replace(db: Connection, market: Market, history: Sequence[CommunityTerms]) -> None:
    db.execute(delete(community_terms).filter_by(community_id=history[0].community_id))
    term_rows, member_rows = [], []
    for terms in history:
        key = {"community_id": terms.community_id, "start_at": terms.start}
        prices = {"price_per_kwh": terms.price_per_kwh, "network_fee_per_kwh": terms.network_fee_per_kwh}
        term_rows.append({**key, "end_at": terms.end, "rule": terms.rule, **prices})
        member_rows += [{**key, "market_id": market.id, **member._asdict()} for member in terms.members]
    copy_rows(db, community_terms, term_rows)
    copy_rows(db, community_members, member_rows)


def within(history: Sequence[CommunityTerms], start: datetime, end: datetime) -> list[CommunityTerms]:
    """The terms cut to a span, or with the first and the last stretched to fill it."""
    stretched = [history[0]._replace(start=DAWN), *history[1:]]
    stretched[-1] = stretched[-1]._replace(end=FOREVER)
    cut = (terms._replace(start=max(terms.start, start), end=min(terms.end, end)) for terms in stretched)
    return [terms for terms in cut if terms.start < terms.end]


def changed_from(
    history: Sequence[CommunityTerms], moment: datetime, values: dict[str, Any]
) -> list[CommunityTerms]:
    start, end = history[0].start, history[-1].end
    later = [terms._replace(**values) for terms in within(history, max(moment, start), end)]
    merged: list[CommunityTerms] = []
    for terms in within(history, start, min(moment, end)) + later:
        if merged and merged[-1]._replace(start=terms.start, end=terms.end) == terms:
            merged[-1] = merged[-1]._replace(end=terms.end)
        else:
            merged.append(terms)
    return merged
