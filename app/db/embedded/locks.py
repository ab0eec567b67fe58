"""File locks. The kernel frees them when their holder dies, so none is ever stale."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.db.embedded.errors import EmbeddedError

# Longer than the slowest start.
LONGEST_WAIT_SECONDS = 360


@contextmanager
def opened(path: Path) -> Iterator[int]:
    """A descriptor to lock. Its lock lasts until every process that inherited it has closed it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def exclusive(descriptor: int) -> Iterator[None]:
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while not try_exclusive(descriptor):
        if time.monotonic() > deadline:
            raise EmbeddedError(
                f"Another Gridclear process has been starting or stopping the embedded PostgreSQL for "
                f"{LONGEST_WAIT_SECONDS} s. If it is frozen, end it."
            )
        time.sleep(0.02)
    try:
        yield
    finally:
        fcntl.flock(descriptor, fcntl.LOCK_UN)


def share(descriptor: int) -> None:
    fcntl.flock(descriptor, fcntl.LOCK_SH)


def release(descriptor: int) -> None:
    fcntl.flock(descriptor, fcntl.LOCK_UN)


def try_exclusive(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
