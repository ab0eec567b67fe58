"""A month of 1,000 meters in one upload, against a raw COPY of the readings that it writes."""

import json
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from tempfile import TemporaryFile
from typing import IO

import psutil

from benchmarks.measuring import report, seconds
from benchmarks.service import Bench, Service

_METERS = 1000
_STARTS = [datetime(2030, 7, 1, tzinfo=UTC) + timedelta(minutes=15 * index) for index in range(2976)]
_LAYOUT = {"time": ["Zeit"], "stamps": "start", "import": ["Bezug (kWh)"], "export": ["Einspeisung (kWh)"]}
_COLUMNS = "market_id, block_start, participant_id, import_kwh, export_kwh"


def run(bench: Bench) -> None:
    # Each has a database of its own, so that both fill an empty table.
    with bench.service() as service:
        raw = _copy(service, *_open_market(service))
    with bench.service() as service, TemporaryFile() as file:
        market_id, _ = _open_market(service)
        megabytes = _write_file(file) / 1e6
        took, peak_mb = _import(service, market_id, file, "new")
        again, _ = _import(service, market_id, file, "unchanged")
    rows = f"{_METERS * len(_STARTS):,} rows, {megabytes:.0f} MB"
    report("import", took / raw, f"{took:.1f} s against {raw:.1f} s; {rows}", at_most=8)
    report("the same file again", again / raw, f"{again:.1f} s against {raw:.1f} s")
    report("memory, against 1 GB", peak_mb / 1000, f"{peak_mb:.0f} MB, the whole service", at_most=1)


def _open_market(service: Service) -> tuple[str, list[str]]:
    network = service.call("POST", "/v1/networks", data={"name": "Benchmark", "builtin": "cigre_lv"})
    rules = {"name": "Benchmark", "network_id": network["id"], "block_minutes": 15}
    market_id = service.call("POST", "/v1/markets", json=rules)["id"]
    homes = [{"name": f"Home {n}", "bus": 12, "meter_ids": [f"AT{n:018}"]} for n in range(_METERS)]
    made = service.send_all("POST", f"/v1/markets/{market_id}/participants/batch", homes)
    return market_id, [home["id"] for home in made]


def _kwh(meter: int, block: int) -> tuple[float, float]:
    return (meter * 31 + block * 17) % 900 / 1000, (meter * 13 + block * 7) % 1500 / 1000


def _write_file(file: IO[bytes]) -> int:
    times = [f"{start:%d.%m.%Y %H:%M}" for start in _STARTS]
    file.write(b"Meter;Zeit;Bezug (kWh);Einspeisung (kWh)\n")
    for meter in range(_METERS):
        values = (_kwh(meter, block) for block in range(len(times)))
        rows = (f"AT{meter:018};{at};{a:.3f};{b:.3f}\n" for at, (a, b) in zip(times, values, strict=True))
        file.write("".join(rows).encode())
    return file.tell()


def _import(service: Service, market_id: str, file: IO[bytes], outcome: str) -> tuple[float, float]:
    """The seconds from the upload's first byte to the commit, and the peak memory once it is queued."""
    file.seek(0)
    path, began, peak_mb = f"/v1/markets/{market_id}/meter-imports", time.perf_counter(), 0.0
    form = {"layout": json.dumps(_LAYOUT | {"meter": "Meter", "timezone": "UTC"})}
    now = service.call("POST", path, data=form, files={"file": file}, headers={"Prefer": "respond-async"})
    while now["status"] in ("queued", "running"):
        time.sleep(0.25)
        peak_mb = max(peak_mb, _memory_mb(service.pid))
        now = service.call("GET", f"{path}/{now['id']}")
    if now[outcome] != _METERS * len(_STARTS):
        raise RuntimeError(f"{now[outcome]} readings are {outcome}: {now['error']}")
    return time.perf_counter() - began, peak_mb


def _memory_mb(pid: int) -> float:
    """The import's process starts later, so the children are listed each time. Shared pages count once."""
    total = 0
    for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            usage = process.memory_full_info()
            total += getattr(usage, "pss", usage.rss)
    return total / 1e6


def _copy(service: Service, market_id: str, owners: list[str]) -> float:
    with TemporaryFile() as file, service.connect() as db:
        for block, start in enumerate(map(str, _STARTS)):
            values = ((owner, *_kwh(meter, block)) for meter, owner in enumerate(owners))
            file.write("".join(f"{market_id},{start},{one},{a},{b}\n" for one, a, b in values).encode())
        file.seek(0)

        def copy() -> None:
            with db.cursor().copy(f"COPY meter_readings ({_COLUMNS}) FROM STDIN (FORMAT csv)") as stream:
                while piece := file.read(2**20):
                    stream.write(piece)

        return seconds(copy)
