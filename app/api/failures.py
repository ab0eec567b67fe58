"""Each address's failed sign-ins. No token can be guessed, so counting only bounds the work of trying."""

import math
import time
from collections import Counter

from app.services.common.errors import TooMany

MOST_IN_A_MINUTE = 60


class Failures:
    """Only the event loop may use it. It forgets everything each minute, so it stays small."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._until = -math.inf

    def count(self, address: str) -> None:
        if (now := time.monotonic()) >= self._until:
            self._counts, self._until = Counter(), now + 60
        self._counts[address] += 1

    def require_room(self, address: str) -> None:
        left = self._until - time.monotonic()
        if left > 0 and self._counts[address] >= MOST_IN_A_MINUTE:
            refusal = TooMany(
                "Too many sign-ins from this address have failed. Wait a minute.", code="rate_limited"
            )
            refusal.retry_after_seconds = math.ceil(left)
            raise refusal
