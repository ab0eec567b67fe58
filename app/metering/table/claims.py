"""What a file says of itself. It fills in what a layout leaves open, and a layout must not contradict it."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from zoneinfo import ZoneInfo

from app.metering.layout import Flow, Layout, Stamps
from app.metering.table.heading import Heading
from app.metering.table.moments import is_range
from app.tables import Fault, TableError
from app.tables.faults import quoted, shortened
from app.tables.labels import UNITS, Unit, other_unit_in, unit_in, utc_offset_in

_ENDS: dict[Stamps, re.Pattern[str]] = {
    "start": re.compile(
        r"\b(start\w*|begin\w*|début|debut|inicio|início|inizio|alkuaika)\b|^(from|von|van|fra|från)\b|\b(from|von|van)$"
    ),
    "end": re.compile(
        r"\b(end|ending|ende|endtime|endzeit\w*|eind\w*|fin|fim|fine|slut\w*|loppuaika)\b|^(to|bis|tot|til|till)\b|\b(to|until|bis|tot)$"
    ),
}
_FLOWS: dict[str, Flow] = {
    **dict.fromkeys(("consumption", "import", "verbrauch", "bezug"), "import"),
    **dict.fromkeys(("generation", "production", "export", "erzeugung", "einspeisung"), "export"),
}
_BRACKETED = re.compile(r"\s*[(\[]\s*[km]?wh?\s*[)\]]", re.IGNORECASE)


def stamps_in(title: str) -> Stamps | None:
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*\)", " ", title).lower()))
    found = [end for end, pattern in _ENDS.items() if pattern.search(words)]
    return found[0] if len(found) == 1 else None


def without_unit(title: str) -> str:
    return _BRACKETED.sub("", title)


def bare_unit(cell: str) -> Unit | None:
    return UNITS.get(cell.strip("[]() ").lower())


def unit_column(heading: Heading) -> int | None:
    """A column that gives each row's unit."""
    for position in range(min(len(heading.header.titles), 100)):
        cells = heading.sample(position)
        is_unit = [bare_unit(cell) or (len(cell) < 7 and other_unit_in(cell)) for cell in cells]
        if len(cells) > 1 and all(is_unit):
            return position
    return None


def stated_unit(heading: Heading, position: int, is_meter_id: bool = False) -> tuple[Unit, str] | None:
    """The unit of a column of values, and the cell that gives it: its header, or one under or above that."""
    title = heading.title(position)
    if unit := unit_in("".join(_BRACKETED.findall(title)) if is_meter_id else title):
        return unit, title
    for cell in heading.sample(position)[:2]:
        if unit := bare_unit(cell):
            return unit, cell
    above = {unit: cell for row in heading.header.rows_above for cell in row if (unit := bare_unit(cell))}
    return above.popitem() if len(above) == 1 and unit_column(heading) is None else None


def agreed_unit(layout: Layout, stated: list[tuple[Unit, str]], row: int) -> Unit:
    unit = layout.unit or (stated[0][0] if stated else None)
    if not unit:
        raise _refusal(row, None, "nothing in the file gives the values' unit: give `unit`")
    for other, cell in stated:
        if other != unit:
            raise _refusal(row, None, f"the unit is given as {unit}, but {quoted(cell)} says {other}")
    if layout.cumulative and not unit.endswith("h"):
        raise _refusal(row, None, f"a running total is an energy, but {unit} is a power")
    return unit


def unused_energy_columns(heading: Heading, used: Collection[int]) -> list[str]:
    """Other columns are ignored, but one in kWh or kW may be a direction that was forgotten."""
    return [title for at, title in enumerate(heading.header.titles) if at not in used and unit_in(title)]


def require_active(heading: Heading, position: int) -> None:
    title = heading.title(position)
    if (other := other_unit_in(title)) and not unit_in(title):
        raise _refusal(heading.header.row, title, f"this column is in {other}, which is not active energy")


def require_flow(heading: Heading, position: int, flow: Flow) -> None:
    """Rows under a header of meter ids may give each meter's direction."""
    for cell in heading.sample(position)[:20]:
        if _FLOWS.get(cell.lower(), flow) != flow:
            cause = f"`flow` is {flow}, but this column says {quoted(cell)}: send a file for each direction"
            raise _refusal(heading.header.row, heading.title(position), cause)


def with_stamps(layout: Layout, heading: Heading) -> Layout:
    position = heading.position(layout.time[-1])
    title, stated = heading.title(position), stamps_in(heading.title(position))
    if layout.cumulative or layout.wide == "intervals":  # The time is a reading's, or only the day.
        return layout
    if stated and layout.stamps not in (None, stated):
        cause = f"`stamps` is {layout.stamps}, but this header says that the times mark each {stated}"
        raise _refusal(heading.header.row, title, cause)
    if any(map(is_range, heading.sample(position))):
        return replace(layout, stamps="start")
    if not (layout.stamps or stated):
        raise _refusal(heading.header.row, title, "give `stamps`: is a time its interval's start or its end?")
    return replace(layout, stamps=layout.stamps or stated)


def stated_offset_s(layout: Layout, heading: Heading) -> int | None:
    """The offset from UTC that a time's header gives, as in `timestamp (UTC)`."""
    for title in (heading.title(heading.position(name)) for name in layout.time):
        if (offset_s := utc_offset_in(title)) is None:
            continue
        if layout.timezone and ZoneInfo(layout.timezone).utcoffset(None) != timedelta(seconds=offset_s):
            cause = f"`timezone` is {layout.timezone}, but this header gives another zone"
            raise _refusal(heading.header.row, title, cause)
        return offset_s
    return None


def _refusal(row: int, title: str | None, message: str) -> TableError:
    return TableError([Fault(row, title and shortened(title), message)])
