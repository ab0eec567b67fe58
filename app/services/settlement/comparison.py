"""What each rule would have given a community's members, on their stored readings. Nothing is stored."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_DOWN, Decimal

from sqlalchemy import Connection

from app.market.amounts import MILLION, from_millionths
from app.market.settlement import Tariffs
from app.market.sharing import FIGURE_NEEDED, RULES, SharingRule
from app.schemas.common import RangeQuery
from app.services.common.errors import TooLarge
from app.services.common.paging import Fixed, Listing
from app.services.common.ranges import closed_span
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.results.blocks import MOST_BLOCKS_LISTED
from app.services.settlement import community_terms, community_views, roster
from app.services.settlement.prices import PriceList, as_prices
from app.services.settlement.roster import CommunityTerms, Member
from app.services.settlement.sharing import Key, Parts
from app.services.settlement.sheets import Sheet, in_sheets

MOST_READINGS_COMPARED = 2_000_000


@dataclass
class _Total:
    in_milliwh: int = 0
    out_milliwh: int = 0
    received_micros: int = 0
    savings_micros: int = 0


class _Comparison:
    def __init__(self, history: list[CommunityTerms], parties: Mapping[str, roster.Party]) -> None:
        self._history, self._parties = history, parties
        self._keys = [Key(_filled_in(terms), parties) for terms in history]
        self._totals: dict[SharingRule, dict[str, _Total]] = {rule: defaultdict(_Total) for rule in RULES}
        self._priced: set[str] = set()

    def add_block(self, sheet: Sheet, start: datetime, tariffs: Mapping[str, Tariffs]) -> None:
        self._priced.update(owner for owner in sheet.readings[start] if tariffs[owner].are_complete)
        residuals = {
            owner: reading.net_milliwh - sheet.traded[start].get(owner, 0)
            for owner, reading in sheet.readings[start].items()
        }
        for key in self._keys:
            if key.terms.covers(start):
                claims = key.claims(sheet, start)
                for rule, totals in self._totals.items():
                    self._add(totals, key.parts(claims, rule), residuals, tariffs)

    @staticmethod
    def _add(
        totals: dict[str, _Total], parts: Parts, residuals: dict[str, int], tariffs: Mapping[str, Tariffs]
    ) -> None:
        for owner, (taken, received, fee) in parts.items():
            total, tariff, residual = totals[owner], tariffs[owner], residuals[owner]
            total.in_milliwh += max(taken, 0)
            total.out_milliwh += max(-taken, 0)
            total.received_micros += received
            with_sharing = received - fee + (tariff.retailer_amount(residual - taken) or 0)
            total.savings_micros += tariff.savings(with_sharing, residual) or 0

    def rows(self, rule: SharingRule, ids: list[str]) -> list[Row]:
        totals, figure = self._totals[rule], FIGURE_NEEDED.get(rule)
        members = [member for terms in self._history for member in terms.members]
        common = {
            "community_shared_kwh": sum(total.in_milliwh for total in totals.values()) / MILLION,
            "assumed": bool(figure and any(getattr(member, figure) is None for member in members)),
        }
        return [
            {
                "rule": rule,
                "participant_id": owner,
                "participant": self._parties[owner].name,
                "shared_in_kwh": totals[owner].in_milliwh / MILLION,
                "shared_out_kwh": totals[owner].out_milliwh / MILLION,
                "sharing_amount": from_millionths(totals[owner].received_micros),
                "savings": from_millionths(totals[owner].savings_micros) if owner in self._priced else None,
                **common,
            }
            for owner in ids
        ]


def _filled_in(terms: CommunityTerms) -> CommunityTerms:
    """Members with no share divide what is left equally, and those with no priority come last."""
    shares = [member.share_percent for member in terms.members]
    left = Decimal(100) - sum(filter(None, shares))
    equal = (left / max(shares.count(None), 1)).quantize(Decimal("0.000001"), ROUND_DOWN)
    last = 1 + max(member.priority or 0 for member in terms.members)
    members = [
        Member(owner, equal if percent is None else percent, last if priority is None else priority)
        for owner, percent, priority in terms.members
    ]
    return terms._replace(members=members)


def listing(db: Connection, scope: Scope, community_id: str, query: RangeQuery) -> Listing:
    market, viewer = scope.market, scope.caller.participant_id
    history = community_views.history(db, scope, community_id)
    start, end = closed_span(market.calendar, query, "query", MOST_BLOCKS_LISTED)
    if viewer:
        since, until = community_views.visible_span(db, scope, history)
        visible = community_terms.within(history, max(start, since), min(end, until))
        history = [terms for terms in visible if viewer in terms.member_ids]
    else:
        history = community_terms.within(history, start, end)
    parties = roster.parties(db, market, {owner for terms in history for owner in terms.member_ids})
    starts = list(market.calendar.starts(start, end))
    if (count := len(starts) * len(parties)) > MOST_READINGS_COMPARED:
        message = (
            f"the range has {count} readings, and the limit is {MOST_READINGS_COMPARED}. Compare it in parts"
        )
        raise TooLarge.at(("query", "end"), message)
    comparison = _Comparison(history, parties)
    todays = as_prices(market.terms.retail_price_per_kwh, market.terms.feed_in_price_per_kwh)
    for some in in_sheets(starts, len(parties)):
        sheet = Sheet(db, market, some, parties)
        price_list = PriceList(db, market, some[0], some[-1], parties)
        for block in filter(sheet.readings.get, some):
            comparison.add_block(sheet, block, price_list.tariffs_in(block, sheet.cleared.get(block, todays)))
    shown = [owner for owner in sorted(parties) if viewer in (None, owner)]
    return Fixed([row for rule in RULES for row in comparison.rows(rule, shown)])
