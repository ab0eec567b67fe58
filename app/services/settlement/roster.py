"""Who takes part, when, and in which community."""

from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, text

from app.market.sharing import SharingRule
from app.market.timeline import DAWN, FOREVER
from app.services.common.market import Market

_PARTIES = text("""
    SELECT p.id, p.name, p.active_from, p.active_until, coalesce(p.max_load_kw, m.default_max_load_kw),
        coalesce(p.max_generation_kw, m.default_max_generation_kw)
    FROM participants p JOIN markets m ON m.id = p.market_id
    WHERE m.id = :market_id AND (CAST(:ids AS uuid[]) IS NULL OR p.id = ANY(CAST(:ids AS uuid[])))
""")
_TERMS = text("""
    SELECT t.community_id, t.start_at, t.end_at, t.rule, t.price_per_kwh, t.network_fee_per_kwh,
        m.participant_id, m.share_percent, m.priority
    FROM communities c JOIN community_terms t ON t.community_id = c.id
    LEFT JOIN community_members m ON (m.community_id, m.start_at) = (t.community_id, t.start_at)
    WHERE c.market_id = :market_id AND t.start_at <= :last AND t.end_at > :first
    ORDER BY t.community_id, t.start_at, m.participant_id
""")


class Party(NamedTuple):
    """A participant, as far as its readings are concerned."""

    name: str
    active_from: datetime
    active_until: datetime
    max_load_kw: Decimal | None
    max_generation_kw: Decimal | None

    def is_active(self, start: datetime) -> bool:
        return self.active_from <= start < self.active_until


class Member(NamedTuple):
    participant_id: str
    share_percent: Decimal | None
    priority: int | None


class CommunityTerms(NamedTuple):
    """What holds in one community for a span of time. Members are in the order of their ids."""

    community_id: str
    start: datetime
    end: datetime
    rule: SharingRule
    price_per_kwh: Decimal
    network_fee_per_kwh: Decimal
    members: list[Member]

    def covers(self, start: datetime) -> bool:
        return self.start <= start < self.end

    @property
    def member_ids(self) -> set[str]:
        return {member.participant_id for member in self.members}


def parties(db: Connection, market: Market, ids: Collection[str] | None = None) -> dict[str, Party]:
    found = db.execute(_PARTIES, {"market_id": market.id, "ids": None if ids is None else list(ids)})
    return {
        party_id: Party(name, since or DAWN, until or FOREVER, load, generation)
        for party_id, name, since, until, load, generation in found
    }


def community_terms(
    db: Connection, market: Market, first: datetime = DAWN, last: datetime = FOREVER
) -> list[CommunityTerms]:
    """Those that hold at any time from `first` to `last`, by community and then by time."""
    found: list[CommunityTerms] = []
    for row in db.execute(_TERMS, {"market_id": market.id, "first": first, "last": last}):
        if not found or found[-1][:2] != row[:2]:
            found.append(CommunityTerms._make([*row[:6], []]))
        if row.participant_id:
            found[-1].members.append(Member._make(row[6:]))
    return found


def with_fellow_members(ids: Iterable[str], terms: Iterable[CommunityTerms]) -> set[str]:
    """These participants, and everybody whose share depends on theirs."""
    found, groups = set(ids), [one.member_ids for one in terms]
    while linked := [group for group in groups if not found.isdisjoint(group) and not group <= found]:
        found.update(*linked)
    return found
