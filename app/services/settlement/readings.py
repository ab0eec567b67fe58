"""Putting and listing meter readings."""

from sqlalchemy import Connection, text

from app.db.bulk import json_text, recordset
from app.db.locks import lock_market
from app.db.schema.readings import meter_readings
from app.schemas.common import ParticipantRangeQuery
from app.schemas.settlement import MeterReading, NewMeterReading
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import Named, resolve, whose_rows
from app.services.common.rows import Row, equal_where_given, rows_of, select_as
from app.services.common.scope import Scope
from app.services.results.blocks import terms_of_cleared
from app.services.settlement import residuals

_WITH_EARLIER = text(f"""
    SELECT r.participant_id, r.block_start, r.import_kwh, r.export_kwh, {residuals.TRADED},
        (r.import_kwh, r.export_kwh) IS NOT DISTINCT FROM (earlier.import_kwh, earlier.export_kwh)
            AS is_repeat,
        earlier.residual_kwh, earlier.residual_amount, earlier.transaction_id
    FROM {recordset(meter_readings)} WITH ORDINALITY AS r
    LEFT JOIN LATERAL (
        SELECT * FROM meter_readings m
        WHERE (m.market_id, m.block_start, m.participant_id) = (:market_id, r.block_start, r.participant_id)
        LIMIT 1
    ) AS earlier ON true
    ORDER BY ordinality
""")


class _Given(residuals.ToSettle):
    is_repeat: bool


def put(db: Connection, scope: Scope, batch: Batch[NewMeterReading]) -> list[Row]:
    market = scope.market
    owners = resolve(db, scope, batch, [Named(new.participant_id, new.participant) for new in batch.items])
    starts = batch.block_starts(market.calendar, [new.block_start for new in batch.items])
    batch.reject_repeats(owners, starts, "participant")
    batch.raise_faults()
    given = [
        {
            "participant_id": owner,
            "block_start": start,
            "import_kwh": new.import_kwh,
            "export_kwh": new.export_kwh,
        }
        for owner, start, new in zip(owners, starts, batch.items, strict=True)
    ]
    lock_market(db, market.lock_key)
    readings = rows_of(db, _WITH_EARLIER, _Given, {"market_id": market.id, "rows": json_text(given)})
    changed = [reading for reading in readings if not reading["is_repeat"]]
    changed_starts = [reading["block_start"] for reading in changed]
    terms = terms_of_cleared(db, market, set(changed_starts))
    stored = iter(
        residuals.store(db, market, changed, {start: under.tariffs() for start, under in terms.items()})
    )
    if changed:
        audit.record(db, scope.caller, market.id, "readings.put", details=audit.extent(changed_starts))
    return [_present(reading if reading["is_repeat"] else next(stored)) for reading in readings]


def _present(reading: residuals.ReadingRow) -> Row:
    residual = reading["residual_kwh"]
    return {
        "participant_id": reading["participant_id"],
        "block_start": reading["block_start"],
        "import_kwh": float(reading["import_kwh"]),
        "export_kwh": float(reading["export_kwh"]),
        "residual_kwh": None if residual is None else float(residual),
        "residual_amount": reading["residual_amount"],
    }


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    rows = select_as(MeterReading, meter_readings).where(
        *in_range(meter_readings, scope.market, query),
        *equal_where_given(meter_readings, participant_id=whose_rows(db, scope, query.participant_id)),
    )
    return Keyset(rows, [meter_readings.c.block_start, meter_readings.c.participant_id])
