"""Meter readings, and settling what they show beyond the trades.

Readings and clearings both hold the market's lock, so whichever comes second settles the residual.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select, text

from app.db.bulk import json_text, recordset, upsert_rows
from app.db.ids import new_ids
from app.db.locks import lock_market
from app.db.tables import meter_readings
from app.market.amounts import MILLION, from_millionths, to_millionths
from app.market.settlement import Tariffs
from app.schemas.common import ParticipantRangeQuery
from app.schemas.settlement import MeterReading, NewMeterReading
from app.services import audit, blocks
from app.services.batch import Batch
from app.services.ledger import ResidualPayment, post_residuals
from app.services.paging import Keyset, equal_where_given
from app.services.ranges import in_range
from app.services.references import Named, resolve, whose_rows
from app.services.scope import Market, Row, Scope

_ENERGIES = ("import_kwh", "export_kwh", "residual_kwh")
_TRADED = """coalesce((
    SELECT bought_kwh - sold_kwh FROM schedules s
    WHERE (s.market_id, s.block_start, s.participant_id) = (:market_id, r.block_start, r.participant_id)
), 0) AS traded_kwh"""
_WITH_EARLIER = text(f"""
    SELECT r.participant_id, r.block_start, r.import_kwh, r.export_kwh, {_TRADED},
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
_WAITING = text(f"""
    SELECT r.*, {_TRADED} FROM meter_readings r WHERE market_id = :market_id AND block_start = ANY(:starts)
""")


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
    readings = db.execute(_WITH_EARLIER, {"market_id": market.id, "rows": json_text(given)}).mappings().all()
    changed = [reading for reading in readings if not reading["is_repeat"]]
    changed_starts = [reading["block_start"] for reading in changed]
    terms = blocks.terms_of_cleared(db, market, set(changed_starts))
    stored = iter(_store(db, market, changed, {start: under.tariffs() for start, under in terms.items()}))
    if changed:
        audit.record(db, scope.caller, market.id, "readings.put", details=audit.extent(changed_starts))
    return [_present(reading if reading["is_repeat"] else next(stored)) for reading in readings]


def settle_waiting(db: Connection, market: Market, starts: Collection[datetime]) -> None:
    """Settle the readings that came before these blocks' clearing."""
    if waiting := db.execute(_WAITING, {"market_id": market.id, "starts": list(starts)}).mappings().all():
        _store(db, market, waiting, dict.fromkeys(starts, market.terms.tariffs()))


def _store(
    db: Connection, market: Market, readings: Sequence[Mapping[Any, Any]], tariffs: dict[datetime, Tariffs]
) -> list[Row]:
    """Store readings, reversing what they replace and settling those whose blocks have tariffs here."""
    ids = iter(new_ids(2 * len(readings)))
    rows, payments = [], []
    for reading in readings:
        owner, start = reading["participant_id"], reading["block_start"]
        if earlier_id := reading["transaction_id"]:
            undone = -to_millionths(reading["residual_amount"])
            payments.append(ResidualPayment(next(ids), owner, start, undone, reverses=earlier_id))
        row = {name: reading[name] for name in ("participant_id", "block_start", "import_kwh", "export_kwh")}
        row["market_id"] = market.id
        if start in tariffs:
            row |= _settled(reading, tariffs[start])
        if row.get("residual_amount"):
            row["transaction_id"] = next(ids)
            payments.append(
                ResidualPayment(row["transaction_id"], owner, start, to_millionths(row["residual_amount"]))
            )
        rows.append(row)
    upsert_rows(db, meter_readings, rows)
    post_residuals(db, market, payments)
    return rows


def _settled(reading: Mapping[Any, Any], tariffs: Tariffs) -> Row:
    metered = int((reading["import_kwh"] - reading["export_kwh"]) * MILLION)
    residual = tariffs.residual(metered, int(reading["traded_kwh"] * MILLION))
    figures = zip(("residual_kwh", "residual_amount", "savings"), residual, strict=True)
    return {name: from_millionths(value) for name, value in figures if value is not None}


def _present(reading: Mapping[Any, Any]) -> Row:
    row = {name: reading.get(name) for name in MeterReading.model_fields}
    return row | {name: float(reading[name]) for name in _ENERGIES if row[name] is not None}


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Keyset:
    rows = select(*(meter_readings.c[name] for name in MeterReading.model_fields)).where(
        *in_range(meter_readings, scope.market, query),
        *equal_where_given(meter_readings, participant_id=whose_rows(db, scope, query.participant_id)),
    )
    return Keyset(rows, [meter_readings.c.block_start, meter_readings.c.participant_id])
