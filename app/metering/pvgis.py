"""An hourly series of a solar system's output, as the European Commission's PVGIS writes it."""

import re
from datetime import datetime
from typing import IO

from app.metering.channels import HOUR_S, Channel
from app.metering.collecting import Collected
from app.tables.faults import file_error

# `20200101:0010,0.0` in CSV, where P is the first column, and `"time": "20200101:0010", "P": 0.0` in JSON.
_HOUR = re.compile(r'(\d{8}):(\d\d)\d\d(?:[,;\t]|",\s*"P":\s*)(\d+(?:\.\d+)?)')
_STAMP = re.compile(r'(?:^|")\d{8}:\d{4}[,;\t"]', re.MULTILINE)
_HAS_POWER = re.compile(r'^time[,;\t]P\b|"P":', re.MULTILINE)


def is_pvgis(start: str) -> bool:
    return bool(_STAMP.search(start))


def read_pvgis(text: IO[str]) -> Channel:
    """Its times are in UTC, at the minute when the satellite passed. Each stands for the hour it falls in."""
    content = text.read()
    if not _HAS_POWER.search(content):
        raise file_error("this PVGIS file has no column P: download it again with 'PV power' ticked")
    hours = Collected()
    for day, hour, watts in _HOUR.findall(content):
        try:
            start_s = int(datetime.fromisoformat(f"{day}T{hour}Z").timestamp())
        except ValueError:
            raise file_error(f"{day}:{hour} is not a time") from None
        hours.add(start_s, start_s + HOUR_S, float(watts), estimated=False)
    return hours.channel("", "export", "", "W")
