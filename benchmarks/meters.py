"""A cleared month of 1,000 meters in one zipped upload, against a raw COPY of the rows that it writes."""

import json
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from tempfile import TemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import psutil
import psycopg

from benchmarks import books
from benchmarks.measuring import ms, report, seconds
from benchmarks.past import MONTH_BLOCKS, cleared_month, meter_id
from benchmarks.service import Bench, Service

_METERS = 1000
_LAYOUT = {"time": ["Zeit"], "stamps": "start", "import": ["Bezug (kWh)"], "export": ["Einspeisung (kWh)"]}
_SECONDS_BETWEEN_CLEARINGS = 10


@dataclass
class _Import:
    seconds: float = 0  # from the upload's first byte to the commit
    peak_mb: float = 0
    clearings: list[float] = field(default_factory=list)  # of single blocks in the same market, meanwhile


def run(bench: Bench) -> None:
    with bench.service() as service:
        network = service.call("POST", "/v1/networks", data={"name": "CIGRE", "builtin": "cigre_lv"})
        market_id, _ = cleared_month(service, network["id"], _METERS)
    untouched = bench.new_database(copy_of=service.database_url)
    with bench.service(service.database_url) as service, TemporaryFile() as file:
        _write_file(file)
        first = _import(service, f"/v1/markets/{market_id}", file, "new", MONTH_BLOCKS)
        again = _import(service, f"/v1/markets/{market_id}", file, "unchanged", 2 * MONTH_BLOCKS)
    copies = [_copy(table, service.database_url, untouched) for table in ("meter_readings", "ledger_entries")]
    raw, rows = sum(took for took, _ in copies), "{:,} readings, {:,} entries".format(*(n for _, n in copies))
    report("import", first.seconds / raw, f"{first.seconds:.0f} s against {raw:.0f} s; {rows}", at_most=8)
    report("the same file again", again.seconds / raw, f"{again.seconds:.0f} s against {raw:.0f} s")
    report("memory, against 1 GB", first.peak_mb / 1000, f"{first.peak_mb:.0f} MB, the service", at_most=1)
    print(f"  The slowest of {len(first.clearings)} clearings meanwhile took {ms(max(first.clearings))}.")


def _write_file(file: IO[bytes]) -> None:
    times = [f"{books.FIRST_BLOCK + timedelta(minutes=15 * n):%d.%m.%Y %H:%M}" for n in range(MONTH_BLOCKS)]
    with ZipFile(file, "w", ZIP_DEFLATED) as archive, archive.open("month.csv", "w") as table:
        table.write(b"Meter;Zeit;Bezug (kWh);Einspeisung (kWh)\n")
        for meter in range(_METERS):
            rows = (f"{meter_id(meter)};{at};{_values(meter, block)}\n" for block, at in enumerate(times))
            table.write("".join(rows).encode())


def _values(meter: int, block: int) -> str:
    return f"{(meter * 31 + block * 17) % 900 / 1000:.3f};{(meter * 13 + block * 7) % 1500 / 1000:.3f}"


def _import(service: Service, market: str, file: IO[bytes], outcome: str, open_block: int) -> _Import:
    file.seek(0)
    path, began, found = f"{market}/meter-imports", time.perf_counter(), _Import()
    form = {"layout": json.dumps(_LAYOUT | {"meter": "Meter", "timezone": "UTC"})}
    now = service.call("POST", path, data=form, files={"file": file}, headers={"Prefer": "respond-async"})
    while now["status"] in ("queued", "running"):
        time.sleep(0.5)
        found.peak_mb = max(found.peak_mb, _memory_mb(service.pid))
        if time.perf_counter() - began > _SECONDS_BETWEEN_CLEARINGS * len(found.clearings):
            found.clearings.append(_clear(service, market, open_block + len(found.clearings)))
        now = service.call("GET", f"{path}/{now['id']}")
    found.seconds = time.perf_counter() - began
    if now[outcome] != _METERS * MONTH_BLOCKS:
        raise RuntimeError(f"{now[outcome]} readings are {outcome}: {now['error']}")
    return found


def _clear(service: Service, market: str, block: int) -> float:
    span = {"start": books.block_start(block), "end": books.block_start(block + 1)}
    return seconds(partial(service.call, "POST", f"{market}/clearings", json=span))


def _memory_mb(pid: int) -> float:
    """The import's process starts later, so the children are listed each time. Shared pages count once."""
    total = 0
    for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            usage = process.memory_full_info()
            total += getattr(usage, "pss", usage.rss)
    return total / 1e6


def _copy(table: str, source_url: str, target_url: str) -> tuple[float, int]:
    """The seconds that it takes to load the table's rows, and their number."""
    with TemporaryFile() as file, psycopg.connect(target_url, autocommit=True) as target:
        with psycopg.connect(source_url) as source, source.cursor().copy(f"COPY {table} TO STDOUT") as rows:
            file.writelines(rows)
        file.seek(0)
        cursor = target.cursor()

        def load() -> None:
            with cursor.copy(f"COPY {table} FROM STDIN") as stream:
                while piece := file.read(2**20):
                    stream.write(piece)

        return seconds(load), cursor.rowcount
