"""The ways in which a date and a time of day are written, taken apart."""

import re
from datetime import timedelta
from typing import NamedTuple

_LONGEST = 64
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)",
    r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
    # `30-06-03` is left out: its year could be at either end.
    r"(?!\d+-\d+-\d\d\b)(?P<day>\d\d?)(?P<either>[-/.]) ?(?P<month>\d\d?)(?P=either) ?(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)",
    r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
_BEFORE_CLOCK = r"(?:t|,? | - (?=\d\d?:))"
_SECONDS = r"(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
_CLOCK = rf"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d){_SECONDS}|(?= ?[ap]\.?m))"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?"
_ZONE = (
    r"(?: ?(?:(?:utc|gmt)?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?|(?P<name>[a-z]{1,5})))?"
)
_COMPACT = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[t ]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?"
_FORMS = [
    *(
        re.compile(rf"{_WEEKDAY}{date}\.?(?:{_BEFORE_CLOCK}{_CLOCK}{_HALF}{_ZONE})?", re.ASCII)
        for date in _DATES
    ),
    re.compile(_COMPACT + _ZONE, re.ASCII),
]
_ZONE_NAMES = {"mez": "cet", "mesz": "cest"}
# `="…"` keeps a spreadsheet from reformatting a cell.
_WRAPPED = re.compile(r'(?:=")?(.*?)(?: Uhr)?"?', re.IGNORECASE)


class Stamp(NamedTuple):
    year: int
    month: int
    day: int
    # The separator of a date such as 03/06/2030, whose day and month may be the other way round.
    swappable: str | None
    time_of_day: timedelta | None
    offset: timedelta | None
    # An abbreviation such as CEST.
    zone_name: str | None


def bare_time(cell: str) -> str:
    """With single, plain spaces, and without what only surrounds the time."""
    text = " ".join(cell.split())
    return match[1] if len(text) <= 2 * _LONGEST and (match := _WRAPPED.fullmatch(text)) else text


def parse_stamp(cell: str) -> Stamp | None:
    if len(cell) > _LONGEST:
        return None
    text = bare_time(cell).lower()
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not match:
        return None
    parts = {name: part for name, part in match.groupdict().items() if part}
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"])
    time_of_day = _time_of_day(parts) if "hour" in parts else None
    if month is None or ("hour" in parts and time_of_day is None):
        return None
    year, day, name = _year(parts["year"]), int(parts["day"]), parts.get("name")
    return Stamp(
        year,
        month,
        day,
        parts.get("either"),
        time_of_day,
        _offset(parts),
        name and _ZONE_NAMES.get(name, name),
    )


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 70 else 2000)


def _time_of_day(parts: dict[str, str]) -> timedelta | None:
    hour, minute, second = int(parts["hour"]), int(parts.get("minute", 0)), int(parts.get("second", 0))
    if minute > 59 or second > 59 or ("half" in parts and hour > 12):
        return None
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    microseconds = int(parts.get("fraction", "").ljust(6, "0")[:6])
    elapsed = timedelta(0, hour * 3600 + minute * 60 + second, microseconds)
    # Meters write the end of a day as 24:00.
    return elapsed if elapsed <= timedelta(days=1) else None


def _offset(parts: dict[str, str]) -> timedelta | None:
    if "sign" not in parts:
        return timedelta() if parts.get("name") in ("z", "utc", "gmt") else None
    offset = timedelta(hours=int(parts["hours"]), minutes=int(parts.get("minutes", 0)))
    return -offset if parts["sign"] == "-" else offset
