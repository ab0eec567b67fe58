"""Finding out whose a key is, in one round trip that also counts the request and reads its market."""

import math
import time
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import NotRequired, cast

from app.db import faults
from app.db.quick import QuickStatements
from app.schemas.people import StaffRole
from app.services.access.credentials import Credential, Kind
from app.services.access.tokens import EXPIRED
from app.services.common.errors import NotFound, TooMany, Unauthenticated
from app.services.common.market import Market, MarketRow
from app.services.common.rows import Row
from app.services.common.scope import Caller
from app.settings import Settings

_IDENTIFY = """
    WITH holder AS ({holder}), counted AS ({counting}){seeing}
    SELECT now() AS now, holder.*, counted.*, markets.*,
        EXISTS (SELECT FROM operator_keys WHERE key_hash = %(key_hash)s) AS is_stored_operator_key
    FROM (SELECT) AS request
    LEFT JOIN holder ON true
    LEFT JOIN counted ON true
    LEFT JOIN markets ON markets.id = %(market_id)s
"""
_PARTICIPANT = "p.id AS holder_id, p.market_id AS holder_market_id"
_STAFF = """
    CAST(NULL AS uuid) AS holder_id, CAST(NULL AS uuid) AS holder_market_id,
    id AS staff_id, role AS staff_role, CAST(market_ids AS text[]) AS staff_market_ids
    FROM staff WHERE ended_at IS NULL
"""
_HOLDERS: dict[Kind, str] = {
    "key": f"SELECT {_PARTICIPANT} FROM participants p WHERE key_hash = %(key_hash)s",
    "staff": f"SELECT {_STAFF} AND key_hash = %(key_hash)s",
    "device": f"""
        SELECT {_PARTICIPANT}, d.id AS device_id
        FROM devices d JOIN participants p ON p.id = d.participant_id WHERE d.key_hash = %(key_hash)s
    """,
    "token": f"""
        SELECT {_STAFF} AND oidc_subject = %(subject)s
        UNION ALL SELECT {_PARTICIPANT}, NULL, NULL, NULL FROM participants p WHERE oidc_subject = %(subject)s
    """,
}
# By participant, so its key, its devices and its tokens share one count.
_COUNT = """
    INSERT INTO request_counts AS c (participant_id, window_start, requests, day, writes)
    SELECT holder_id, now(), 1, current_date, %(writes)s FROM holder WHERE holder_id IS NOT NULL
    ON CONFLICT (participant_id) DO UPDATE SET
        requests = CASE WHEN c.window_start > now() - interval '1 minute' THEN c.requests + 1 ELSE 1 END,
        window_start = CASE WHEN c.window_start > now() - interval '1 minute'
            THEN c.window_start ELSE now() END,
        writes = excluded.writes + CASE WHEN c.day = excluded.day THEN c.writes ELSE 0 END,
        day = excluded.day
    RETURNING requests, window_start, writes
"""
_NO_COUNT = "SELECT 0 AS requests, now() AS window_start, 0 AS writes"
_SEE_DEVICE = """, seen AS (
    UPDATE devices SET last_seen_at = now() WHERE id IN (
        SELECT id FROM devices WHERE key_hash = %(key_hash)s AND last_seen_at < now() - interval '5 minutes'
        FOR NO KEY UPDATE SKIP LOCKED
    )
)"""


class _Identified(MarketRow):
    """The market's columns are null where there is no such market."""

    now: datetime
    holder_id: str | None
    holder_market_id: str | None
    device_id: NotRequired[str | None]
    staff_id: NotRequired[str | None]
    staff_role: NotRequired[StaffRole]
    staff_market_ids: NotRequired[list[str] | None]
    requests: int
    window_start: datetime
    writes: int | None
    is_stored_operator_key: bool


@dataclass(frozen=True)
class Identity:
    credential: Credential
    caller: Caller
    market: Market | None  # the one asked for, if any
    now: datetime
    writes_today: int  # by a participant's keys, this request included


async def identify(
    quick: QuickStatements,
    settings: Settings,
    credential: Credential,
    market_id: str | None,
    *,
    writes: bool = False,
    counts: bool = True,
) -> Identity:
    """`market_id` is None outside a market, and empty where the request names one that cannot exist."""
    if credential.expires_at is not None and credential.expires_at <= time.time():
        raise Unauthenticated(EXPIRED, code="token_expired")
    values = {"key_hash": credential.key_hash, "subject": credential.subject}
    values_of_request = {"market_id": market_id or None, "writes": int(writes)}
    row = await _look_up(quick, credential.kind, {**values, **values_of_request}, counts)
    caller = _caller(settings, credential, row)
    if caller.participant_id and row["requests"] > settings.requests_per_minute:
        raise _rate_limit(settings, (row["now"] - row["window_start"]).total_seconds())
    if market_id is not None and not (row["id"] and caller.sees(row["id"])):
        raise NotFound("There is no such market.")
    return Identity(credential, caller, Market(row) if market_id else None, row["now"], row["writes"] or 0)


@cache
def _statement(kind: Kind, counts: bool) -> bytes:
    counting = _COUNT if counts else _NO_COUNT
    seeing = _SEE_DEVICE if counts and kind == "device" else ""
    return _IDENTIFY.format(holder=_HOLDERS[kind], counting=counting, seeing=seeing).encode()


async def _look_up(quick: QuickStatements, kind: Kind, values: Row, counts: bool) -> _Identified:
    try:
        return cast(_Identified, await quick.repeatable_row(_statement(kind, counts), values))
    except faults.OUTAGES as error:
        if not faults.refuses_writes(error):
            raise
    # The database is full or read-only, and reads go on.
    return cast(_Identified, await quick.repeatable_row(_statement(kind, False), values))


def _caller(settings: Settings, credential: Credential, row: _Identified) -> Caller:
    if credential.is_configured if settings.operator_key else row["is_stored_operator_key"]:
        return Caller()
    if row["holder_id"]:
        return Caller(row["holder_id"], row["holder_market_id"], row.get("device_id"))
    if staff_id := row.get("staff_id"):
        return Caller(staff_id=staff_id, role=row["staff_role"], staff_market_ids=row["staff_market_ids"])
    if credential.subject:
        detail = (
            f"Nobody here has this account. Ask your operator to add its subject, {credential.subject!r}."
        )
        raise Unauthenticated(detail, code="unknown_subject")
    raise Unauthenticated("This key is not known. It may have been rotated or revoked.")


def _rate_limit(settings: Settings, seconds_into_window: float) -> TooMany:
    refusal = TooMany(
        f"A participant's key may make {settings.requests_per_minute} requests a minute.", code="rate_limited"
    )
    refusal.retry_after_seconds = min(60, max(1, math.ceil(60 - seconds_into_window)))
    return refusal
