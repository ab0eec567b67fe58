"""A service of its own for one run: on loopback, with a new database that is deleted afterwards."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import psutil  # type: ignore[import-untyped, unused-ignore]

from app.study.client.api import Api, connect
from app.study.errors import StudyError

_HOST = "127.0.0.1"
_START_SECONDS = 300
_STOP_SECONDS = 10
# Whatever could lead the service to real data. PG… are libpq's, and settings are read in any letter case.
_WITHHELD = ("GRIDCLEAR_", "DATABASE_URL", "PG", "PROMETHEUS_")
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


@dataclass(frozen=True)
class Throwaway:
    api: Api
    operator_key: str
    process: subprocess.Popen[bytes]
    log: IO[bytes]

    def serve_until_interrupted(self) -> None:
        self.process.wait()
        raise StudyError(f"the service has stopped: {self._last_words()}")

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            # Unlike /health, the key also proves that it is our service which has the port.
            with suppress(StudyError):
                return self.api.require_operator()
            time.sleep(0.1)
        raise StudyError(f"the service did not start: {self._last_words()}")

    def _last_words(self) -> str:
        self.log.seek(0)
        last_line = self.log.read().decode(errors="replace").strip().rpartition("\n")[2]
        if (self.process.returncode or 0) < 0:
            return f"it was ended by signal {-self.process.returncode}"
        return last_line.removeprefix("Error: ") or "it gave no cause"


def free_port(preferred: int = 0) -> int:
    """`preferred`, or any other if that is taken."""
    try:
        probe = socket.create_server((_HOST, preferred))
    except OSError:
        probe = socket.create_server((_HOST, 0))
    with probe:
        return int(probe.getsockname()[1])


@contextmanager
def throwaway_service(port: int) -> Iterator[Throwaway]:
    key = f"gco_{secrets.token_urlsafe(32)}"
    with ExitStack() as stack:
        api = stack.enter_context(connect(f"http://{_HOST}:{port}", key, use_proxies=False))
        try:
            log = stack.enter_context(tempfile.TemporaryFile())
            folder = Path(tempfile.mkdtemp(prefix="gridclear-study-")).resolve()
        except OSError as error:
            raise StudyError(f"cannot make a temporary folder for the service: {error.strerror}") from None
        stack.callback(_remove, folder)
        process = _start(folder, port, key, log)
        stack.callback(_stop, process)
        service = Throwaway(api, key, process, log)
        service.wait_until_ready()
        yield service


def _start(folder: Path, port: int, key: str, log: IO[bytes]) -> subprocess.Popen[bytes]:
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith(_WITHHELD)}
    settings = {"DATA_DIR": str(folder), "OPERATOR_KEY": key, "LOG_LEVEL": "warning", "SOLVER_PROCESSES": "1"}
    return subprocess.Popen(
        [sys.executable, "-m", "app", "serve", "--host", _HOST, "--port", str(port)],
        env=inherited | {f"GRIDCLEAR_{name}": value for name, value in settings.items()},
        cwd=folder,  # the user's own folder may hold some other `app`
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,  # Ctrl-C reaches only us, and we stop the service in order
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    with _uninterrupted():
        process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:  # It is finishing a clearing that nobody will read.
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _remove(folder: Path) -> None:
    with _uninterrupted():
        for pid_file in list(folder.rglob("postmaster.pid")):
            _end_database(pid_file)
        shutil.rmtree(folder, ignore_errors=True)


def _end_database(pid_file: Path) -> None:
    """A service that was killed leaves its PostgreSQL running, and the folder of its socket."""
    with suppress(OSError, ValueError, psutil.Error):
        pid, _, started_s, _, socket_folder, *_ = pid_file.read_text().splitlines()
        with suppress(psutil.NoSuchProcess):
            server = psutil.Process(int(pid))
            # The number may since have gone to another process.
            if server.name() == "postgres" and abs(server.create_time() - int(started_s)) < _STOP_SECONDS:
                server.send_signal(signal.SIGQUIT)
                server.wait(_STOP_SECONDS)
        if (runtime := Path(socket_folder).parent).name.startswith("gridclear-"):
            shutil.rmtree(runtime)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A second Ctrl-C must not leave the clean-up half done."""
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in _STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
