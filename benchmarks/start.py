"""What a command and a first clearing pay for imports."""

import statistics
import subprocess
import sys
from functools import partial

from benchmarks import books
from benchmarks.measuring import ms, report, seconds, side_by_side
from benchmarks.service import Bench


def run(bench: Bench) -> None:
    for_help, for_imports = side_by_side(
        partial(_python, "-m", "app", "--help"), partial(_python, "-c", "import cvxpy, pandapower")
    )
    report("--help, against importing the solvers", for_help / for_imports, ms(for_help, for_imports))
    book = books.village_day()
    with bench.service() as service:
        network_id = service.upload(books.village())
        markets = [service.open_market(network_id, book) for _ in range(6)]
    with bench.service(service.database_url) as service:
        first, *later = (seconds(partial(service.clear, market, book.blocks)) for market in markets)
    warm = statistics.median(later)
    report("the first clearing, against a later one", first / warm, ms(first, warm))


def _python(*arguments: str) -> float:
    return seconds(partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True))
