"""Settling with the retailer what the meters show beyond the trades and the sharing."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from app.db.ids import new_ids
from app.market.settlement import Tariffs
from app.services.settlement.ledger import Journal
from app.services.settlement.roster import Party
from app.services.settlement.sharing import Part, Parts
from app.services.settlement.sheets import UNSETTLED, Reading, Settled, Sheet

_NO_PART = Part(0, 0, 0)


def settle_block(
    sheet: Sheet,
    start: datetime,
    parties: Mapping[str, Party],
    tariffs: Mapping[str, Tariffs],
    parts: Parts,
    journal: Journal,
) -> None:
    """Give each reading of a cleared block the settlement that it should have, if it has another."""
    readings, traded = sheet.readings[start], sheet.traded[start]
    ids = _transaction_ids(len(readings))
    for owner, reading in readings.items():
        due = UNSETTLED
        if parties[owner].is_active(start):
            taken, received, fee = parts.get(owner, _NO_PART)
            left = tariffs[owner].after_sharing(
                reading.net_milliwh, traded.get(owner, 0), taken, received - fee
            )
            due = Settled(*left, taken or None, reading.settled.transaction_id)
        if due != reading.settled:
            _replace(reading, due, owner, start, journal, ids)


def _transaction_ids(at_a_time: int) -> Iterator[str]:
    while True:
        yield from new_ids(at_a_time)


def _replace(
    reading: Reading, due: Settled, owner: str, start: datetime, journal: Journal, ids: Iterator[str]
) -> None:
    def post(settled: Settled, sign: int, reverses: str | None) -> str | None:
        if not (settled.amount_micros and settled.residual_milliwh):
            return None
        transaction_id = next(ids)
        amount, energy = sign * settled.amount_micros, sign * settled.residual_milliwh
        journal.add(start, transaction_id, owner, "residual", amount, energy, reverses)
        journal.add(start, transaction_id, "grid", "residual", -amount, -energy, reverses)
        return transaction_id

    old = reading.settled
    if (old.residual_milliwh, old.amount_micros) != (due.residual_milliwh, due.amount_micros):
        post(old, -1, old.transaction_id)
        due = due._replace(transaction_id=post(due, 1, None))
    reading.settled, reading.is_changed = due, True
