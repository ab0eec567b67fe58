"""Making keys, and finding out whose a key is."""

import hashlib
import hmac
import math
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import cast

from sqlalchemy import Connection, exists, select, text
from sqlalchemy.dialects.postgresql import insert

from app.db import faults
from app.db.quick import QuickStatements
from app.db.schema.access import operator_keys
from app.db.schema.markets import participants
from app.services.common import audit
from app.services.common.errors import TooMany, Unauthenticated
from app.services.common.market import Market, MarketRow
from app.services.common.rows import Row
from app.services.common.scope import Caller
from app.settings import Settings

# Every request runs this, so it is one round trip: whose key it is, its count of requests, and the market.
_IDENTIFY = b"""
    WITH holder AS (SELECT id, market_id FROM participants WHERE key_hash = %(key_hash)s),
    counted AS (COUNTING)
    SELECT now() AS now, holder.id AS holder_id, holder.market_id AS holder_market_id, counted.*, markets.*,
        EXISTS (SELECT FROM operator_keys WHERE key_hash = %(key_hash)s) AS is_stored_operator_key
    FROM (SELECT) AS request
    LEFT JOIN holder ON true
    LEFT JOIN counted ON true
    LEFT JOIN markets ON markets.id = %(market_id)s
"""
_COUNT = b"""
    INSERT INTO request_counts AS c (participant_id, window_start, requests, day, writes)
    SELECT id, now(), 1, current_date, %(writes)s FROM holder
    ON CONFLICT (participant_id) DO UPDATE SET
        requests = CASE WHEN c.window_start > now() - interval '1 minute' THEN c.requests + 1 ELSE 1 END,
        window_start = CASE WHEN c.window_start > now() - interval '1 minute'
            THEN c.window_start ELSE now() END,
        writes = excluded.writes + CASE WHEN c.day = excluded.day THEN c.writes ELSE 0 END,
        day = excluded.day
    RETURNING requests, window_start, writes
"""
_COUNTED = _IDENTIFY.replace(b"COUNTING", _COUNT)
_UNCOUNTED = _IDENTIFY.replace(b"COUNTING", b"SELECT 0 AS requests, now() AS window_start, 0 AS writes")


class _Identified(MarketRow):
    """The market's columns are null where there is no such market."""

    now: datetime
    holder_id: str | None
    holder_market_id: str | None
    requests: int
    window_start: datetime
    writes: int | None
    is_stored_operator_key: bool


@dataclass(frozen=True)
class Identity:
    caller: Caller
    market: Market | None  # the one asked for, if it exists and is the caller's to see
    now: datetime
    writes_today: int  # by a participant's key, this request included


def hash_key(key: str) -> bytes:
    # Generated keys are 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).digest()


def same_key(key: str, other: str) -> bool:
    return hmac.compare_digest(hash_key(key), hash_key(other))


def new_participant_key() -> str:
    return f"gcp_{secrets.token_urlsafe(32)}"


def make_operator_key(db: Connection, *, replace: bool) -> str | None:
    """Store a new key and return it, unless there is one already that is not to be replaced."""
    key = f"gco_{secrets.token_urlsafe(32)}"
    statement = (
        insert(operator_keys)
        .values(only_row=True, key_hash=hash_key(key))
        .on_conflict_do_update(
            index_elements=["only_row"], set_={"key_hash": hash_key(key)}, where=text(str(replace))
        )
        .returning(operator_keys.c.only_row)
    )
    if not db.scalar(statement):
        return None
    audit.record(db, Caller(), None, "operator.key_issued")
    return key


async def identify(
    quick: QuickStatements, settings: Settings, key: str, market_id: str | None, *, writes: bool
) -> Identity:
    values = {"key_hash": hash_key(key), "market_id": market_id, "writes": int(writes)}
    row = await _look_up(quick, values)
    configured = settings.operator_key
    if same_key(key, configured.get_secret_value()) if configured else row["is_stored_operator_key"]:
        caller = Caller()
    elif row["holder_id"]:
        caller = Caller(row["holder_id"], row["holder_market_id"])
        if row["requests"] > settings.requests_per_minute:
            raise _rate_limit(settings, (row["now"] - row["window_start"]).total_seconds())
    else:
        raise Unauthenticated("This key is not known. It may have been rotated or revoked.")
    is_visible = row["id"] is not None and caller.market_id in (None, row["id"])
    return Identity(caller, Market(row) if is_visible else None, row["now"], row["writes"] or 0)


async def _look_up(quick: QuickStatements, values: Row) -> _Identified:
    try:
        return cast(_Identified, await quick.repeatable_row(_COUNTED, values))
    except faults.OUTAGES as error:
        if not faults.refuses_writes(error):
            raise
    # The database is full or read-only, and reads go on.
    return cast(_Identified, await quick.repeatable_row(_UNCOUNTED, values))


def is_current(db: Connection, settings: Settings, caller: Caller, key: str) -> bool:
    """Whether a key that was accepted earlier has not been rotated or revoked since."""
    if not caller.participant_id and settings.operator_key:
        return True
    holders = participants if caller.participant_id else operator_keys
    return bool(db.scalar(select(exists().where(holders.c.key_hash == hash_key(key)))))


def _rate_limit(settings: Settings, seconds_into_window: float) -> TooMany:
    refusal = TooMany(
        f"A participant's key may make {settings.requests_per_minute} requests a minute.", code="rate_limited"
    )
    refusal.retry_after_seconds = min(60, max(1, math.ceil(60 - seconds_into_window)))
    return refusal
