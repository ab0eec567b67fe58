"""A sheet: the readings of some participants in some blocks, held in memory while they are settled."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, text

from app.db.bulk import copy_rows, upsert_rows
from app.db.schema.readings import meter_readings
from app.schemas.settlement import Quality
from app.services.common.market import Market
from app.services.common.rows import Row
from app.services.settlement.prices import cleared_under

# Enough to make a statement worth its round trip, and few enough to bound memory and each statement's time.
_SHEET_READINGS = 40_000

ON_SHEET = """market_id = :market_id AND block_start = ANY(:starts)
    AND participant_id = ANY(CAST(:ids AS uuid[]))"""
# Money comes as text, since its millionths need not fit a bigint.
_READINGS = text(f"""
    SELECT block_start, participant_id, CAST(import_kwh * 1000000 AS bigint),
        CAST(export_kwh * 1000000 AS bigint), estimated, quality, CAST(residual_kwh * 1000000 AS bigint),
        CAST(trunc(residual_amount * 1000000) AS text), CAST(trunc(savings * 1000000) AS text),
        CAST(shared_kwh * 1000000 AS bigint), transaction_id
    FROM meter_readings WHERE {ON_SHEET}
""")
_TRADED = text(f"""
    SELECT block_start, participant_id, CAST((bought_kwh - sold_kwh) * 1000000 AS bigint)
    FROM schedules WHERE {ON_SHEET} AND bought_kwh <> sold_kwh
""")


class Metered(NamedTuple):
    import_milliwh: int
    export_milliwh: int
    estimated: int
    quality: Quality


class Settled(NamedTuple):
    residual_milliwh: int | None = None
    amount_micros: int | None = None
    savings_micros: int | None = None
    shared_milliwh: int | None = None
    transaction_id: str | None = None


UNSETTLED = Settled()


@dataclass(slots=True)
class Reading:
    metered: Metered
    settled: Settled = UNSETTLED
    is_new: bool = False
    is_changed: bool = False

    @property
    def net_milliwh(self) -> int:
        return self.metered.import_milliwh - self.metered.export_milliwh


def blocks_per_sheet(participants: int) -> int:
    return max(1, _SHEET_READINGS // max(participants, 1))


def in_sheets(starts: Sequence[datetime], participants: int) -> list[Sequence[datetime]]:
    size = blocks_per_sheet(participants)
    return [starts[first : first + size] for first in range(0, len(starts), size)]


class Sheet:
    """`readings` and `traded` go by block, and then by participant. Traded energy is bought less sold."""

    def __init__(
        self, db: Connection, market: Market, starts: Sequence[datetime], participant_ids: Collection[str]
    ) -> None:
        self.market, self.starts = market, starts
        self.readings: dict[datetime, dict[str, Reading]] = {start: {} for start in starts}
        self.traded: dict[datetime, dict[str, int]] = {start: {} for start in starts}
        # Read first: a block that clears meanwhile must not count as cleared while its trades are unseen.
        self.cleared = cleared_under(db, market, starts)
        self.load(db, starts, participant_ids)

    def load(self, db: Connection, starts: Collection[datetime], participant_ids: Collection[str]) -> None:
        here = {"market_id": self.market.id, "starts": list(starts), "ids": list(participant_ids)}
        for row in db.execute(_READINGS, here).all():
            residual, amount, savings, shared, transaction_id = row[6:]
            settled = Settled(
                residual, amount and int(amount), savings and int(savings), shared, transaction_id
            )
            self.readings[row[0]][row[1]] = Reading(Metered._make(row[2:6]), settled)
        for start, participant_id, traded in db.execute(_TRADED, here).all():
            self.traded[start][participant_id] = traded

    def save(self, db: Connection) -> None:
        new: list[Row] = []
        changed: list[Row] = []
        for start, readings in self.readings.items():
            for participant_id, reading in readings.items():
                if reading.is_new or reading.is_changed:
                    (new if reading.is_new else changed).append(self._row(start, participant_id, reading))
        copy_rows(db, meter_readings, new)
        if changed:
            upsert_rows(db, meter_readings, changed)

    def _row(self, start: datetime, participant_id: str, reading: Reading) -> Row:
        imported, exported, estimated, quality = reading.metered
        residual, amount, savings, shared, transaction_id = reading.settled
        return {
            "market_id": self.market.id,
            "block_start": start,
            "participant_id": participant_id,
            "import_kwh": f"{imported}e-6",
            "export_kwh": f"{exported}e-6",
            "estimated": estimated,
            "quality": quality,
            "residual_kwh": None if residual is None else f"{residual}e-6",
            "residual_amount": None if amount is None else f"{amount}e-6",
            "savings": None if savings is None else f"{savings}e-6",
            "shared_kwh": None if shared is None else f"{shared}e-6",
            "transaction_id": transaction_id,
        }
