"""The one way from readings to ledger entries.

What a block's readings should settle to is a function of what is stored: the readings, the clearing, the
tariffs, the communities and who is active. The engine works that out, compares it with what was posted, and
reverses and posts only what differs. So it may run any number of times, and the order never matters.

Callers hold the settlement lock: see `coordination`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from sqlalchemy import Connection, select

from app.db.schema.communities import communities
from app.db.schema.results import blocks
from app.market.timeline import DAWN, FOREVER
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.settlement import residuals, roster, savings, sharing
from app.services.settlement.ledger import Journal
from app.services.settlement.prices import PriceList
from app.services.settlement.sheets import Sheet, in_sheets


class Engine:
    """Settles a sorted list of blocks for some participants and their fellow members, or for all."""

    def __init__(
        self, db: Connection, market: Market, starts: Sequence[datetime], ids: Collection[str] | None
    ) -> None:
        self._db, self._market, self._starts = db, market, starts
        terms = roster.community_terms(db, market, starts[0], starts[-1])
        if ids is None:
            # Also those that no longer cover these blocks, whose sharing must be reversed.
            self._communities = set(db.scalars(select(communities.c.id).filter_by(market_id=market.id)))
        else:
            ids = roster.with_fellow_members(ids, terms)
            terms = [one for one in terms if not ids.isdisjoint(one.member_ids)]
            self._communities = {one.community_id for one in terms}
        self.parties = roster.parties(db, market, ids)
        self._keys = [sharing.Key(one, self.parties) for one in terms]

    def sheets(self) -> Iterator[Sheet]:
        for starts in in_sheets(self._starts, len(self.parties)):
            yield Sheet(self._db, self._market, starts, self.parties.keys())

    def sheets_for_readings(self, ids: Collection[str]) -> Iterator[Sheet]:
        """For these participants' new readings, which touch their fellows only where a block is shared.

        Members who send their months one by one thus cost no more than their own readings, until the last.
        """
        fellows = self.parties.keys() - ids
        for starts in in_sheets(self._starts, len(self.parties)):
            sheet = Sheet(self._db, self._market, starts, ids)
            if fellows and sheet.cleared:
                sheet.load(self._db, sharing.complete_but_for(self._db, sheet, self._keys, ids), fellows)
            yield sheet

    def settle(self, sheet: Sheet) -> None:
        """Settle the sheet's cleared blocks, and store its readings that are new or changed."""
        db, journal = self._db, Journal(self._market)
        outcomes = sharing.share_out(db, sheet, self._keys, sheet.cleared)
        if self._communities:
            sharing.record(db, sheet, self._communities, outcomes, journal)
        parts: dict[datetime, sharing.Parts] = defaultdict(dict)
        for (_, start), of_community in outcomes.items():
            parts[start].update(of_community)
        price_list = PriceList(db, self._market, sheet.starts[0], sheet.starts[-1], self.parties)
        for start, prices in sheet.cleared.items():
            tariffs = price_list.tariffs_in(start, prices)
            residuals.settle_block(sheet, start, self.parties, tariffs, parts[start], journal)
        sheet.save(db)
        journal.post(db)


def settle_blocks(
    db: Connection,
    market: Market,
    starts: Collection[datetime],
    participant_ids: Collection[str] | None = None,
    *,
    reprice: bool = False,
) -> None:
    """With `reprice`, the savings of the blocks' trades follow the tariffs too."""
    if not starts:
        return
    engine = Engine(db, market, sorted(starts), participant_ids)
    for sheet in engine.sheets():
        engine.settle(sheet)
        if reprice:
            savings.reprice(db, sheet, engine.parties)


def settle_range(
    db: Connection, market: Market, span: Span, participant_ids: Collection[str] | None = None
) -> None:
    settle_blocks(db, market, cleared_in(db, market, span), participant_ids)


def settle_new_span(db: Connection, market: Market, participant_id: str, old: Span, new: Span) -> None:
    """Settle again the blocks that have entered or left a participant's active span."""
    for bounds in ((old.start or DAWN, new.start or DAWN), (old.end or FOREVER, new.end or FOREVER)):
        settle_range(db, market, Span(*sorted(bounds)), [participant_id])


def cleared_in(db: Connection, market: Market, span: Span) -> list[datetime]:
    query = select(blocks.c.block_start).where(
        blocks.c.market_id == market.id, *span.on(blocks.c.block_start)
    )
    return list(db.scalars(query.order_by(blocks.c.block_start)))
