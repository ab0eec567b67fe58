"""Changing the stored tariffs, and settling again the cleared blocks that this affects."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import Connection, text

from app.db.bulk import copy_rows
from app.db.schema.tariffs import tariffs
from app.market.amounts import millionths_text
from app.market.calendar import utc_text
from app.market.timeline import Timeline
from app.schemas.tariffs import PRICE_NAMES
from app.services.common.errors import Conflict, Location
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.common.rows import Row
from app.services.settlement import engine
from app.services.settlement.coordination import settling
from app.services.settlement.prices import EVERYONE, PriceList, Prices, cleared_under

_FEE = PRICE_NAMES.index("network_fee_per_kwh")
_UNSET = Prices()
_DELETE = text("""
    DELETE FROM tariffs WHERE market_id = :market_id AND start_at <= :last AND end_at > :first
        AND (participant_id = ANY(CAST(:ids AS uuid[])) OR (participant_id IS NULL AND :everyone))
""")


class Edit(NamedTuple):
    owner: str | None
    start: datetime
    end: datetime
    micros: dict[int, int | None]  # by position in `Prices`. None removes a price.
    loc: Location


class Change(NamedTuple):
    owner: str | None
    start: datetime
    end: datetime
    old: Prices
    new: Prices


def apply(db: Connection, market: Market, edits: Sequence[Edit]) -> list[Change]:
    """Later edits replace earlier ones where they overlap, price by price. Commit promptly afterwards."""
    first, last = min(edit.start for edit in edits), max(edit.end for edit in edits)
    ids = {edit.owner for edit in edits if edit.owner}
    with settling(db, market):
        before = PriceList(db, market, first, last, ids)
        edited = _edited(before, edits)
        changes = [
            one for owner, new in edited.items() for one in _changes(owner, before.timelines[owner], new)
        ]
        if not changes:
            return []
        bounds = {"market_id": market.id, "first": first, "last": last}
        db.execute(_DELETE, {**bounds, "ids": list(ids), "everyone": EVERYONE in edited})
        copy_rows(db, tariffs, [row for owner, new in edited.items() for row in _rows(market, owner, new)])
        lists = before, PriceList(db, market, first, last, ids)
        _keep_final_fees(db, market, changes, lists, edits)
        repriced = [change for change in changes if change.old.tariffs() != change.new.tariffs()]
        owners = {change.owner for change in repriced}
        starts = {start for _, cleared in _with_cleared(db, market, repriced) for start in cleared}
        engine.settle_blocks(db, market, starts, None if EVERYONE in owners else ids & owners, reprice=True)
    _keep_final_fees(db, market, changes, lists, edits)  # for blocks that cleared meanwhile
    return changes


def _edited(stored: PriceList, edits: Sequence[Edit]) -> dict[str | None, Timeline[Prices]]:
    by_owner = defaultdict(list)
    for edit in edits:
        by_owner[edit.owner].append(edit)
    return {owner: _overlaid(stored.timelines[owner], own) for owner, own in by_owner.items()}


def _overlaid(stored: Timeline[Prices], edits: Sequence[Edit]) -> Timeline[Prices]:
    each_price = [Timeline[int]() for _ in PRICE_NAMES]
    for start, end, prices in stored.spans():
        for timeline, micros in zip(each_price, prices, strict=True):
            if micros is not None:
                timeline.put(start, end, micros)
    for edit in edits:
        for position, micros in edit.micros.items():
            each_price[position].put(edit.start, edit.end, micros)
    merged = Timeline[Prices]()
    for start, end in pairwise(sorted({moment for timeline in each_price for moment in timeline.changes})):
        if (prices := Prices(*(timeline.at(start) for timeline in each_price))) != _UNSET:
            merged.put(start, end, prices)
    return merged


def _changes(owner: str | None, old: Timeline[Prices], new: Timeline[Prices]) -> Iterator[Change]:
    for start, end in pairwise(sorted({*old.changes, *new.changes})):
        if old.at(start) != new.at(start):
            yield Change(owner, start, end, old.at(start) or _UNSET, new.at(start) or _UNSET)


def _rows(market: Market, owner: str | None, timeline: Timeline[Prices]) -> Iterator[Row]:
    for start, end, prices in timeline.spans():
        texts = (None if micros is None else millionths_text(micros) for micros in prices)
        place = {"market_id": market.id, "participant_id": owner, "start_at": start, "end_at": end}
        yield {**place, **dict(zip(PRICE_NAMES, texts, strict=True))}


def _with_cleared(
    db: Connection, market: Market, changes: Sequence[Change]
) -> Iterator[tuple[Change, list[datetime]]]:
    if changes:
        span = Span(min(change.start for change in changes), max(change.end for change in changes))
        cleared = engine.cleared_in(db, market, span)
        for change in changes:
            yield change, cleared[bisect_left(cleared, change.start) : bisect_left(cleared, change.end)]


def _keep_final_fees(
    db: Connection,
    market: Market,
    changes: list[Change],
    lists: tuple[PriceList, PriceList],
    edits: Sequence[Edit],
) -> None:
    """Refuse a change of the fee in a cleared block. Stating the fee that it already has is no change."""
    of_fees = list(_with_cleared(db, market, [one for one in changes if one.old[_FEE] != one.new[_FEE]]))
    markets = (
        cleared_under(db, market, {start for _, starts in of_fees for start in starts}) if of_fees else {}
    )
    for (owner, *_), starts in of_fees:
        for start in starts:
            old, new = (prices.of(owner, start, markets[start]).fee_micros for prices in lists)
            if old != new:
                *_, edit = (
                    e for e in edits if e.owner == owner and _FEE in e.micros and e.start <= start < e.end
                )
                message = (
                    f"the block at {utc_text(start)} is cleared with a fee of {millionths_text(old or 0)}, "
                    "which is final. Only its retail and feed-in prices can change"
                )
                raise Conflict.at(edit.loc, message, "fee_final")
