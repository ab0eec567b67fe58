"""Identifiers: version 7 UUIDs, which sort by time and so keep indexes compact."""

import re
import secrets
import time

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def new_ids(count: int) -> list[str]:
    """Consecutive ids that share a time and a random part."""
    random = secrets.randbits(61)
    prefix, first = f"{_time_part()}-{0x8000 | random >> 47:04x}-", random % 2**47
    return [f"{prefix}{number:012x}" for number in range(first, first + count)]


def unguessable_ids(count: int) -> list[str]:
    """Ascending ids with 62 random bits each, so that whoever knows one cannot count on to the others."""
    numbers: set[int] = set()
    while len(numbers) < count:
        numbers.add(2**63 | secrets.randbits(62))
    prefix = _time_part()
    return [f"{prefix}-{number >> 48:04x}-{number % 2**48:012x}" for number in sorted(numbers)]


def _time_part() -> str:
    milliseconds, nanoseconds = divmod(time.time_ns(), 1_000_000)
    stamp = f"{milliseconds:012x}"
    return f"{stamp[:8]}-{stamp[8:]}-7{nanoseconds * 4096 // 1_000_000:03x}"


def new_id() -> str:
    return new_ids(1)[0]


def as_id(text: str) -> str | None:
    """The id in its canonical form, or None if nothing can have it."""
    canonical = text.lower()
    return canonical if _UUID.fullmatch(canonical) else None
