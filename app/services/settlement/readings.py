"""Putting and listing meter readings."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from math import gcd

from sqlalchemy import Connection, func, text

from app.db.bulk import json_text, recordset
from app.db.schema.readings import meter_readings
from app.market.amounts import to_millionths
from app.market.calendar import utc_text
from app.market.timeline import DAWN, FOREVER
from app.schemas.common import ParticipantRangeQuery
from app.schemas.settlement import MeterReading, NewMeterReading
from app.services.common.batch import Batch
from app.services.common.errors import Conflict
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import Named, resolve, whose_rows
from app.services.common.rows import Row, equal_where_given, rows_of, select_as
from app.services.common.scope import Scope
from app.services.settlement import roster, writing
from app.services.settlement.coordination import settling
from app.services.settlement.writing import KEEP, Series

_AS_STORED = text(f"""
    SELECT m.* FROM {recordset(meter_readings)} WITH ORDINALITY AS r, LATERAL (
        SELECT participant_id, block_start, CAST(import_kwh AS float8), CAST(export_kwh AS float8),
            CAST(residual_kwh AS float8), residual_amount, quality,
            CAST(coalesce(shared_kwh, 0) AS float8) AS shared_kwh
        FROM meter_readings
        WHERE (market_id, block_start, participant_id) = (:market_id, r.block_start, r.participant_id) LIMIT 1
    ) AS m ORDER BY ordinality
""")
_USE_IMPORTS = "POST /meter-imports sums shorter intervals into blocks, and spreads longer ones over them"
_FEWEST_EVEN_ROWS = 3


def put(db: Connection, scope: Scope, batch: Batch[NewMeterReading]) -> Row:
    market = scope.market
    owners = resolve(db, scope, batch, [Named(new.participant_id, new.participant) for new in batch.items])
    starts = _checked_starts(scope, batch, owners)
    series = _as_series(owners, starts, batch.items)
    places = [{"participant_id": owner, "block_start": at} for owner, at in zip(owners, starts, strict=True)]
    with settling(db, market):
        parties = roster.parties(db, market, set(owners))
        for index, (owner, start) in enumerate(zip(owners, starts, strict=True)):
            if not parties[owner].is_active(start):
                batch.reject(index, "block_start", _inactive(parties[owner]), code="participant_inactive")
        batch.raise_faults(Conflict)
        writing.store(db, scope, series)
        items = rows_of(db, _AS_STORED, dict, {"market_id": market.id, "rows": json_text(places)})
    return {"items": items, "warnings": _skipped_blocks(series, parties, market.calendar.block_minutes)}


def _checked_starts(scope: Scope, batch: Batch[NewMeterReading], owners: list[str]) -> list[datetime]:
    starts = batch.block_starts(scope.market.calendar, [new.block_start for new in batch.items])
    batch.faults[:] = [
        fault._replace(message=f"{fault.message}. {_USE_IMPORTS}")
        if fault.code == "not_a_block_start"
        else fault
        for fault in batch.faults
    ]
    batch.reject_repeats(owners, starts, "participant")
    for index, new in enumerate(batch.items):
        if new.import_kwh is None and new.export_kwh is None:
            batch.reject(index, "import_kwh", "give `import_kwh`, `export_kwh` or both")
    batch.raise_faults()
    return starts


def _inactive(party: roster.Party) -> str:
    since = [f"from {utc_text(party.active_from)}"] * (party.active_from != DAWN)
    until = [f"until {utc_text(party.active_until)}"] * (party.active_until != FOREVER)
    return f"{party.name!r} is active only {' '.join(since + until)}"


def _as_series(owners: list[str], starts: list[datetime], items: Sequence[NewMeterReading]) -> list[Series]:
    def milliwh(kwh: Decimal | None) -> int:
        return KEEP if kwh is None else to_millionths(kwh)

    rows = defaultdict(list)
    for owner, start, new in zip(owners, starts, items, strict=True):
        rows[owner].append((int(start.timestamp()), milliwh(new.import_kwh), milliwh(new.export_kwh), 0))
    return [Series(owner, *zip(*sorted(own), strict=True)) for owner, own in rows.items()]


def _skipped_blocks(series: list[Series], parties: dict[str, roster.Party], block_minutes: int) -> list[str]:
    """Rows at an even step of several blocks are most likely the energy of longer intervals."""
    names_by_step = defaultdict(list)
    for one in series:
        steps = [(after - before) // 60 for before, after in pairwise(one.starts)]
        step = gcd(*steps)
        is_even = len(one.starts) >= _FEWEST_EVEN_ROWS and 2 * steps.count(step) > len(steps)
        if is_even and step > block_minutes:
            names_by_step[step].append(parties[one.participant_id].name)
    return [
        f"The readings of {names[0]!r}{f' and {len(names) - 1} more' if names[1:] else ''} are {step} "
        f"minutes apart, and blocks are {block_minutes} minutes long. Each was stored as the energy of one "
        f"block, and the blocks between were skipped. {_USE_IMPORTS}."
        for step, names in sorted(names_by_step.items())
    ]


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    rows = select_as(MeterReading, meter_readings, shared_kwh=func.coalesce(meter_readings.c.shared_kwh, 0))
    rows = rows.where(
        *in_range(meter_readings, scope.market, query),
        *equal_where_given(meter_readings, participant_id=whose_rows(db, scope, query.participant_id)),
    )
    return Keyset(rows, [meter_readings.c.block_start, meter_readings.c.participant_id])
