"""Record a release's folder: `python -m tests.releases.record CHECKOUT`, where CHECKOUT has its own .venv."""

import argparse
import json
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from app.study.client.throwaway import free_port
from tests.releases import replies, scenario
from tests.releases.folders import HERE, Release
from tests.support.client import Client
from tests.support.processes import clean_environment, is_healthy
from tests.support.servers import wait_for


class Checkout:
    """Runs a checkout's own programs on a data folder of their own, with no worker to empty the queue."""

    def __init__(self, path, data_dir):
        self.programs = path / ".venv" / "bin"
        environment = clean_environment(
            GRIDCLEAR_DATA_DIR=data_dir,
            GRIDCLEAR_RUN_WORKER="false",
            GRIDCLEAR_SOLVER_PROCESSES=0,
            GRIDCLEAR_LOG_LEVEL="error",
            PYTHONDONTWRITEBYTECODE=1,
            PYTHONPATH=path,
        )
        self.options = {"env": environment, "cwd": path, "text": True}

    def output(self, program, *arguments):
        return subprocess.check_output([self.programs / program, *arguments], **self.options).strip()

    @contextmanager
    def serving(self):
        port = free_port()
        url = f"http://127.0.0.1:{port}"
        command = [self.programs / "gridclear", "serve", "--port", str(port)]
        with subprocess.Popen(command, **self.options) as process:
            try:
                wait_for(lambda: process.poll() is not None or is_healthy(url), 120)
                yield url
            finally:
                process.terminate()


def record(checkout, release):
    key = checkout.output("gridclear", "operator-key")
    with checkout.serving() as url, Client(url, key) as operator:
        document = operator.call("GET", "/openapi.json")
        facts = scenario.play(operator, key)
        release.write("replies", replies.read_everything(operator, document, facts))
        checkout.output("gridclear", "backup", release.backup)
    release.write("facts", facts)
    release.write("openapi", document)
    release.write("interface", json.loads(checkout.output("python", "-P", HERE / "interface.py")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    path = parser.parse_args().checkout.resolve()
    commit = subprocess.check_output(["git", "-C", path, "rev-parse", "--short=7", "HEAD"], text=True).strip()
    if (HERE / commit).exists():
        parser.error(f"{HERE / commit} is recorded already")
    with tempfile.TemporaryDirectory() as data_dir, tempfile.TemporaryDirectory() as draft:
        record(Checkout(path, data_dir), Release(Path(draft)))
        (HERE / commit).mkdir()
        for file in Path(draft).iterdir():
            shutil.copyfile(file, HERE / commit / file.name)
    print(f"Recorded {HERE / commit}")


if __name__ == "__main__":
    main()
