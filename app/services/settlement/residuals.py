"""Settling what the meters show beyond the trades.

Readings and clearings both hold the market's lock, so whichever comes second settles the residual.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import TypedDict

from sqlalchemy import Connection, text

from app.db.bulk import upsert_rows
from app.db.ids import new_ids
from app.db.schema.readings import meter_readings
from app.market.amounts import from_millionths, to_millionths
from app.market.settlement import Tariffs
from app.services.common.market import Market
from app.services.common.rows import rows_of
from app.services.settlement.ledger import ResidualPayment, post_residuals

# For a reading `r`.
TRADED = """coalesce((
    SELECT bought_kwh - sold_kwh FROM schedules s
    WHERE (s.market_id, s.block_start, s.participant_id) = (:market_id, r.block_start, r.participant_id)
), 0) AS traded_kwh"""
_WAITING = text(f"""
    SELECT r.*, {TRADED} FROM meter_readings r WHERE market_id = :market_id AND block_start = ANY(:starts)
""")


class ReadingRow(TypedDict):
    participant_id: str
    block_start: datetime
    import_kwh: Decimal
    export_kwh: Decimal
    residual_kwh: Decimal | None
    residual_amount: Decimal | None
    savings: Decimal | None
    transaction_id: str | None


class ToSettle(ReadingRow):
    """New meter values, with the settlement of the reading that they replace."""

    traded_kwh: Decimal


def settle_waiting(db: Connection, market: Market, starts: Collection[datetime]) -> None:
    """Settle the readings that came before these blocks' clearing."""
    if waiting := rows_of(db, _WAITING, ToSettle, {"market_id": market.id, "starts": list(starts)}):
        store(db, market, waiting, dict.fromkeys(starts, market.terms.tariffs()))


def store(
    db: Connection, market: Market, readings: Sequence[ToSettle], tariffs: Mapping[datetime, Tariffs]
) -> list[ReadingRow]:
    """Store readings, reversing what they replace and settling those whose blocks have tariffs here."""
    ids = iter(new_ids(2 * len(readings)))
    rows, payments = [], []
    for reading in readings:
        owner, start = reading["participant_id"], reading["block_start"]
        if earlier := reading["residual_amount"]:
            undone = -to_millionths(earlier)
            payments.append(ResidualPayment(next(ids), owner, start, undone, reading["transaction_id"]))
        row = _settled(reading, tariffs.get(start))
        if amount := row["residual_amount"]:
            row["transaction_id"] = transaction_id = next(ids)
            payments.append(ResidualPayment(transaction_id, owner, start, to_millionths(amount)))
        rows.append(row)
    upsert_rows(db, meter_readings, [{**row, "market_id": market.id} for row in rows])
    post_residuals(db, market, payments)
    return rows


def _settled(reading: ToSettle, tariffs: Tariffs | None) -> ReadingRow:
    metered = to_millionths(reading["import_kwh"] - reading["export_kwh"])
    residual = tariffs.residual(metered, to_millionths(reading["traded_kwh"])) if tariffs else [None] * 3
    energy, amount, savings = (None if value is None else from_millionths(value) for value in residual)
    return ReadingRow(
        participant_id=reading["participant_id"],
        block_start=reading["block_start"],
        import_kwh=reading["import_kwh"],
        export_kwh=reading["export_kwh"],
        residual_kwh=energy,
        residual_amount=amount,
        savings=savings,
        transaction_id=None,
    )
