"""Telling the twins of a slow request that it is under way, in whichever process they arrive.

A claim is a lease, not a lock: it needs no open transaction, and it lapses if its process dies or freezes.
It only saves work. That a request takes effect once is up to `idempotency.once`.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta

from app.db.database import OUTAGES
from app.db.ids import new_id
from app.db.quick import QuickStatements

LEASE = timedelta(seconds=10)

_TAKE = b"""
    WITH taken AS (
        INSERT INTO request_claims AS c VALUES (%(caller)s, %(key_hash)s, %(owner)s, now() + %(lease)s)
        ON CONFLICT (caller, key_hash) DO UPDATE SET owner = excluded.owner, expires_at = excluded.expires_at
        WHERE c.owner = excluded.owner OR c.expires_at < now()
        RETURNING owner
    )
    SELECT EXISTS (SELECT FROM taken) AS answer
"""
_GIVE_UP = b"""
    WITH given_up AS (
        DELETE FROM request_claims WHERE (caller, key_hash, owner) = (%(caller)s, %(key_hash)s, %(owner)s)
    )
    SELECT true AS answer
"""
_IS_ANSWERED = b"""
    SELECT EXISTS (
        SELECT FROM idempotent_replies WHERE caller = %(caller)s AND key_hash = %(key_hash)s
    ) AS answer
"""


@dataclass(frozen=True)
class Claim:
    quick: QuickStatements
    caller: str
    key_hash: bytes
    owner: str = field(default_factory=new_id)

    async def take(self) -> bool:
        """False while a twin has it."""
        return await self._ask(_TAKE)

    async def is_answered(self) -> bool:
        return await self._ask(_IS_ANSWERED)

    async def keep_until(self, ended: asyncio.Event) -> None:
        statement = _TAKE
        while statement is _TAKE:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), LEASE.total_seconds() / 4)
                statement = _GIVE_UP
            with suppress(*OUTAGES):  # the lease then lapses by itself
                await self._ask(statement)

    async def _ask(self, statement: bytes) -> bool:
        values = {"caller": self.caller, "key_hash": self.key_hash, "owner": self.owner, "lease": LEASE}
        return bool((await self.quick.repeatable_row(statement, values))["answer"])
