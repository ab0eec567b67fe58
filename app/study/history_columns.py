"""What the flags of `gridclear profiles` say about a history, as a layout for the reader of meter files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from app.metering.layout import Flow, Layout
from app.metering.notes import Notes
from app.metering.sources import Source
from app.metering.table import claims
from app.metering.table.heading import find_heading
from app.metering.table.written import WrittenTable
from app.study.errors import StudyError
from app.tables import HeaderError, header_key


@dataclass(frozen=True)
class HistoryFormat:
    timestamp_column: str = "timestamp"
    kwh_column: str = "kwh"
    # None: `meter` if the file has it. Otherwise all the rows are one meter's.
    meter_column: str | None = None
    # Whose clock the days follow. None: the one that the timestamps are written in.
    zone: ZoneInfo | None = None
    # Unless the header says otherwise.
    end_stamped: bool = False
    # None: if the values only rise.
    cumulative: bool | None = None
    # A layout's JSON, instead of the columns above.
    layout: dict[str, Any] | None = None
    flow: Flow | None = None


def flagged_table(path: Path, source: Source, form: HistoryFormat, notes: Notes) -> WrittenTable:
    names = form.timestamp_column, form.kwh_column, form.meter_column or "meter"
    if len(set(map(header_key, names))) < len(names):
        raise StudyError("the timestamp, kWh and meter columns must be three different columns")
    layout = Layout([form.timestamp_column], {"import": [form.kwh_column]}, meter=form.meter_column)
    try:
        heading = find_heading(source.text, layout, source.options)
    except HeaderError as error:
        advice = "--timestamp-column, --kwh-column and --meter-column name other columns"
        raise StudyError(f"{path}: {error.faults[0]}. {advice}") from None
    if "meter" in map(header_key, heading.header.titles):
        layout = replace(layout, meter=layout.meter or "meter")
    if not claims.stamps_in(heading.title(heading.position(form.timestamp_column))):
        layout = replace(layout, stamps="end" if form.end_stamped else "start")
    if (
        not claims.stated_unit(heading, heading.position(form.kwh_column))
        and claims.unit_column(heading) is None
    ):
        layout = replace(layout, unit="kWh")
    return WrittenTable(heading, layout, source.options, notes)
