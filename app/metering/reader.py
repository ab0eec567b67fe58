"""Reading a meter file of any kind, zipped or not."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import IO
from zoneinfo import ZoneInfo

import numpy as np

from app.metering.channels import Channel, checked, joined, meter_key, of_meter, require_few_enough
from app.metering.green_button import read_green_button
from app.metering.layout import Flow, Layout
from app.metering.mscons import read_mscons
from app.metering.nem12 import read_nem12
from app.metering.notes import Notes
from app.metering.pvgis import read_pvgis
from app.metering.sources import Format, Source, sources
from app.metering.table.heading import find_heading
from app.metering.table.intervals import table_channels
from app.metering.table.proposing import Preview, preview
from app.metering.table.written import WrittenTable
from app.tables import Fault, HeaderError, ReadOptions, TableError
from app.tables.faults import file_error, quoted


class LayoutNeeded(TableError):
    def __init__(self, source_format: Format, shown: Preview) -> None:
        headers = ", ".join(map(quoted, shown.headers[:10]))
        super().__init__([Fault(None, None, f"this table needs a layout. Its headers are {headers}")])
        self.format, self.preview = source_format, shown


@dataclass(frozen=True)
class MeterFile:
    format: Format
    # By each meter's id as the file first writes it. "" where it names none.
    meters: dict[str, list[Channel]]


def read_meters(file: IO[bytes], layout: Layout | None, options: ReadOptions, notes: Notes) -> MeterFile:
    """Raises TableError, and nothing else, if the file cannot be read for certain."""
    if layout and layout.timezone:
        options = replace(options, zone=ZoneInfo(layout.timezone))
    parts: dict[tuple[str, Flow, str], list[Channel]] = defaultdict(list)
    formats: dict[tuple[str, str], Format] = {}
    values = 0
    for source_format, channel in _channels(file, layout, options, notes):
        key = meter_key(channel.meter), channel.flow, meter_key(channel.name)
        # Registers have other names in another format, and would be added to themselves.
        earlier = formats.setdefault(key[:2], source_format)
        if earlier != source_format and {earlier, source_format} != {"csv", "xlsx"}:
            raise file_error(
                f"the archive has the readings{of_meter(channel.meter)} in two formats: keep one"
            )
        parts[key].append(channel)
        require_few_enough(values := values + channel.kwh.size, len(parts))
    names: dict[str, str] = {}
    meters = defaultdict(list)
    for key in list(parts):
        channel = checked(joined(given := parts.pop(key)))
        if sum(part.kwh.size for part in given) > channel.kwh.size:
            notes.add("intervals that stand twice were counted once", channel.flow + of_meter(channel.meter))
        if not np.isnan(channel.kwh).all():
            meters[names.setdefault(key[0], channel.meter)].append(channel)
    if not meters:
        raise file_error("; ".join(["the file holds no readings of electricity", *notes.texts()]))
    return MeterFile(next(iter(formats.values())), dict(meters))


def _channels(
    file: IO[bytes], layout: Layout | None, options: ReadOptions, notes: Notes
) -> Iterator[tuple[Format, Channel]]:
    passed_over, has_read = [], False
    for source in sources(file, options, notes):
        try:
            with named(source):
                yield from ((source.format, each) for each in _read(source, layout, notes) if each.kwh.size)
            has_read = True
        except HeaderError as error:
            # A workbook's other sheets hold notes and charts. Another file in an archive may be a meter's.
            if source.format != "xlsx":
                raise
            passed_over.append(error)
            notes.add("sheets without the layout's columns were passed over", source.name)
    if passed_over and not has_read:
        raise passed_over[0]


@contextmanager
def named(source: Source) -> Iterator[None]:
    """Say in a refusal which of an archive's files, or which sheet, it is about."""
    try:
        yield
    except TableError as error:
        if source.name:
            error.faults = [replace(one, message=f"{one.message} (in {source.name})") for one in error.faults]
        raise


def _read(source: Source, layout: Layout | None, notes: Notes) -> Iterator[Channel]:
    options = source.options
    if source.format == "green_button":
        return read_green_button(source.file, notes)
    if source.format == "nem12":
        return read_nem12(source.text, notes)
    if source.format == "mscons":
        return read_mscons(source.text(), options.zone, notes)
    if source.format == "pvgis":
        return iter([read_pvgis(source.text())])
    if layout:
        heading = find_heading(source.text, layout, options)
        return table_channels(WrittenTable(heading, layout, options, notes), notes)
    if shown := preview(source.text, options):
        raise LayoutNeeded(source.format, shown)
    cause = "it is not NEM12, Green Button or MSCONS, and has no header above rows of times and numbers"
    raise HeaderError([Fault(None, None, f"this is no meter data: {cause}")])
