"""Forecasts from readings. `app.metering.forecast` says which, and the database takes their medians."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

import orjson
from sqlalchemy import Connection, TextClause, text

from app.db.bulk import json_text
from app.market.forecasts import Forecast
from app.metering.forecast import ENOUGH_READINGS, MOST_DAYS, RECENT_DAYS, like_blocks
from app.services.common.market import Market

_PLAUSIBLE = "quality <> 'implausible'"
_OWN = f"FROM meter_readings r WHERE participant_id = p.id AND block_start < :before AND {_PLAUSIBLE}"
# Their energy flows only because it is traded, and they will trade it again.
_STANDING_POWERS = """
    FROM standing_orders s WHERE s.participant_id = {} AND s.power_kw IS NOT NULL AND s.unfilled = 'drop'
        AND s.status = 'active' AND (s."end" <= :before) IS NOT TRUE
"""
_HISTORIES = text(f"""
    SELECT id, (SELECT block_start {_OWN} ORDER BY block_start LIMIT 1),
        (SELECT block_start {_OWN} ORDER BY block_start DESC LIMIT 1),
        EXISTS (SELECT FROM flexible_orders WHERE participant_id = p.id)
            OR EXISTS (SELECT {_STANDING_POWERS.format("p.id")})
    FROM participants p WHERE market_id = :market_id AND (id = CAST(:only AS uuid)) IS NOT FALSE
""")


def _medians(imported: str, exported: str) -> TextClause:
    """For each list of blocks in `:like`, a JSON array of [participant, readings, import, export]."""
    median = "CAST(1e6::float8 * percentile_cont(0.5) WITHIN GROUP (ORDER BY CAST({} AS float8)) AS bigint)"
    return text(f"""
        SELECT (
            SELECT CAST(json_agg(found) AS text) FROM (
                SELECT json_build_array(
                    participant_id, count(*), {median.format(imported)}, {median.format(exported)}
                ) AS found
                FROM meter_readings r
                WHERE market_id = :market_id AND participant_id = ANY(CAST(:ids AS uuid[])) AND {_PLAUSIBLE}
                    AND block_start = ANY(ARRAY(
                        SELECT CAST(json_array_elements_text(blocks) AS timestamptz)
                    ))
                GROUP BY participant_id
            ) AS each_participant
        )
        FROM json_array_elements(CAST(:like AS json)) WITH ORDINALITY AS targets (blocks, place)
        ORDER BY place
    """)


def _less_traded(column: str, side: str) -> str:
    return f"""greatest(0, {column} - (
        SELECT coalesce(sum(cleared_kwh), 0) FROM orders o WHERE side = '{side}'
            AND (o.participant_id, o.block_start) = (r.participant_id, r.block_start)
            AND (flexible_order_id IS NOT NULL
                OR standing_order_id IN (SELECT s.id {_STANDING_POWERS.format("r.participant_id")}))
    ))"""


_OF_READINGS = _medians("import_kwh", "export_kwh")
# What flexible orders and standing powers traded is in the readings too, and would be counted twice.
_LESS_TRADED = _medians(_less_traded("import_kwh", "buy"), _less_traded("export_kwh", "sell"))


class _Alike(NamedTuple):
    """What participants must share for one statement to serve them."""

    midnight: datetime  # with which the day to forecast begins
    last_day: date
    trades_extra: bool  # it has flexible orders or standing powers


def from_history(
    db: Connection, market: Market, starts: Sequence[datetime], only: str | None = None
) -> dict[datetime, dict[str, Forecast]]:
    """For each of `starts`, in time order, by participant. Only the days before a block's own count."""
    zone, found = market.calendar.zone, {}
    for day, of_day in groupby(starts, lambda start: start.astimezone(zone).date()):
        blocks: dict[datetime, dict[str, Forecast]] = {start: {} for start in of_day}
        groups, has_older = _histories(db, market, day, only)
        for alike, ids in groups.items():
            sparse = _fill(db, market, blocks, alike, RECENT_DAYS, ids)
            if looks_further := [one for one in sparse if one in has_older]:
                wider: dict[datetime, dict[str, Forecast]] = {start: {} for start in blocks}
                _fill(db, market, wider, alike, MOST_DAYS, looks_further)
                for start, forecasts in wider.items():
                    blocks[start].update({one: forecasts[one] for one in forecasts if start in sparse[one]})
        found.update(blocks)
    return found


def _histories(
    db: Connection, market: Market, day: date, only: str | None
) -> tuple[dict[_Alike, list[str]], set[str]]:
    """Those who have readings before the day, and which of them have some before their recent days."""
    zone, groups, has_older = market.calendar.zone, defaultdict(list), set()
    midnight = market.calendar.day(day)[0]
    values = {"market_id": market.id, "before": midnight, "only": only}
    for participant_id, first, last, trades_extra in db.execute(_HISTORIES, values):
        if last:
            last_day = last.astimezone(zone).date()
            groups[_Alike(midnight, last_day, trades_extra)].append(participant_id)
            if (last_day - first.astimezone(zone).date()).days >= RECENT_DAYS:
                has_older.add(participant_id)
    return groups, has_older


def _fill(
    db: Connection,
    market: Market,
    blocks: dict[datetime, dict[str, Forecast]],
    alike: _Alike,
    days: int,
    ids: list[str],
) -> dict[str, set[datetime]]:
    """Enter the medians over `days` days. Returns, by participant, the blocks that had too few readings."""
    like = [like_blocks(start, alike.last_day, days, market.calendar.zone) for start in blocks]
    statement = _LESS_TRADED if alike.trades_extra else _OF_READINGS
    values = {
        "market_id": market.id,
        "ids": f"{{{','.join(ids)}}}",
        "like": json_text(like),
        "before": alike.midnight,
    }
    sparse = defaultdict(set)
    for (start, forecasts), medians in zip(blocks.items(), db.scalars(statement, values), strict=True):
        too_few = set(ids)
        for participant_id, readings, imported, exported in orjson.loads(medians or "[]"):
            forecasts[participant_id] = Forecast(imported, exported)
            if readings >= ENOUGH_READINGS:
                too_few.remove(participant_id)
        for participant_id in too_few:
            sparse[participant_id].add(start)
    return sparse
