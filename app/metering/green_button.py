"""Green Button (NAESB ESPI): an Atom feed whose links tie readings to their meter and their unit."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from app.metering.channels import MOST_VALUES, Channel, both_ways, joined, meter_id, require_few_enough
from app.metering.collecting import Collected
from app.metering.layout import Flow
from app.metering.notes import Notes
from app.metering.registers import register_channel
from app.tables.faults import TableError, file_error, shortened, too_large
from app.tables.labels import Unit

_UNITS: dict[str, Unit] = {"72": "Wh", "38": "W"}
_NET = "4"
_FLOWS: dict[str, Flow] = {"1": "import", "19": "export", _NET: "import"}
_ELECTRICITY, _RUNNING_TOTALS, _ESTIMATES = ("0", "1", "2"), ("1", "3", "9"), ("8", "9", "10", "11", "12")
_MOST_HELD = 200_000  # elements that are in memory at once


@dataclass
class _Entry:
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    # Those of a ReadingType.
    fields: dict[str, str] = field(default_factory=dict)
    readings: Collected | None = None


class _Rank(NamedTuple):
    """A feed may hold the same energy in several forms, and the lowest counts."""

    is_total: bool
    # The same for all intervals up to an hour, since a meter may change among those.
    coarseness: int
    is_power: bool
    is_net: bool


def read_green_button(file: IO[bytes], notes: Notes) -> Iterator[Channel]:
    try:
        entries = list(_entries(file))
    except DefusedXmlException:
        raise file_error("the XML has a DOCTYPE or entities, which Green Button files never need") from None
    except TableError:
        raise
    except (ParseError, ValueError, LookupError, OverflowError) as error:
        raise file_error(f"the XML cannot be read as Green Button: {str(error)[:200]}") from None
    found: dict[tuple[str, Flow, str], dict[_Rank, list[Channel]]] = defaultdict(dict)
    for entry, kind in _with_types(entries):
        for channel in _channels(entry, kind, notes):
            found[channel.meter, channel.flow, channel.name].setdefault(_rank(channel, kind), []).append(
                channel
            )
    for key, by_rank in found.items():
        best, *others = sorted(by_rank)
        if others:
            notes.add("totals, demand or net values beside the intervals' energy were passed over", key[0])
        channel = joined(by_rank[best])
        yield register_channel(*key, channel.end_s, channel.kwh, notes) if best.is_total else channel


def _rank(channel: Channel, kind: dict[str, str]) -> _Rank:
    return _Rank(
        is_total=kind.get("accumulationBehaviour") in _RUNNING_TOTALS,
        coarseness=round(float(np.median(channel.end_s - channel.start_s)) / 7200),
        is_power=_UNITS[kind["uom"]] == "W",
        is_net=kind.get("flowDirection") == _NET,
    )


def _entries(file: IO[bytes]) -> Iterator[_Entry]:
    entry, held, count, entries = _Entry(), 0, 0, 0
    path: list[Element] = []
    for event, element in iterparse(file, ("start", "end"), forbid_dtd=True):
        if event == "start":
            if not path and _name(element) not in ("feed", "entry"):
                raise ValueError(f"it starts with <{shortened(_name(element))}>, and not with <feed>")
            path.append(element)
            if (held := held + 1) > _MOST_HELD or entries > MOST_VALUES // 20:
                raise too_large("the XML has too many elements that are no readings")
            continue
        path.pop()
        if (name := _name(element)) not in ("IntervalReading", "entry"):
            _take_detail(entry, name, element)
            continue
        if name == "entry":
            yield entry
            entry, entries = _Entry(), entries + 1
        else:
            _take_reading(entry, element)
            require_few_enough(count := count + 1)
        if path:
            held -= sum(1 for _ in element.iter())
            path[-1].remove(element)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _texts(element: Element) -> dict[str, str]:
    return {_name(each): (each.text or "").strip() for each in element.iter()}


def _take_detail(entry: _Entry, name: str, element: Element) -> None:
    if name == "link":
        entry.links[element.get("rel", "")].append(element.get("href", "").rstrip("/"))
    elif name == "ReadingType":
        entry.fields = _texts(element)


def _take_reading(entry: _Entry, element: Element) -> None:
    texts = _texts(element)
    if not texts.get("start") or not texts.get("duration"):
        raise ValueError("an IntervalReading has no timePeriod with a start and a duration")
    start_s, value = int(texts["start"]), float(texts.get("value") or math.nan)
    entry.readings = entry.readings or Collected()
    entry.readings.add(start_s, start_s + int(texts["duration"]), value, texts.get("quality") in _ESTIMATES)


def _with_types(entries: list[_Entry]) -> Iterator[tuple[_Entry, dict[str, str]]]:
    types = [entry.fields for entry in entries if entry.fields]
    by_address = {href: entry.fields for entry in entries if entry.fields for href in entry.links["self"]}
    # A MeterReading links to its ReadingType and to its blocks, whose addresses also begin with its own.
    linked = {
        href: by_address[related]
        for entry in entries
        for related in entry.links["related"]
        if related in by_address
        for href in entry.links["self"] + entry.links["related"]
    }
    latest = None
    for entry in entries:
        latest = entry.fields or latest
        if entry.readings:
            own = entry.links["up"] + entry.links["self"]
            hrefs = own + [href.partition("/IntervalBlock")[0] for href in own]
            by_position = types[0] if len(types) == 1 else None if linked else latest
            if not (kind := next((linked[href] for href in hrefs if href in linked), by_position)):
                raise file_error("an IntervalBlock has no ReadingType, which gives its unit and direction")
            yield entry, kind


def _channels(entry: _Entry, kind: dict[str, str], notes: Notes) -> Iterator[Channel]:
    unit, direction = _UNITS.get(kind.get("uom", "")), kind.get("flowDirection", "1")
    if not unit or direction not in _FLOWS or kind.get("commodity", "1") not in _ELECTRICITY:
        what = shortened(f"uom {kind.get('uom')}, flowDirection {direction}")
        notes.add("readings that are no import or export of electricity were passed over", what)
        return
    if (power := kind.get("powerOfTenMultiplier") or "0") not in map(str, range(-12, 13)):
        raise file_error(f"{shortened(power)} is no powerOfTenMultiplier")
    address = "".join((entry.links["self"] + entry.links["up"])[:1])
    meter = meter_id(address.partition("/UsagePoint/")[2].partition("/")[0])
    assert entry.readings
    channel = entry.readings.channel(meter, _FLOWS[direction], "", unit, 10.0 ** int(power))
    entry.readings = None
    if channel.flow == "export" and not (channel.kwh > 0).any():  # Some utilities count export below zero.
        channel = replace(channel, kwh=abs(channel.kwh))
    yield from both_ways(channel) if direction == _NET else [channel]
