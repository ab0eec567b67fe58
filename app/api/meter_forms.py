"""The form that a meter file comes in."""

from typing import Any

from fastapi import UploadFile
from pydantic import Field, ValidationError, field_validator

from app.api.calls import KnownCall
from app.api.parsing import parse_json
from app.api.problems import faults_of
from app.schemas.common import ForParticipant
from app.schemas.meters import FileOptions, MeterLayout
from app.services.common.batch import Batch
from app.services.common.errors import Fault, Invalid, Refusal
from app.services.common.references import Named, resolve
from app.services.metering import layouts
from app.services.metering.records import Instructions

_LONGEST_LAYOUT = 50_000
_LAYOUT = ("body", "layout")


class NewMeterImport(ForParticipant):
    file: UploadFile = Field(
        description="CSV, xlsx, NEM12, Green Button or MSCONS; or a zip or gzip archive of them.",
        json_schema_extra={"type": "string", "format": "binary"},
    )
    layout: str = Field(
        default_factory=str,
        max_length=_LONGEST_LAYOUT,
        pattern=r"^[^\x00]*$",
        description="For CSV and xlsx: a `MeterLayout` as JSON, or the name of a saved one.",
    )
    participant_id: str | None = Field(None, max_length=64, description="For a file that names no meter.")
    dry_run: bool = Field(False, description="Store nothing. With no layout, show the file and propose one.")
    skip_unknown_meters: bool = Field(False, description="Pass over meters that no participant has.")

    @field_validator("layout", mode="before")
    @classmethod
    def _sent_as_file(cls, given: Any) -> object:
        is_file = hasattr(given, "file")
        return given.file.read(_LONGEST_LAYOUT + 1).decode("utf-8-sig", "replace") if is_file else given

    @field_validator("participant_id", "participant", mode="before")
    @classmethod
    def _left_blank(cls, given: object) -> object:
        return given or None


def instructions_of(call: KnownCall, form: NewMeterImport, options: FileOptions) -> Instructions:
    if not form.file.size:
        raise Invalid.at(("body", "file"), "is empty", "unreadable_file")
    layout = _layout(call, form.layout.strip())
    in_layout = {name: value for name, value in (layout or {}).items() if name in FileOptions.model_fields}
    file_name = "".join(filter(str.isprintable, form.file.filename or ""))[-200:]
    chosen = in_layout | options.model_dump(exclude_none=True)
    return Instructions(file_name, layout, chosen, _participant_id(call, form), form.skip_unknown_meters)


def _layout(call: KnownCall, given: str) -> dict[str, Any] | None:
    if not given.startswith("{"):
        return call.runtime.read(lambda db: layouts.saved(db, call.scope, given)) if given else None
    try:
        return MeterLayout.model_validate(parse_json(given.encode(errors="replace"))).as_json()
    except ValidationError as error:
        raise Invalid.of(faults_of(error.errors(), _LAYOUT)) from None
    except Refusal as refusal:
        raise Invalid.of(
            [Fault(_LAYOUT, refusal.faults[0].message if refusal.faults else refusal.detail)]
        ) from None


def _participant_id(call: KnownCall, form: NewMeterImport) -> str | None:
    if not (form.participant_id or form.participant):
        return None
    batch, named = Batch.of_one(form), Named(form.participant_id, form.participant)
    [found] = call.runtime.read(lambda db: resolve(db, call.scope, batch, [named]))
    batch.raise_faults()
    return found
