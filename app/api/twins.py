"""A slow request that is sent again with its Idempotency-Key. The twin waits for the first, in no lane."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from app.api.calls import KnownCall
from app.services.access.claims import Claim
from app.services.access.keys import hash_key
from app.services.common.errors import Unavailable

LONGEST_WAIT_SECONDS = 20  # longer than a lease, so that one retry is enough after a crash
_POLL_SECONDS = 0.25


@asynccontextmanager
async def alone(call: KnownCall, idempotency_key: str) -> AsyncIterator[bool]:
    """Keeps its twins waiting meanwhile. Yields whether one of them has stored its reply already."""
    claim = Claim(call.runtime.quick, call.identity.caller.name, hash_key(idempotency_key))
    if await _wait_for_twin(call, claim):
        yield True
        return
    ended = asyncio.Event()
    keeping = asyncio.create_task(claim.keep_until(ended))
    try:
        yield await claim.is_answered()  # the twin may have ended just before the claim was taken
    finally:
        ended.set()
        await keeping


async def _wait_for_twin(call: KnownCall, claim: Claim) -> bool:
    """True if it has stored its reply, and False once the claim is this request's."""
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while not await claim.is_answered():
        if await claim.take():
            return False
        if time.monotonic() > deadline or await call.request.is_disconnected():
            # Not 409, which tells a client that its request was refused and is not to be sent again.
            detail = "The first request with this Idempotency-Key is still running. Ask again for its reply."
            raise Unavailable(detail, code="request_in_progress")
        await asyncio.sleep(_POLL_SECONDS)
    return True
