"""Sending a reply at the pace of its reader, and giving back the key's shares once it is sent."""

import asyncio
import logging

from anyio import BrokenResourceError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.shares import REPLIES, Holding

LONGEST_STALL_SECONDS = 60
_PIECE_BYTES = 256 * 1024

_log = logging.getLogger(__name__)


class _Stalled(Exception):
    pass


class Deliver:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        state = scope.setdefault("state", {})

        async def send_at_pace(message: Message) -> None:
            if len(message.get("body", b"")) > _PIECE_BYTES or message.get("more_body"):
                await _send_in_pieces(send, message, state.get("holding"))
            else:
                await send(message)

        try:
            await self.app(scope, receive, send_at_pace)
        except* _Stalled:
            # The server closes the connection of a reply that is left unfinished.
            _log.warning("A client read none of its reply for %s seconds", LONGEST_STALL_SECONDS)
        except* BrokenResourceError:
            pass  # FastAPI closes a stream whose client has left while an event may be on its way into it
        finally:
            if holding := state.get("holding"):
                holding.release()


async def _send_in_pieces(send: Send, message: Message, holding: Holding | None) -> None:
    """Given a body whole, the server would keep it for a client that never reads, and count it nowhere."""
    body = message.get("body", b"")
    if holding:
        holding.add(REPLIES, len(body))
    try:
        for start in range(0, len(body), _PIECE_BYTES):
            end = start + _PIECE_BYTES
            has_more = end < len(body) or message.get("more_body", False)
            async with asyncio.timeout(LONGEST_STALL_SECONDS):
                await send({**message, "body": body[start:end], "more_body": has_more})
    except TimeoutError:
        raise _Stalled from None
    finally:
        if holding:
            holding.add(REPLIES, -len(body))
