"""Each participant's forecast for a block: the one that its clearing used, else given, else from history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from sqlalchemy import Connection, select

from app.db.schema.forecasts import given_forecasts, used_forecasts
from app.market.amounts import MILLION, to_millionths
from app.market.forecasts import Forecast
from app.schemas import forecasts as schemas
from app.schemas.common import ParticipantRangeQuery
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing, Page, read_cursor, write_cursor
from app.services.common.ranges import closed_span, in_range
from app.services.common.references import whose_rows
from app.services.common.rows import Row, among, equal_where_given, select_as
from app.services.common.scope import Scope
from app.services.trading import guards
from app.services.trading.standing.history import from_history

MOST_BLOCKS_LISTED = 36_000  # a year of quarter hours
_MOST_BLOCKS_AT_ONCE = 1_000
_KEYS = [given_forecasts.c.block_start, given_forecasts.c.participant_id]

ByBlock = dict[datetime, dict[str, Forecast]]


def current(
    db: Connection,
    market: Market,
    starts: Sequence[datetime],
    members: Mapping[str, guards.Member],
    only: str | None = None,
) -> ByBlock:
    """As they stand now, for `starts` in time order. Those who are not active in a block have none."""
    found = from_history(db, market, starts, only)
    given = select(
        *given_forecasts.c["block_start", "participant_id", "import_kwh", "export_kwh", "is_own"]
    ).where(
        *equal_where_given(given_forecasts, market_id=market.id, participant_id=only),
        among(given_forecasts.c.block_start, starts),
    )
    for start, participant_id, imported, exported, is_own in db.execute(given):
        found[start][participant_id] = Forecast(
            to_millionths(imported), to_millionths(exported), "given", is_own
        )
    for participant_id, member in members.items():
        for start in starts if member.active_from or member.active_until else ():
            if not member.is_active(start):
                found[start].pop(participant_id, None)
    return found


def _used(db: Connection, market: Market, starts: Sequence[datetime], only: str | None) -> ByBlock:
    kept = used_forecasts.c.forecasts
    query = select(used_forecasts.c.block_start, kept[only] if only else kept).where(
        used_forecasts.c.market_id == market.id, among(used_forecasts.c.block_start, starts)
    )
    return {
        start: {one: Forecast(*row) for one, row in ({only: rows} if only else rows).items() if row}
        for start, rows in db.execute(query)
    }


@dataclass(frozen=True)
class _EveryForecast:
    market: Market
    start: datetime
    end: datetime
    only: str | None

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        after = tuple(read_cursor(cursor, _KEYS)) if cursor else (self.start, "")
        members = guards.members(db, self.market, [self.only] if self.only else None)
        starts = (start for start in self.market.calendar.starts(self.start, self.end) if start >= after[0])
        found: list[tuple[datetime, str, Forecast]] = []
        count = limit // max(len(members), 1) + 2  # enough blocks, if everyone has a forecast
        while len(found) <= limit and (some := list(islice(starts, min(count, _MOST_BLOCKS_AT_ONCE)))):
            blocks = _used(db, self.market, some, self.only)
            blocks |= current(db, self.market, [one for one in some if one not in blocks], members, self.only)
            rows = ((start, *row) for start in some for row in sorted(blocks[start].items()))
            found += (row for row in rows if row[:2] > after)
            count *= 2
        next_cursor = write_cursor(found[limit - 1][:2]) if len(found) > limit else None
        return Page([reply(*row) for row in found[:limit]], next_cursor)


def reply(start: datetime, participant_id: str, forecast: Forecast) -> Row:
    return {
        "participant_id": participant_id,
        "block_start": start,
        "import_kwh": forecast.import_milliwh / MILLION,
        "export_kwh": forecast.export_milliwh / MILLION,
        "source": forecast.source,
    }


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    """Every forecast of a range, or only the given ones where the range has an open end."""
    market, only = scope.market, whose_rows(db, scope, query.participant_id)
    if query.day or (query.start and query.end):
        return _EveryForecast(market, *closed_span(market.calendar, query, "query", MOST_BLOCKS_LISTED), only)
    given = select_as(schemas.Forecast, given_forecasts).where(
        *in_range(given_forecasts, market, query), *equal_where_given(given_forecasts, participant_id=only)
    )
    return Keyset[Row](given, _KEYS, lambda _, rows: [{**row, "source": "given"} for row in rows])
