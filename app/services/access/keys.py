"""Making and ending keys. Each kind has its prefix, and only a key's hash is stored."""

import hashlib
import hmac
import secrets

from sqlalchemy import Connection, Text, cast, delete, func, select, text
from sqlalchemy.dialects.postgresql import insert

from app.db.schema.access import operator_keys
from app.db.schema.markets import markets
from app.db.schema.people import invitations
from app.services.common import audit
from app.services.common.events import CHANNEL
from app.services.common.scope import Caller

OPERATOR, STAFF, PARTICIPANT, DEVICE, INVITATION = "gco_", "gcs_", "gcp_", "gcd_", "gci_"


def hash_key(key: str) -> bytes:
    # Generated keys are 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).digest()


def same_key(key: str, other: str) -> bool:
    return hmac.compare_digest(hash_key(key), hash_key(other))


def new_key(prefix: str) -> str:
    return prefix + secrets.token_urlsafe(32)


def new_participant_key() -> str:
    return new_key(PARTICIPANT)


def make_operator_key(db: Connection, *, replace: bool) -> str | None:
    """Store a new key and return it, unless there is one already that is not to be replaced."""
    key = new_key(OPERATOR)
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
    recheck_streams(db)
    return key


def cut_off(db: Connection, holder_id: str, market_id: str | None = None) -> None:
    """After a key has ended: close its streams, and withdraw the invitations that could let it back in."""
    db.execute(delete(invitations).where(invitations.c.made_by == holder_id))
    recheck_streams(db, market_id)


def recheck_streams(db: Connection, market_id: str | None = None) -> None:
    """Wake the event streams of one market, or of all. Each looks at its key again when it wakes."""
    wake = select(func.pg_notify(CHANNEL, cast(markets.c.id, Text)))
    db.execute(wake.where(markets.c.id == market_id) if market_id else wake)
