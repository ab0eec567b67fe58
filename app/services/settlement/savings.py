"""Bringing the savings of cleared trades into line with the tariffs."""

from collections.abc import Collection

from sqlalchemy import Connection, text

from app.db.bulk import json_text, recordset
from app.db.schema.results import schedules
from app.market.amounts import from_millionths, to_millionths
from app.services.settlement.prices import PriceList
from app.services.settlement.sheets import ON_SHEET, Sheet

_SCHEDULES = text(f"""
    SELECT block_start, participant_id, sum(net_kwh), sum(received), sum(savings) FROM (
        SELECT block_start, participant_id, bought_kwh - sold_kwh AS net_kwh, 0 AS received, savings
        FROM schedules WHERE {ON_SHEET}
        UNION ALL
        SELECT block_start, participant_id, 0, received, NULL
        FROM trades, LATERAL (VALUES (seller_id, amount), (buyer_id, -amount - network_fee))
            AS side (participant_id, received)
        WHERE {ON_SHEET}
    ) AS parts GROUP BY block_start, participant_id
""")
# Each row is found by its key. Left to itself, the planner may pair every row with every schedule.
_UPDATE = text(f"""
    UPDATE schedules SET savings = r.savings FROM {recordset(schedules)} AS r, LATERAL (
        SELECT ctid FROM schedules s
        WHERE (s.market_id, s.block_start, s.participant_id) = (:market_id, r.block_start, r.participant_id)
        LIMIT 1
    ) AS found WHERE schedules.ctid = found.ctid
""")


def reprice(db: Connection, sheet: Sheet, participant_ids: Collection[str]) -> None:
    market, cleared = sheet.market, sheet.cleared
    price_list = PriceList(db, market, sheet.starts[0], sheet.starts[-1], participant_ids)
    tariffs = {start: price_list.tariffs_in(start, prices) for start, prices in cleared.items()}
    here = {"market_id": market.id, "starts": list(cleared), "ids": list(participant_ids)}
    changed = []
    for start, owner, net_kwh, received, stored in db.execute(_SCHEDULES, here).all():
        micros = tariffs[start][owner].savings(to_millionths(received), to_millionths(net_kwh))
        if (savings := None if micros is None else from_millionths(micros)) != stored:
            changed.append({"block_start": start, "participant_id": owner, "savings": savings})
    if changed:
        db.execute(_UPDATE, {"market_id": market.id, "rows": json_text(changed)})
