"""Run the benchmarks that are named, or all of them."""

import argparse
import logging
import os
import platform
import signal
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

from app.db.embedded import embedded_postgres
from benchmarks.service import Bench

NAMES = [
    *("clearing", "phases", "city", "standing", "flexible", "growth", "workers", "start"),
    *("orders", "batch", "history", "statements", "meters", "sharing"),
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark named {', '.join(sorted(unknown))}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding stops the servers
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as server_url:
        for name in names:
            benchmark = import_module(f"benchmarks.{name}")
            print(f"\n{name}: {benchmark.__doc__.splitlines()[0]}", flush=True)
            benchmark.run(Bench(server_url))


main()
