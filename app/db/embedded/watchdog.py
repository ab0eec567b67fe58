"""A thread that brings the server back when it dies."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.db.embedded import locks, log
from app.db.embedded.errors import EmbeddedError, explained
from app.db.embedded.server import Server

logger = logging.getLogger(__name__)

CHECK_SECONDS = 0.5
LONGEST_RETRY_SECONDS = 4


@contextmanager
def watching(server: Server, control: int) -> Iterator[None]:
    done = threading.Event()
    thread = threading.Thread(
        target=_watch, args=(server, control, done), name="postgres-watchdog", daemon=True
    )
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _watch(server: Server, control: int, done: threading.Event) -> None:
    pause = CHECK_SECONDS
    while not done.wait(pause):
        try:
            with explained(server.folder.path.parent):
                # Only with work to do: a process that is frozen while it has the lock holds up the others.
                if not server.is_up() or log.size(server.folder.log) > log.MAX_BYTES:
                    with locks.exclusive(control):
                        _tend(server)
            pause = CHECK_SECONDS
        except EmbeddedError as error:
            pause = min(pause * 2, LONGEST_RETRY_SECONDS)
            logger.error("%s Trying again in %g s.", error, pause)


def _tend(server: Server) -> None:
    if not server.is_up():
        logger.warning("The embedded PostgreSQL is down: starting it again.")
        server.ensure_running()
    log.rotate(server.folder.log)
