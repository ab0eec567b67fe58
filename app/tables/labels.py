"""What a header says about its cells: their unit, or their time zone."""

import re
from typing import Literal

Unit = Literal["kWh", "Wh", "MWh", "kW", "W", "MW"]
UNITS: dict[str, Unit] = {"kwh": "kWh", "wh": "Wh", "mwh": "MWh", "kw": "kW", "w": "W", "mw": "MW"}

_SPELLED_OUT = re.compile(r"(kilo|mega)?[ -]?watts?([ -]?(?:hours?|stunden?))?", re.IGNORECASE)
# A unit is a word of its own, or ends one in camel case. `kWh/hh` is an energy, and `ct/kWh` a price.
_UNIT = re.compile(
    r"(?<![/€$£])(?<!per[ _])(?:(?<![^\W\d_])(?i:[km]?wh?)|(?<=[a-z])(?:K[wW][hH]?|Wh)|(?i:kwh))(?![^\W\d_])"
)
_NOT_ACTIVE = re.compile(
    r"(?<![^\W\d_])[km]?va(?:rh?|h)(?![^\W\d_])|(?<![^\W\d_])kva\b|\bm[3³]", re.IGNORECASE
)
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([+-]) ?(\d\d?)(?::?([0-5]\d))?)?", re.IGNORECASE)


def unit_in(title: str) -> Unit | None:
    """`Import (kW)` and `import_wh` have one."""
    short = _SPELLED_OUT.sub(lambda word: f" {(word[1] or ' ')[0]}w{'h' if word[2] else ''} ", title)
    found = _UNIT.findall(short)
    return UNITS[found[-1].lower()] if found else None


def other_unit_in(title: str) -> str | None:
    """A unit that meter files hold, and that is not one of active energy or power: kvarh, or gas's m³."""
    found = _NOT_ACTIVE.search(title)
    return found[0] if found else None


def utc_offset_in(title: str) -> int | None:
    """In seconds: 0 for `Timestamp (UTC)`, and 3600 for `Time GMT+1`."""
    if not (found := _UTC.search(re.sub(r"(?<=[a-z])(?=UTC|Utc)", " ", title))):
        return None
    sign, hours, minutes = found.groups("0")
    return (-1 if sign == "-" else 1) * (int(hours) * 3600 + int(minutes) * 60)
