"""Run a soak on a service and a database of its own. It exits with 1 if a check fails."""

import argparse
import logging
import os
import shutil
import signal
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from app.db.embedded import embedded_postgres
from benchmarks.soak.run import soak
from benchmarks.soak.site import Site


def main() -> None:
    parser = argparse.ArgumentParser(prog="make soak ARGS=", description=__doc__)
    parser.add_argument("--seconds", type=float, default=330, help="a sixth of it has no faults (330)")
    parser.add_argument("--faults", type=int, default=200, help="spread over the rest (200)")
    parser.add_argument("--seed", type=int, default=1, help="for the quantities and the draw of faults (1)")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding thaws and stops the processes
    logging.disable(logging.ERROR)
    logs = Path(tempfile.mkdtemp(prefix="gridclear-soak-"))
    print(f"Seed {options.seed}, {os.cpu_count()} cores. If it fails, the logs stay in {logs}", flush=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded_postgres(Path(folder)) as url,
        closing(Site(url, logs)) as site,
    ):
        failures = soak(site, options.seed, options.seconds, options.faults)
    if failures:
        sys.exit("\n".join(f"FAILED: {failure}" for failure in failures))
    shutil.rmtree(logs)
    print("Nothing acknowledged was lost or doubled, the ledger balances, and every gate was in time.")


main()
