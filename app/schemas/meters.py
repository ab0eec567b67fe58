"""Meter files: their layouts, and what an import of one did."""

from functools import cache
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, Field, StringConstraints, field_validator, model_validator

from app.schemas.common import Paging
from app.schemas.fields import Id, Input, Instant, Name, NotBoolean, example

MeterUnit = Literal["kWh", "Wh", "MWh", "kW", "W", "MW"]
MeterFormat = Literal["csv", "xlsx", "nem12", "green_button", "mscons"]
ImportStatus = Literal["queued", "running", "done", "failed"]


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not contain the NUL character")
    return text


# A header may be blank, as that of a first column of times often is.
Title = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300), AfterValidator(_storable)]


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


class FileOptions(Input):
    """How a table is written, where the file leaves that open."""

    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="How to read `03/06/2030`.")
    delimiter: Literal["comma", "semicolon", "tab"] | None = Field(None, description="The separator.")
    encoding: Name | None = Field(None, description="A code page, such as `cp1250`.")
    sheet: Name | None = Field(None, description="The sheet to read. Default: all that have the columns.")


class MeterDirection(Input):
    column: Name
    import_: list[Name] = Field(
        [], alias="import", max_length=50, description="Texts that the cell contains."
    )
    export: list[Name] = Field([], max_length=50)


class MeterLayout(FileOptions):
    """What the columns of a CSV or xlsx file mean."""

    model_config = example(
        {"time": ["Date", "Time"], "stamps": "end", "unit": "kW", "import": ["Load (kW)"], "meter": "Meter"}
    )

    time: list[Title] = Field(
        min_length=1,
        max_length=5,
        description="Headers: a time, or a date and a time of day or an hour's number.",
    )
    stamps: Literal["start", "end"] | None = Field(
        None, description="Which end of its interval a time marks. Needed unless the header says so."
    )
    timezone: Name | None = Field(
        None, description="The zone of times with no offset. Default: the market's."
    )
    unit: MeterUnit | None = Field(
        None, description="An energy, or the mean power. Needed unless the file says so."
    )
    import_: list[Name] = Field([], alias="import", max_length=50, description="Headers, added up.")
    export: list[Name] = Field([], max_length=50, description="Headers, added up.")
    value: Name | None = Field(
        None, description="The values' header, where `direction` or `flow` gives the flow."
    )
    direction: MeterDirection | None = Field(None, description="For a row in each direction.")
    wide: Literal["intervals", "meters"] | None = Field(
        None, description="Every further column is one of the day's intervals, or one of the meters."
    )
    flow: Literal["import", "export"] | None = Field(
        None, description="What the `wide` columns or `value` hold."
    )
    cumulative: bool = Field(False, description="The values are a register's running total.")
    meter: Name | None = Field(None, description="The header of the meter ids.")
    interval_minutes: Annotated[int, Field(ge=1, le=1440), NotBoolean] | None = Field(
        None, description="The length of an interval. Default: from the spacing of the times."
    )
    signed: bool = Field(False, description="A negative value flows the other way.")
    blanks: Literal["gap", "zero"] = Field("gap", description="What a blank value means.")

    @field_validator("time", "import_", "export", mode="before")
    @classmethod
    def _one_or_more(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name and name.lower() not in _zones():
            raise ValueError("must be an IANA time zone, such as Europe/Berlin or UTC")
        return name and _zones()[name.lower()]

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        columns = self.import_ + self.export
        named = [title.casefold() for title in (*self.time, *columns, self.value, self.meter) if title]
        for is_wrong, cause in (
            (
                [bool(columns), bool(self.value), bool(self.wide)].count(True) != 1,
                "give either `import` and `export` columns, or `value`, or `wide`",
            ),
            (columns and (self.flow or self.direction), "`flow` and `direction` are for `value` or `wide`"),
            (not columns and bool(self.flow) == bool(self.direction), "give either `flow` or `direction`"),
            (self.wide == "meters" and self.meter, "with `wide` as meters, the headers are the meter ids"),
            (
                self.signed and (self.direction or len(columns) > 1),
                "`signed` is for one column of net values",
            ),
            (self.signed and self.cumulative, "a running total cannot be `signed`"),
            (len(set(named)) < len(named), "names a column twice"),
        ):
            if is_wrong:
                raise ValueError(cause)
        return self

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(by_alias=True, exclude_defaults=True)


class SavedMeterLayout(BaseModel):
    name: str
    layout: dict[str, Any] = Field(description="As it was put.")
    updated_at: Instant


class ImportedMeter(BaseModel):
    """What the file holds for one meter while one participant had it."""

    meter_id: str | None = Field(description="Null where the file names none.")
    participant_id: Id | None = Field(description="Null for a meter that is skipped.")
    participant: str | None = Field(description="Its name.")
    start: Instant | None
    end: Instant | None = Field(description="The start of the first block after the last.")
    blocks: int = Field(description="Those that the file covers whole. The totals are theirs.")
    import_kwh: float | None = Field(description="Null where the file does not have this direction.")
    export_kwh: float | None
    estimated_blocks: int
    missing_blocks: int = Field(description="Between `start` and `end`, not covered whole.")


class MeterImport(BaseModel):
    id: Id | None = Field(description="Null for a dry run.")
    status: ImportStatus
    file_name: str
    format: MeterFormat | None = Field(description="Null until the file is read.")
    readings_done: int = Field(description="Progress. Nothing is stored until all are done.")
    readings_total: int = Field(description="0 until the file is read.")
    new: int = Field(description="Readings that were not there before.")
    changed: int
    unchanged: int
    implausible: int = Field(description="Of the three before, those over twice the participant's cap.")
    error: str | None = Field(description="Why a queued import failed. It then stored nothing.")
    error_code: str | None = Field(description="The `code` that the refusal would have had.")
    created_at: Instant


class MeterImportDetails(MeterImport):
    dry_run: bool
    meters: list[ImportedMeter]
    unknown_meters: list[str] = Field(description="Ids that are in no participant's `meter_ids`.")
    warnings: list[str]
    headers: list[str] | None = Field(description="This and the next two are for a dry run with no layout.")
    first_rows: list[list[str]] | None
    proposed_layout: dict[str, Any] | None = Field(description="A guess. Check it, and send it as `layout`.")


class MeterImportQuery(Paging):
    status: ImportStatus | None = None
