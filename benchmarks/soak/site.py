"""The processes under test: APIs and workers with the default settings, on one embedded PostgreSQL."""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg

from app.study.client.throwaway import free_port

OPERATOR_KEY = secrets.token_urlsafe()
APIS, WORKERS = 2, 3


def send(processes: Iterable[psutil.Process], number: signal.Signals) -> None:
    """psutil does not signal a process id that has since gone to another process."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def with_children(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.NoSuchProcess):
        return [process, *process.children(recursive=True)]
    return []


class Member:
    """One `gridclear serve` or `gridclear worker`. Its sessions carry its name."""

    def __init__(self, name: str, arguments: list[str], database_url: str, folder: Path) -> None:
        self.name, self._arguments, self._log = name, arguments, folder / f"{name}.log"
        self._environment = {k: v for k, v in os.environ.items() if not k.upper().startswith("GRIDCLEAR_")}
        self._environment |= {
            "DATABASE_URL": f"{database_url}&application_name={name}",
            "GRIDCLEAR_OPERATOR_KEY": OPERATOR_KEY,
            "GRIDCLEAR_RUN_WORKER": "false",
            "GRIDCLEAR_SOLVER_PROCESSES": "1",
        }
        self.is_frozen = False
        self.start()

    def start(self) -> None:
        with self._log.open("ab") as log:
            self._said_before = log.tell()
            command = [sys.executable, "-m", "app", *self._arguments]
            self.process = psutil.Popen(command, env=self._environment, stdout=log, stderr=subprocess.STDOUT)
        self._has_started = False

    @property
    def is_working(self) -> bool:
        if not self._has_started:
            said = self._log.read_bytes()[self._said_before :]
            self._has_started = b"Worker started" in said or b"Uvicorn running" in said
        return self._has_started and not self.is_frozen and self.process.poll() is None

    def solvers(self) -> list[psutil.Process]:
        own = self.process.children() if self.is_working else []
        return [solver for forkserver in own for solver in with_children(forkserver)[1:]]

    def end(self) -> None:
        family = with_children(self.process)
        send(family, signal.SIGKILL)
        self.process.wait()


class Site:
    def __init__(self, database_url: str, folder: Path) -> None:
        self.database_url, ports = database_url, [free_port() for _ in range(APIS)]
        self.urls = [f"http://127.0.0.1:{port}" for port in ports]
        self.apis = [
            Member(f"api{n}", ["serve", "--port", str(port)], database_url, folder)
            for n, port in enumerate(ports)
        ]
        self.workers = [Member(f"worker{n}", ["worker"], database_url, folder) for n in range(WORKERS)]
        self.members = self.apis + self.workers

    def connect(self) -> psycopg.Connection:
        return psycopg.connect(self.database_url, autocommit=True, connect_timeout=2)

    def postgres(self) -> list[psutil.Process]:
        """The server is a child of this process too."""
        for child in psutil.Process().children():
            with suppress(psutil.NoSuchProcess):
                if child.name() == "postgres" and child.status() != psutil.STATUS_ZOMBIE:
                    return with_children(child)
        return []

    def close(self) -> None:
        send(self.postgres(), signal.SIGCONT)
        for member in self.members:
            member.end()
