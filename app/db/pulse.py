"""A thread that keeps asking the database for an answer. It finds out who is frozen.

If no answer comes, the server is: the process then stops waiting for it everywhere. And the server shows when
each process last asked, so one that has stopped asking is frozen too. Its transactions are then ended by
whichever other process sees it first, which frees their locks. A long transaction of a live process is safe.
"""

import logging
import time
from collections.abc import Callable
from threading import Event, Thread

import psycopg

from app import incidents
from app.db import faults
from app.db.link import RETRY_SECONDS, Link
from app.db.patience import Connection

_log = logging.getLogger(__name__)

# Each pulse states its own deadline in its statement, so processes may differ in their settings.
STALLED_PROCESSES = r"""
    SELECT left(application_name, -length(' pulse')) AS name FROM pg_stat_get_activity(NULL)
    WHERE datid = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND right(application_name, length(' pulse')) = ' pulse'
    GROUP BY application_name
    HAVING bool_and(coalesce(
        now() - query_start > CAST(substring(query FROM '^/\* stalled after ([\d.]+ s) ') AS interval), false
    ))
"""
_BEAT = f"""/* stalled after {{seconds:.3f}} s */
    SELECT name, count(pg_terminate_backend(pid)) FROM (
        SELECT name, pid FROM ({STALLED_PROCESSES}) AS stalled
        JOIN pg_stat_get_activity(NULL) ON application_name = name
        WHERE xact_start IS NOT NULL AND pg_has_role(usesysid, 'USAGE') AND %s
        OFFSET 0
    ) AS held GROUP BY name
"""


class Pulse:
    def __init__(self, link: Link, forget_connections: Callable[[], None]) -> None:
        self._link, self._forget_connections = link, forget_connections
        self._statement = _BEAT.format(seconds=link.deadlines.stall_seconds).encode()
        self._pause = min(link.deadlines.stall_seconds / 5, RETRY_SECONDS)
        self._fault: faults.DatabaseFault | None = None
        self._stopping = Event()
        Thread(target=self._run, name="pulse", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with self._link.connect_probe("pulse") as connection:
                    self._beat(connection)
            except psycopg.Error as error:
                self._missed(error)
        self._link.is_silent = False

    def _beat(self, connection: Connection) -> None:
        # After a pause of the server or of the whole machine, the others get time to show that they live.
        steady_beats, last = 0, time.monotonic()
        while not self._stopping.is_set():
            is_steady = time.monotonic() - last < 2 * self._pause
            steady_beats, last = steady_beats + 1 if is_steady else 0, time.monotonic()
            for name, count in connection.execute(self._statement, [steady_beats > 3]).fetchall():
                message = f"The process '{name}' has stalled: {count} of its transactions were rolled back."
                incidents.report("process_stalled", message)
            if self._fault:
                _log.info("The database answers again.")
            self._fault, self._link.is_silent = None, False
            self._stopping.wait(self._pause)

    def _missed(self, error: psycopg.Error) -> None:
        fault = faults.fault_of(error)
        self._link.is_silent = fault == faults.SILENT
        if fault != self._fault and not self._stopping.is_set():
            self._fault = faults.report(error)
            self._forget_connections()
        if not self._link.is_silent:  # else the attempt has been a wait already
            self._stopping.wait(self._pause)
