"""The one way in for meter readings, whether a single row or a month of a thousand meters."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from math import inf
from typing import NamedTuple

from sqlalchemy import Connection

from app.market.amounts import to_millionths
from app.schemas.settlement import Quality
from app.services.common import audit
from app.services.common.scope import Scope
from app.services.settlement.coordination import settling
from app.services.settlement.engine import Engine
from app.services.settlement.roster import Party
from app.services.settlement.sheets import Metered, Reading, Sheet

KEEP = -1
_IMPORT, _EXPORT = 1, 2  # the bits of `estimated`
_NOTHING = Metered(0, 0, 0, "measured")
_PLAUSIBLE_TIMES_CAP = 2

# Called with how many readings are done, and how many there are.
Progress = Callable[[int, int], None]


class Series(NamedTuple):
    """One participant's readings, in columns. A direction that is `KEEP` keeps its stored value."""

    participant_id: str
    starts: Sequence[int]  # seconds since 1970, ascending
    import_milliwh: Sequence[int]
    export_milliwh: Sequence[int]
    estimated: Sequence[int]  # true where the values were spread from a longer interval


@dataclass
class Tally:
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    inactive: int = 0  # outside the participant's active span, and so not stored
    implausible: int = 0  # of the first three


def write_readings(
    db: Connection,
    scope: Scope,
    series: Sequence[Series],
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> dict[str, Tally]:
    """Store and settle readings. Call it last in its transaction. A dry run only counts, with no lock."""
    if dry_run:
        return store(db, scope, series, dry_run=True, progress=progress)
    with settling(db, scope.market):
        return store(db, scope, series, progress=progress)


def store(
    db: Connection,
    scope: Scope,
    series: Sequence[Series],
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> dict[str, Tally]:
    """`write_readings`, for a caller that is already `settling`."""
    tallies = {one.participant_id: Tally() for one in series}
    seconds = sorted(set[int]().union(*(one.starts for one in series)))
    if not seconds:
        return tallies
    starts = [datetime.fromtimestamp(second, UTC) for second in seconds]
    engine, done, total = Engine(db, scope.market, starts, tallies), 0, sum(len(one.starts) for one in series)
    for sheet in engine.sheets_for_readings(tallies):
        entry = _Entry(sheet)
        for one in series:
            done += entry.enter(one, engine.parties[one.participant_id], tallies[one.participant_id])
        if not dry_run:
            engine.settle(sheet)
        if progress:
            progress(done, total)
    if not dry_run and (rows := sum(tally.new + tally.changed for tally in tallies.values())):
        extent = {"rows": rows, "first_block": starts[0], "last_block": starts[-1]}
        audit.record(db, scope.caller, scope.market.id, "readings.put", details=extent)
    return tallies


class _Entry:
    """Enters new values on a sheet."""

    def __init__(self, sheet: Sheet) -> None:
        self._blocks = {int(start.timestamp()): (start, sheet.readings[start]) for start in sheet.starts}
        self._first, self._last = min(self._blocks), max(self._blocks)
        self._block_minutes = sheet.market.calendar.block_minutes

    def enter(self, series: Series, party: Party, tally: Tally) -> int:
        """Returns how many of the series' readings fall on this sheet."""
        owner, *columns = series
        here = slice(bisect_left(series.starts, self._first), bisect_right(series.starts, self._last))
        most = self._most_plausible(party.max_load_kw), self._most_plausible(party.max_generation_kw)
        for second, imported, exported, estimated in zip(*(one[here] for one in columns), strict=True):
            start, readings = self._blocks[second]
            if not party.is_active(start):
                tally.inactive += 1
                continue
            stored = readings.get(owner)
            metered = _merged(stored.metered if stored else _NOTHING, imported, exported, estimated, most)
            tally.implausible += metered.quality == "implausible"
            if not stored:
                readings[owner] = Reading(metered, is_new=True)
                tally.new += 1
            elif metered != stored.metered:
                stored.metered, stored.is_changed = metered, True
                tally.changed += 1
            else:
                tally.unchanged += 1
        return here.stop - here.start

    def _most_plausible(self, cap_kw: Decimal | None) -> float:
        return (
            inf
            if cap_kw is None
            else _PLAUSIBLE_TIMES_CAP * to_millionths(cap_kw) * self._block_minutes // 60
        )


def _merged(old: Metered, imported: int, exported: int, estimated: int, most: tuple[float, float]) -> Metered:
    given = _IMPORT | _EXPORT
    if imported == KEEP:
        imported, given = old.import_milliwh, given & ~_IMPORT
    if exported == KEEP:
        exported, given = old.export_milliwh, given & ~_EXPORT
    spread = old.estimated | given if estimated else old.estimated & ~given
    quality: Quality = "estimated" if spread else "measured"
    if imported > most[0] or exported > most[1]:
        quality = "implausible"
    return Metered(imported, exported, spread, quality)
