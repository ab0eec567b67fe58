"""Starting and stopping the server. Callers hold the folder's control lock."""

import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import psycopg
from psycopg import pq

from app.db.embedded import binaries, cluster, locks, log, processes
from app.db.embedded.errors import EmbeddedError
from app.db.embedded.folder import Folder
from app.db.embedded.socket_folder import DATABASE, PORT, SocketFolder

# Passed on the command line, so that a new release can change them for an existing folder.
SETTINGS = {
    "listen_addresses": "",
    "port": str(PORT),
    "fsync": "on",
    "shared_buffers": "256MB",
    # More, and a parallel join could outgrow a container's 64 MB of /dev/shm.
    "work_mem": "8MB",
    "max_wal_size": "2GB",
    "random_page_cost": "1.1",
    "jit": "off",
    "timezone": "UTC",
    "log_timezone": "UTC",
    "log_checkpoints": "off",
}
# Enough for the commands that may join a running service. A free slot costs next to nothing.
SPARE_CONNECTIONS = 400
# Long enough to replay a full write-ahead log on a slow disk.
START_SECONDS = 300
STOP_SECONDS = 60


@dataclass(frozen=True)
class Server:
    folder: Folder
    sockets: SocketFolder
    connections: int = 0  # what the process that starts it may need

    def is_up(self) -> bool:
        """Cheap enough to ask often: it opens no connection."""
        return processes.postmaster(self.folder) is not None and self.sockets.socket.exists()

    def ensure_running(self) -> None:
        """Join the server if there is one, whatever state it was left in; otherwise start it."""
        try:
            self._bring_up()
        except psycopg.OperationalError:
            # It died just after answering.
            self._bring_up()

    def stop(self) -> None:
        """A fast shutdown, then an immediate one, which also loses nothing committed."""
        # A server that was paused could not act on either signal.
        processes.send(processes.postmasters(self.folder) + processes.backends(self.folder), signal.SIGCONT)
        for number in (signal.SIGINT, signal.SIGQUIT):
            processes.send(processes.postmasters(self.folder), number)
            if _until(lambda: not processes.postmasters(self.folder), STOP_SECONDS):
                break
        self._end_orphans()
        self.sockets.remove()
        self.folder.runtime_record.unlink(missing_ok=True)

    def _bring_up(self) -> None:
        self.sockets.prepare()
        with locks.opened(self.folder.server_lock) as lock:
            self._wait(lambda: self._answers() or self._start_if_vacant(lock))
        self._create_database()

    def _start_if_vacant(self, lock: int) -> bool:
        if locks.try_exclusive(lock):
            self._start(lock)
            return True
        self._end_orphans()
        self._end_if_unreachable()
        return False

    def _start(self, lock: int) -> None:
        programs = binaries.runnable(cluster.major_version(self.folder), self.sockets.programs)
        if not self.folder.cluster.exists():
            cluster.create(self.folder, programs, lock)
        # We hold the server lock, so these are stale, even if the pid in them is alive.
        self.folder.pid_file.unlink(missing_ok=True)
        for leftover in self.sockets.socket.parent.iterdir():
            leftover.unlink()
        since = log.size(self.folder.log)
        child = cluster.run(
            programs / "postgres", self._options(), self.folder.cluster, self.folder.log, lock
        )
        threading.Thread(target=child.wait, name="postgres-reaper", daemon=True).start()
        self._wait(lambda: child.returncode is not None or self._answers())
        if child.returncode is not None:
            raise EmbeddedError(f"The embedded PostgreSQL did not start: {log.cause(self.folder.log, since)}")

    def _options(self) -> list[str]:
        own = {"cluster_name": self.folder.name, "unix_socket_directories": str(self.sockets.socket.parent)}
        own["max_connections"] = str(self.connections + SPARE_CONNECTIONS)
        return [f"--{name}={value}" for name, value in (own | SETTINGS).items()]

    def _end_orphans(self) -> None:
        """A busy backend outlives a killed postmaster, and no server may start until it has gone."""
        if not processes.postmasters(self.folder):
            processes.send(processes.backends(self.folder), signal.SIGKILL)

    def _end_if_unreachable(self) -> None:
        """PostgreSQL never makes its socket again, so one that lost it has to be restarted."""
        pid = processes.postmaster(self.folder)
        if pid and not _until(lambda: self.is_up() or not processes.postmaster(self.folder), 1):
            processes.send([pid], signal.SIGINT)

    def _answers(self) -> bool:
        address = f"{self.sockets.url('postgres')}&connect_timeout=5"
        return pq.PGconn.ping(address.encode()) == pq.Ping.OK

    def _wait(self, condition: Callable[[], bool]) -> None:
        if not _until(condition, START_SECONDS):
            cause = log.cause(self.folder.log, 0)
            raise EmbeddedError(f"The embedded PostgreSQL gave no answer in {START_SECONDS} s: {cause}")

    def _create_database(self) -> None:
        with psycopg.connect(self.sockets.url("postgres"), autocommit=True) as connection:
            if not connection.execute("SELECT 1 FROM pg_database WHERE datname = %s", [DATABASE]).fetchone():
                connection.execute(f"CREATE DATABASE {DATABASE}")


def _until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    pause = 0.01
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(pause)
        pause = min(pause * 1.3, 0.25)
    return True
