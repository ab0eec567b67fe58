"""Importing a meter file. This runs in a process of its own, so that it stalls neither the API nor a gate."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

from sqlalchemy import Connection

from app.db.database import Database, allow_long
from app.metering.layout import Layout
from app.metering.notes import Notes
from app.metering.reader import LayoutNeeded, MeterFile, read_meters
from app.services.common.errors import Fault, Invalid, Refusal, TooLarge
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.metering import records
from app.services.metering.assigning import Assignment
from app.services.metering.occupants import occupants_of, refuse_unknown
from app.services.metering.records import Instructions, Upload
from app.services.settlement.writing import Progress, write_readings
from app.tables import ReadOptions, TableError, TableTooLarge
from app.tables.faults import quoted

_FILE = ("body", "file")


@dataclass(frozen=True)
class Prepared:
    """A file that has been read and checked, with nothing stored yet."""

    format: str
    assignment: Assignment
    unknown_meters: list[str]

    @property
    def reading_count(self) -> int:
        return sum(len(one.starts) for one in self.assignment.series)

    def write(
        self, db: Connection, scope: Scope, *, dry_run: bool = False, progress: Progress | None = None
    ) -> Row:
        """Returns the import's outcome, as its record has it."""
        series, notes = self.assignment.series, self.assignment.notes
        tallies = write_readings(db, scope, series, dry_run=dry_run, progress=progress)
        for account in self.assignment.accounts:
            if (tally := tallies.get(str(account["participant_id"]))) and tally.implausible:
                what = "readings over twice the participant's cap are marked `implausible`"
                notes.add(what, f"{tally.implausible:,} of {quoted(str(account['participant']))}")
        details = {"meters": self.assignment.accounts, "unknown_meters": self.unknown_meters}
        counts = ("new", "changed", "unchanged", "implausible")
        return {
            "status": "done",
            "format": self.format,
            **dict.fromkeys(("readings_done", "readings_total"), self.reading_count),
            **{name: sum(getattr(tally, name) for tally in tallies.values()) for name in counts},
            "details": {**details, "warnings": [f"{text[0].upper()}{text[1:]}." for text in notes.texts()]},
        }


def import_file(database: Database, upload: Upload) -> Row:
    scope = upload.scope
    with Path(upload.path).open("rb") as file:
        try:
            prepared = prepare(database, scope, upload.instructions, file, dry_run=upload.dry_run)
        except LayoutNeeded as needed:
            return records.of_dry_run(upload, _proposal(needed))
    with database.transaction() as db:
        allow_long(db)
        outcome = prepared.write(db, scope, dry_run=upload.dry_run)
        if upload.dry_run:
            return records.of_dry_run(upload, outcome)
        return records.get(db, scope, records.create(db, scope, upload.instructions, **outcome))


def prepare(
    database: Database, scope: Scope, instructions: Instructions, file: IO[bytes], *, dry_run: bool = False
) -> Prepared:
    """Raises a Refusal, or LayoutNeeded in a dry run."""
    notes, layout = Notes(), Layout.of(instructions.layout) if instructions.layout else None
    options = ReadOptions(scope.market.calendar.zone, spell=_in_layout, **instructions.options)
    try:
        read = read_meters(file, layout, options, notes)
        assignment = Assignment(scope.market.calendar, bool(layout and layout.blanks == "zero"), notes)
        return _assigned(database, scope, instructions, read, assignment, dry_run)
    except LayoutNeeded as needed:
        if dry_run:
            raise
        message = f"{needed.faults[0].message}. A `dry_run` with no layout proposes one"
        raise Invalid.at(("body", "layout"), message, "layout_needed") from None
    except TableError as error:
        raise _refusal(error) from None


def _assigned(
    database: Database,
    scope: Scope,
    instructions: Instructions,
    read: MeterFile,
    assignment: Assignment,
    dry_run: bool,
) -> Prepared:
    if read.format == "pvgis":
        raise Invalid.at(_FILE, "this is a PVGIS simulation, not a meter's readings", "unreadable_file")
    notes = assignment.notes
    with database.autocommit() as db:
        occupants = occupants_of(db, scope.market.id, read.meters, instructions.participant_id, notes)
    unknown = [meter for meter, each in occupants.items() if not each]
    if unknown and not (instructions.skip_unknown_meters or dry_run):
        raise refuse_unknown(unknown)
    fate = (
        "were skipped"
        if instructions.skip_unknown_meters
        else "stop the import, unless `skip_unknown_meters`"
    )
    for meter in unknown:
        notes.add(f"meters that no participant has {fate}", quoted(meter))
    assignment.assign(read.meters, occupants)
    if not assignment.series and not dry_run:
        raise Invalid.at(_FILE, "; ".join(["nothing in the file can be stored", *notes.texts()]))
    return Prepared(read.format, assignment, unknown)


def _in_layout(option: str, value: str) -> str:
    return f'"{option}": "{value}"'


def _refusal(error: TableError) -> Refusal:
    is_large = isinstance(error, TableTooLarge)
    faults = []
    for fault in error.faults:
        place = (*_FILE, *(("row", fault.row) if fault.row else ()), *filter(None, [fault.column]))
        faults.append(Fault(place, fault.message, None if is_large else "unreadable_file"))
    return (TooLarge if is_large else Invalid).of(faults)


def _proposal(needed: LayoutNeeded) -> Row:
    shown = needed.preview
    advice = "The proposed layout is a guess: check its `stamps`, `unit` and directions before you use it."
    warnings = [advice if shown.layout else "The headers give too little to propose a layout."]
    details = {"headers": shown.headers, "first_rows": shown.first_rows, "proposed_layout": shown.layout}
    return {"format": needed.format, "details": {**details, "warnings": warnings}}
