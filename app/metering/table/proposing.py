"""Showing a table that came with no layout, and proposing one. A proposal is never used unasked."""

import re
from dataclasses import dataclass
from typing import Any

from app.market.calendar import FIRST_YEAR, LAST_YEAR
from app.metering.layout import FLOWS, Flow
from app.metering.table import claims
from app.metering.table.heading import Heading, Opener, headings
from app.metering.table.moments import is_range
from app.tables import ReadOptions
from app.tables.faults import shortened
from app.tables.labels import other_unit_in, unit_in, utc_offset_in
from app.tables.numbers import readings
from app.tables.stamps import bare_time, parse_stamp

_SHOWN_ROWS, _SHOWN_COLUMNS = 5, 120
_FIRST_ENDS = ("00:05", "00:10", "00:15", "00:30", "01:00")
# Export is tried first, since `Returned energy` and `Surplus consumption` hold a word of each.
_WORDS: dict[Flow, re.Pattern[str]] = {
    "export": re.compile(
        r"export|inje[ck]|inye|einspeis|erzeug|return|terug|feed|produ|generat|surplus|vertid|immess|oddan|"
        r"receiv|2\.(8|29)\.|\ba-|-a\b|^as_|^gg$"
    ),
    "import": re.compile(
        r"import|consum|consom|verbr|bezug|afname|lever|usage|forbru|förbru|kulutus|prelev|pob[oó]r|pobran|deliver|"
        r"1\.(8|29)\.|\ba\+|\+a\b|^ae_|^gc$"
    ),
}
_METER = re.compile(
    r"\b(ean|cups|mprn|mpan|nmi|esiid|pod|prm|cpe|lclid)\b|meter(ing)?( point)?( ?id)?$|"
    r"z[äa]hl(er|punkt)|contador|m[åa]lepunkt|mittauspiste"
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?|00\d\d", re.IGNORECASE)
_NOT_METERED = re.compile(r"autocons|self|cost|price|preis|[€$£]|rea[ck]t|blind")


@dataclass(frozen=True)
class Preview:
    headers: list[str]
    first_rows: list[list[str]]
    # A layout's JSON. None where the headers give too little to go by.
    layout: dict[str, Any] | None


def preview(opener: Opener, options: ReadOptions) -> Preview | None:
    """None if no header is followed by rows of times and numbers."""
    found = [heading for heading in headings(opener, options) if _heads_readings(heading)]
    if not found:
        return None
    heading = max(found, key=lambda each: (_steadiness(each), len(each.header.titles), -each.header.row))
    header, *rows = (
        [cell[:200] for cell in row[:_SHOWN_COLUMNS]] for row in [heading.header.titles, *heading.below]
    )
    return Preview(header, rows[:_SHOWN_ROWS], _layout(heading))


def _is_time(cell: str) -> bool:
    is_digits = re.fullmatch(r"1\d{9}(\d{3})?|20\d\d[01]\d[0-3]\d", cell)
    stamp = parse_stamp(cell.split()[0] if is_range(cell) else cell)
    return bool(is_digits or (stamp and FIRST_YEAR <= stamp.year <= LAST_YEAR))


def _is_number(cell: str) -> bool:
    return readings(cell) != (None, None)


def _is_value(cell: str) -> bool:
    """A long run of digits is an id."""
    return _is_number(cell) and not re.fullmatch(r"\d{11,}", cell)


def _is_reading(cells: list[str]) -> bool:
    return len(cells) > 1 and any(map(_is_time, cells[:20])) and any(map(_is_number, cells[:20]))


def _heads_readings(heading: Heading) -> bool:
    titles = heading.header.titles
    is_header = len(titles) > 1 and not any(map(parse_stamp, titles[:20]))
    return is_header and any(map(_is_reading, heading.below[:2]))


def _steadiness(heading: Heading) -> int:
    """Under a block of details about the meter, the rows do not stay readings."""
    rows = [row for row in heading.below[:8] if not any(map(claims.bare_unit, row)) or _is_reading(row)]
    return -sum(not _is_reading(row) or len(row) > len(heading.header.titles) for row in rows)


def _flow_in(text: str) -> Flow | None:
    return next((flow for flow, words in _WORDS.items() if words.search(text.lower())), None)


def _layout(heading: Heading) -> dict[str, Any] | None:
    titles = heading.header.titles
    samples = {
        at: cells for at in range(len(titles)) if (cells := heading.sample(at)[1:-1] or heading.sample(at))
    }
    meter = next((at for at in samples if _METER.search(titles[at].lower().replace("_", " "))), None)
    if not (time := _time_columns(titles, {at: cells for at, cells in samples.items() if at != meter})):
        return None
    free = {at: cells for at, cells in samples.items() if at not in (*time, meter)}
    numeric = [at for at, cells in free.items() if sum(map(_is_value, cells)) > len(cells) / 2]
    labels = next((at for at in free if at not in numeric and _texts_by_flow(free[at])), None)
    if not (values := _values(heading, numeric, free[labels] if labels is not None else [], labels)):
        return None
    layout, positions = values
    layout = {"time": [titles[at] for at in time], "stamps": _stamps(heading, time, layout), **layout}
    stated = [claims.stated_unit(heading, at) for at in positions]
    cells = [cell for at in (claims.unit_column(heading), labels) if at is not None for cell in samples[at]]
    layout["unit"] = next(filter(None, [*(each and each[0] for each in stated), *map(unit_in, cells)]), "kWh")
    if meter is not None and layout.get("wide") != "meters":
        layout["meter"] = titles[meter]
    if any(utc_offset_in(titles[at]) == 0 for at in time):
        layout["timezone"] = "UTC"
    if _rises(samples[positions[0]]):
        layout["cumulative"] = True
    return layout


def _time_columns(titles: list[str], samples: dict[int, list[str]]) -> list[int]:
    dates = [at for at, cells in samples.items() if _is_time(cells[0])]
    if not dates:
        return []
    day = min(dates, key=lambda at: (claims.stamps_in(titles[at]) == "end", len(set(samples[at])) == 1))
    stamps = filter(None, map(parse_stamp, samples[day]))
    if any(stamp.time_of_day for stamp in stamps) or len(titles) > 23:
        return [day]
    after = [at for at in samples if day < at <= day + 2]
    clocks = [at for at in after if _TIME_OF_DAY.fullmatch(bare_time(samples[at][0]))]
    ranges = [at for at in after if is_range(samples[at][0])]
    hours = [at for at in after if all(cell.isdecimal() and len(cell) < 3 for cell in samples[at])]
    return [day, *(clocks + ranges + hours)[:1]]


def _texts_by_flow(cells: list[str]) -> dict[Flow, list[str]]:
    """By the word that names the flow, `Afname` of `Afname Dag`, since other registers may follow."""
    words = {
        (flow, next(filter(_flow_in, cell.split()), cell)) for cell in set(cells) if (flow := _flow_in(cell))
    }
    return {
        flow: texts
        for flow in FLOWS
        if (texts := sorted(shortened(word) for of, word in words if of == flow))
    }


def _values(
    heading: Heading, numeric: list[int], labels: list[str], label_at: int | None
) -> tuple[dict[str, Any], list[int]] | None:
    titles = heading.header.titles
    usable = [
        at for at in numeric if not _NOT_METERED.search(titles[at].lower()) and not other_unit_in(titles[at])
    ]
    usable = [at for at in usable if unit_in(titles[at])] or usable
    if not usable:
        return None
    flows = {at: _flow_in(titles[at]) for at in usable}
    split: dict[str, Any] = (
        {} if label_at is None else {"direction": {"column": titles[label_at], **_texts_by_flow(labels)}}
    )
    if len(usable) >= 23 or (len(usable) > 2 and not any(flows.values()) and not split):
        is_by_day = len(usable) >= 23 and not any(
            ":" in cell[1:] and cell[-8:] != "00:00:00" for cell in heading.sample(0)
        )
        return {"wide": "intervals" if is_by_day else "meters", **(split or {"flow": "import"})}, usable[-1:]
    if split and len(set(flows.values()) - {None}) < 2:
        return {"value": titles[usable[-1]], **split}, usable[-1:]
    if "import" not in flows.values() and None in flows.values():
        flows[next(at for at in usable if not flows[at])] = "import"
    columns: dict[str, Any] = {
        flow: [titles[at] for at in usable if flows[at] == flow] for flow in FLOWS if flow in flows.values()
    }
    return columns, [at for at in usable if flows[at]]


def _stamps(heading: Heading, time: list[int], layout: dict[str, Any]) -> str:
    if layout.get("wide") == "intervals":
        return "end" if re.fullmatch(r"(0?0|24):00(:00)?", heading.header.titles[-1]) else "start"
    first = heading.sample(time[-1])[0]
    clock = re.search(r"\d\d?:\d\d", first)
    is_after_midnight = clock[0].zfill(5) in _FIRST_ENDS if clock else first.lstrip("0") == "1"
    return claims.stamps_in(heading.title(time[-1])) or ("end" if is_after_midnight else "start")


def _rises(cells: list[str]) -> bool:
    values = [value for cell in cells for value in list(filter(None, readings(cell)))[:1]]
    return len(set(values)) > 8 and values in (sorted(values), sorted(values, reverse=True))
