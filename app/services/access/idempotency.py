"""Doing a request once, however often it is sent. The reply commits with the work."""

import hmac
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from sqlalchemy import ColumnElement, Connection, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.db.schema.access import idempotent_replies as replies
from app.db.schema.access import request_claims
from app.services.access.keys import hash_key
from app.services.common.errors import Conflict, Invalid

KEPT_FOR = timedelta(days=7)
_NONCE_BYTES = 12


class Reply(NamedTuple):
    status: int
    body: bytes
    replayed: bool = False


@dataclass(frozen=True)
class Attempt:
    caller: str
    secret: str  # the caller's key
    idempotency_key: str
    request_hash: bytes

    @property
    def key_hash(self) -> bytes:
        return hash_key(self.idempotency_key)

    def row(self) -> list[ColumnElement[bool]]:
        return [replies.c.caller == self.caller, replies.c.key_hash == self.key_hash]

    def cipher(self) -> AESGCM:
        # Neither key is stored, so only this same caller's retry can open the reply.
        return AESGCM(hmac.digest(self.secret.encode(), self.idempotency_key.encode(), "sha256"))


def once(db: Connection, attempt: Attempt, work: Callable[[], Reply], *, holds_keys: bool) -> Reply:
    claim = insert(replies).values(
        caller=attempt.caller,
        key_hash=attempt.key_hash,
        request_hash=attempt.request_hash,
    )
    # A twin that is still running holds this row, so the insert waits for its outcome.
    if not db.scalar(claim.on_conflict_do_nothing().returning(replies.c.caller)):
        return first_reply(db, attempt)
    reply = work()
    body = reply.body
    if holds_keys:
        nonce = os.urandom(_NONCE_BYTES)
        body = nonce + attempt.cipher().encrypt(nonce, body, None)
    db.execute(
        update(replies).where(*attempt.row()).values(status=reply.status, body=body, encrypted=holds_keys)
    )
    return reply


def first_reply(db: Connection, attempt: Attempt) -> Reply:
    stored = db.execute(select(replies).where(*attempt.row())).one_or_none()
    if stored is None:
        raise Conflict(
            "This Idempotency-Key has just expired. Check whether its first request took effect.",
            code="reply_unavailable",
        )
    if stored.request_hash != attempt.request_hash:
        raise Invalid.at(
            ("header", "Idempotency-Key"),
            "was already used for a different request",
            "idempotency_key_reused",
        )
    body = stored.body
    if stored.encrypted:
        try:
            body = attempt.cipher().decrypt(body[:_NONCE_BYTES], body[_NONCE_BYTES:], None)
        except InvalidTag:
            raise Conflict(
                "This request was done under another API key, or with other markets, so its reply is closed.",
                code="reply_unavailable",
            ) from None
    return Reply(stored.status, body, replayed=True)


def forget_old_replies(db: Connection) -> None:
    db.execute(delete(replies).where(replies.c.created_at < func.now() - KEPT_FOR))
    db.execute(delete(request_claims).where(request_claims.c.expires_at < func.now() - KEPT_FOR))
