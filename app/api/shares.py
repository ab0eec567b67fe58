"""How much of an API process one key may hold at a time. Past its share, a request is refused at once."""

import os
from collections import Counter
from typing import NamedTuple

from app.services.access.identity import Identity
from app.services.common.errors import TooMany, Unavailable

MEBIBYTE = 2**20


class Holder(NamedTuple):
    """A participant, with all its devices, or else staff or the operator, who have a share in each market."""

    market_id: str | None
    participant_id: str | None
    staff_id: str | None = None

    @classmethod
    def of(cls, identity: Identity) -> "Holder":
        caller, market = identity.caller, identity.market
        return cls(
            caller.market_id or (market.id if market else None), caller.participant_id, caller.staff_id
        )


class Share(NamedTuple):
    code: str
    what: str
    of_participant: int
    of_operator: int
    unit: int = 1


REQUESTS = Share("too_many_requests_at_once", "requests under way", 300, 1000)
STREAMS = Share("too_many_streams", "event streams open", 32, 200)
EXPORTS = Share("too_many_exports", "CSV exports under way", 16, 32)
UPLOADS = Share("too_much_uploading", "MiB of request bodies under way", 128, 4096, MEBIBYTE)
REPLIES = Share("too_much_unread", "MiB of replies that it has not read", 64, 1024, MEBIBYTE)


class Shares:
    """What every key holds. Only the event loop may use it."""

    def __init__(self) -> None:
        self.held: Counter[tuple[Holder | None, Share]] = Counter()
        # Each stream is an open file. The other half is for requests and for the database.
        self.most_streams = os.sysconf("SC_OPEN_MAX") // 2


class Holding:
    """What one request has taken of its key's shares, until the last byte of its reply is sent."""

    def __init__(self, shares: Shares, holder: Holder) -> None:
        self.holder, self._shares = holder, shares
        self._taken: dict[tuple[Holder | None, Share], int] = {}

    def take(self, share: Share, amount: int = 1) -> None:
        self.require_room(share, amount)
        self.add(share, amount)

    def take_stream(self) -> None:
        self.take(STREAMS)
        if self._shares.held[None, STREAMS] >= self._shares.most_streams:
            raise Unavailable("The service has all the event streams that it can hold.", code="service_busy")
        self._count((None, STREAMS), 1)

    def require_room(self, share: Share, amount: int = 0) -> None:
        most = share.of_participant if self.holder.participant_id else share.of_operator
        if self._shares.held[self.holder, share] + amount > most * share.unit:
            refusal = TooMany(f"This key may have {most} {share.what} at a time.", code=share.code)
            refusal.retry_after_seconds = 1
            raise refusal

    def add(self, share: Share, amount: int) -> None:
        """Count what cannot be refused any more."""
        self._count((self.holder, share), amount)

    def release(self) -> None:
        held = self._shares.held
        while self._taken:
            account, amount = self._taken.popitem()
            held[account] -= amount
            if not held[account]:
                del held[account]

    def _count(self, account: tuple[Holder | None, Share], amount: int) -> None:
        self._shares.held[account] += amount
        self._taken[account] = self._taken.get(account, 0) + amount
