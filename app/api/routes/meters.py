"""Meter files, their layouts, and the gaps in the readings."""

import shutil
from tempfile import NamedTemporaryFile
from typing import Annotated

from fastapi import Form, Header, Path, Query, Response
from pydantic import Field

from app.api.bodies import MEBIBYTE
from app.api.calls import Call
from app.api.meter_forms import NewMeterImport, instructions_of
from app.api.routing import Routes
from app.schemas.common import Paging, ParticipantRangeQuery
from app.schemas.meters import (
    FileOptions,
    MeterImport,
    MeterImportDetails,
    MeterImportQuery,
    MeterLayout,
    SavedMeterLayout,
)
from app.schemas.settlement import GapKind, MeterGap
from app.services.metering import layouts, records
from app.services.settlement import gaps

routes = Routes("Meters")

LARGEST_METER_FILE = 512 * MEBIBYTE
_QUEUED = {"model": MeterImportDetails, "description": "Queued. Follow it at `Location`."}
Prefer = Annotated[str, Header(description="`respond-async` queues the import. A dry run ignores it.")]
LayoutName = Annotated[
    str, Path(max_length=100, pattern=r"^[^\s\x00{]([^\x00]*[^\s\x00])?$", examples=["netz-sued"])
]


class MeterGapQuery(ParticipantRangeQuery):
    kind: GapKind | None = Field(None, description="Only gaps of this kind.")


@routes.add(
    "POST /meter-imports",
    MeterImportDetails,
    operator=True,
    role="metering",
    upload=True,
    largest_body=LARGEST_METER_FILE,
    lane="import",
    responses={202: _QUEUED},
)
def import_meter_file(
    call: Call,
    form: Annotated[NewMeterImport, Form(media_type="multipart/form-data")],
    options: Annotated[FileOptions, Query()],
    prefer: Prefer = "",
) -> Response:
    """Import a meter file.

    NEM12, Green Button and MSCONS are known by their content. CSV and xlsx need a `layout`, and a `dry_run`
    with none proposes one. Readings go to the participant that has the meter at their time, in the market's
    blocks. The file is stored whole or not at all, and the same file again changes nothing. Read the
    reply's `warnings`.
    """
    instructions = instructions_of(call, form, options)
    if "respond-async" in prefer.lower() and not form.dry_run:
        return call.write(lambda db: records.queue(db, call.scope, instructions, form.file.file), 202)
    with NamedTemporaryFile(prefix="gridclear-import-") as copy:
        shutil.copyfileobj(form.file.file, copy, MEBIBYTE)
        copy.flush()
        upload = records.Upload(call.scope, instructions, copy.name, form.dry_run)
        imported = call.runtime.solvers.run("import_file", upload)
    return call.write(lambda _: imported)


@routes.add_list("/meter-imports", MeterImport, operator=True)
def list_meter_imports(call: Call, query: Annotated[MeterImportQuery, Query()]) -> Response:
    """List meter imports."""
    return call.list(lambda _: records.listing(call.scope, query), query, MeterImport)


@routes.add("GET /meter-imports/{import_id}", MeterImportDetails, operator=True)
def get_meter_import(call: Call, import_id: str) -> Response:
    """Follow an import's progress, or read what it did."""
    return call.read(lambda db: records.get(db, call.scope, import_id))


@routes.add("PUT /meter-layouts/{name}", SavedMeterLayout, operator=True, role="metering")
def put_meter_layout(call: Call, name: LayoutName, layout: MeterLayout) -> Response:
    """Save a layout.

    An import can then give its name as `layout`. It replaces an earlier one of that name.
    """
    return call.write(lambda db: layouts.put(db, call.scope, name, layout))


@routes.add_list("/meter-layouts", SavedMeterLayout, operator=True)
def list_meter_layouts(call: Call, paging: Annotated[Paging, Query()]) -> Response:
    """List the saved layouts."""
    return call.list(lambda _: layouts.listing(call.scope), paging, SavedMeterLayout)


@routes.add("GET /meter-layouts/{name}", SavedMeterLayout, operator=True)
def get_meter_layout(call: Call, name: LayoutName) -> Response:
    """Read a saved layout."""
    return call.read(lambda db: layouts.get(db, call.scope, name))


@routes.add("DELETE /meter-layouts/{name}", SavedMeterLayout, operator=True, role="metering")
def delete_meter_layout(call: Call, name: LayoutName) -> Response:
    """Delete a saved layout.

    An import that is already queued keeps its copy.
    """
    return call.write(lambda db: layouts.remove(db, call.scope, name))


@routes.add_list("/meter-gaps", MeterGap)
def list_meter_gaps(call: Call, query: Annotated[MeterGapQuery, Query()]) -> Response:
    """List the readings that are missing or doubtful.

    As spans of blocks, for each participant.
    """
    return call.list(lambda db: gaps.listing(db, call.scope, query, query.kind), query, MeterGap)
