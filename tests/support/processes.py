"""Running the `gridclear` command as real processes."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from app.study.client.throwaway import free_port
from tests.support.client import Client
from tests.support.servers import OPERATOR_KEY, wait_for

GRIDCLEAR = str(Path(sys.executable).with_name("gridclear"))


def clean_environment(**variables):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("GRIDCLEAR_", "DATABASE_URL"))
    }
    return inherited | {name: str(value) for name, value in variables.items()}


def is_healthy(url):
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/health").status_code == 200


class Installation:
    """Processes that share one environment. `close` ends every one that it started."""

    def __init__(self, folder, **variables):
        defaults = {"GRIDCLEAR_OPERATOR_KEY": OPERATOR_KEY, "GRIDCLEAR_SOLVER_PROCESSES": 1}
        self.environment = clean_environment(**defaults | variables)
        self.folder, self.port, self._started = folder, free_port(), []
        self.url = f"http://127.0.0.1:{self.port}"
        self.operator = Client(self.url, OPERATOR_KEY)

    def run(self, *arguments, **variables):
        environment = self.environment | {name: str(value) for name, value in variables.items()}
        command = [GRIDCLEAR, *map(str, arguments)]
        return subprocess.run(
            command, env=environment, cwd=self.folder, capture_output=True, text=True, timeout=120
        )

    def start(self, *arguments):
        log = self.folder / f"process-{len(self._started)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [GRIDCLEAR, *arguments], env=self.environment, cwd=self.folder, stdout=output, stderr=output
            )
        process.output = log.read_text
        self._started.append(process)
        return process

    def serve(self, *arguments):
        process = self.start("serve", "--port", str(self.port), *arguments)
        wait_for(lambda: process.poll() is not None or is_healthy(self.url), 120)
        assert process.poll() is None, process.output()
        return process

    def close(self):
        self.operator.close()
        for process in self._started:
            process.terminate()
        for process in self._started:
            process.wait(60)


def children_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def have_ended(processes):
    def has_ended(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(has_ended, processes))
