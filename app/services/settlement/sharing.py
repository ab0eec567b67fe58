"""Sharing a sheet's blocks in their communities. Each block of a community is one ledger transaction."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, text

from app.db.bulk import copy_rows
from app.db.database import to_json
from app.db.ids import new_id
from app.db.schema.communities import shared_blocks
from app.market.amounts import cost_micros, millionths_text, to_millionths
from app.market.sharing import Claim, SharingRule, payments, share, surplus_or_need
from app.services.common.market import Market
from app.services.common.rows import Row
from app.services.settlement import ledger
from app.services.settlement.roster import CommunityTerms, Party
from app.services.settlement.sheets import ON_SHEET, Sheet

_IN_BLOCKS = "community_id = ANY(CAST(:ids AS uuid[])) AND block_start = ANY(:starts)"
_POSTED = text(
    f"SELECT community_id, block_start, transaction_id, digest FROM shared_blocks WHERE {_IN_BLOCKS}"
)
_FORGET = text(f"DELETE FROM shared_blocks WHERE {_IN_BLOCKS} AND transaction_id = ANY(CAST(:old AS uuid[]))")
_COUNTS = text(f"SELECT block_start, count(*) AS readings FROM meter_readings WHERE {ON_SHEET} GROUP BY 1")
_ACCEPTED = text("""
    SELECT block_start FROM unnest(CAST(:starts AS timestamptz[])) AS block_start, accepted_gaps
    WHERE market_id = :market_id AND start_at <= block_start AND block_start < end_at
""")


class Part(NamedTuple):
    """One member's part in a block's sharing."""

    taken_milliwh: int
    received_micros: int
    fee_micros: int


Parts = dict[str, Part]
# By community and block.
Outcomes = dict[tuple[str, datetime], Parts]


class Key:
    """A community's terms in the whole numbers that its rule takes."""

    def __init__(self, terms: CommunityTerms, parties: Mapping[str, Party]) -> None:
        self.terms = terms
        self._price, self._fee = to_millionths(terms.price_per_kwh), to_millionths(terms.network_fee_per_kwh)
        self._members = [
            (owner, parties[owner], to_millionths(percent) if percent else 0, priority or 0)
            for owner, percent, priority in terms.members
        ]

    def unread(self, start: datetime, read: Collection[str]) -> list[str]:
        """The members that owe a reading for this block, and are not among `read`."""
        return [owner for owner, party, _, _ in self._members if owner not in read and party.is_active(start)]

    def claims(self, sheet: Sheet, start: datetime) -> dict[str, Claim]:
        """Of the members whose readings are in."""
        readings, traded = sheet.readings[start], sheet.traded[start]
        return {
            owner: Claim(surplus_or_need(reading.net_milliwh, traded.get(owner, 0)), percent, priority)
            for owner, party, percent, priority in self._members
            if (reading := readings.get(owner)) and party.is_active(start)
        }

    def parts(self, claims: dict[str, Claim], rule: SharingRule) -> Parts:
        energies = share(rule, list(claims.values()))
        if not any(energies):
            return {}
        return {
            owner: Part(energy, received, cost_micros(energy, self._fee) if energy > 0 else 0)
            for owner, energy, received in zip(claims, energies, payments(energies, self._price), strict=True)
            if energy
        }


def with_gaps_accepted(db: Connection, market: Market, starts: Collection[datetime]) -> set[datetime]:
    return set(db.scalars(_ACCEPTED, {"market_id": market.id, "starts": list(starts)}))


def complete_but_for(
    db: Connection, sheet: Sheet, keys: Sequence[Key], ids: Collection[str]
) -> set[datetime]:
    """The cleared blocks that a community may be able to share, given these participants' readings."""
    found = with_gaps_accepted(db, sheet.market, sheet.cleared)
    for key in keys:
        starts = list(filter(key.terms.covers, sheet.cleared))
        others = list(key.terms.member_ids.difference(ids))
        here = {"market_id": sheet.market.id, "starts": starts, "ids": others}
        counts = {row.block_start: row.readings for row in db.execute(_COUNTS, here)} if starts else {}
        found.update(start for start in starts if counts.get(start, 0) >= len(key.unread(start, ids)))
    return found


def share_out(db: Connection, sheet: Sheet, keys: Sequence[Key], cleared: Collection[datetime]) -> Outcomes:
    accepted = with_gaps_accepted(db, sheet.market, cleared) if keys else set()
    return {
        (key.terms.community_id, start): parts
        for key in keys
        for start in cleared
        if key.terms.covers(start)
        and (start in accepted or not key.unread(start, sheet.readings[start]))
        and (parts := key.parts(key.claims(sheet, start), key.terms.rule))
    }


def record(
    db: Connection, sheet: Sheet, community_ids: Collection[str], outcomes: Outcomes, journal: ledger.Journal
) -> None:
    """Reverse what these communities posted for the sheet and no longer holds, and post what does."""
    here = {"ids": list(community_ids), "starts": list(sheet.starts)}
    digests = {place: _digest(parts) for place, parts in outcomes.items()}
    outdated = {}
    for community_id, start, transaction_id, digest in db.execute(_POSTED, here):
        if digests.get((community_id, start)) == digest:
            del digests[community_id, start]
        else:
            outdated[transaction_id] = start
    if outdated:
        ledger.reverse(db, sheet.market, outdated)
        db.execute(_FORGET, {**here, "old": list(outdated)})
    copy_rows(
        db, shared_blocks, [_post(*at, outcomes[at], digest, journal) for at, digest in digests.items()]
    )


def _digest(parts: Parts) -> bytes:
    return hashlib.sha256(to_json([(owner, *part) for owner, part in parts.items()])).digest()


def _post(community_id: str, start: datetime, parts: Parts, digest: bytes, journal: ledger.Journal) -> Row:
    transaction_id = new_id()
    for owner, (taken, received, fee) in parts.items():
        journal.add(start, transaction_id, owner, "sharing", received, taken)
        if fee:
            journal.add(start, transaction_id, owner, "network_fee", -fee, taken)
    if charged := [part for part in parts.values() if part.fee_micros]:
        energy, _, fees = map(sum, zip(*charged, strict=True))
        journal.add(start, transaction_id, "dso", "network_fee", fees, -energy)
    return {
        "community_id": community_id,
        "block_start": start,
        "shared_kwh": millionths_text(sum(max(part.taken_milliwh, 0) for part in parts.values())),
        "transaction_id": transaction_id,
        "digest": rf"\x{digest.hex()}",
    }
