"""Ranges, paging and errors."""

from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.schemas.fields import Day, Input, Name, Reference, Time

LARGEST_PAGE = 10_000

ListFormat = Literal["json", "csv"]
DecimalMark = Literal["point", "comma"]


class TimeRange(Input):
    day: Day | None = Field(None, description="A day in market time, instead of `start` and `end`.")
    start: Time | None = Field(None, description="The first block's start.")
    end: Time | None = Field(None, description="The start of the first block that is left out.")


class Paging(Input):
    limit: int = Field(500, ge=1, le=LARGEST_PAGE, description="Rows in a page of JSON.")
    cursor: str | None = Field(None, max_length=500, description="The `next_cursor` of the page before.")
    format: ListFormat | None = Field(None, description="CSV holds every row, not one page.")


class RangeQuery(Paging, TimeRange):
    pass


class ByName(str):
    """A participant's name that stands where its id would. `references.whose_rows` looks it up."""


class ParticipantFilter(Input):
    participant_id: Reference | None = Field(None, description="Only this participant's rows.")
    participant: Name | None = Field(None, description="The participant's name, instead of its id.")

    @model_validator(mode="after")
    def _name_as_id(self) -> Self:
        # So no query can pass over the name, and reach everybody's rows.
        if self.participant is not None:
            if self.participant_id is not None and not isinstance(self.participant_id, ByName):
                raise ValueError("give either `participant_id` or `participant`")
            self.participant_id = ByName(self.participant)
        return self


class ParticipantRangeQuery(ParticipantFilter, RangeQuery):
    pass


class ForParticipant(Input):
    participant_id: Reference | None = Field(None, description="A participant's own key may leave it out.")
    participant: Name | None = Field(None, description="The participant's name, instead of its id.")


class CsvOptions(Input):
    decimal: DecimalMark | None = Field(None, description="CSV: the decimal mark.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="CSV: how to read `03/06/2030`.")
    repeated_hour: Literal["first", "second", "in_order"] | None = Field(
        None, description="CSV: which pass of the hour that the autumn clock change repeats."
    )
    delimiter: Literal["comma", "semicolon", "tab"] | None = Field(None, description="CSV: the separator.")
    encoding: str | None = Field(None, max_length=40, description="CSV: a code page, such as `cp1250`.")
    sheet: str | None = Field(
        None, max_length=100, description="xlsx: the sheet, if several have the columns."
    )
    ignore_columns: list[str] = Field(
        default_factory=list,
        max_length=100,
        description="CSV, xlsx: headers of columns to pass over, or `*` for all that are unknown.",
    )


class FieldError(BaseModel):
    loc: list[str | int] = Field(
        description='Where the fault is. In CSV: `["body", "row", 7, "quantity_kwh"]`.',
        examples=[["body", "items", 3, "quantity_kwh"]],
    )
    code: str = Field(description="What is wrong with it. Later releases may add codes.")
    message: str


class Problem(BaseModel):
    """An error, as RFC 9457 has it."""

    type: str = Field(examples=["about:blank"])
    title: str
    status: int
    code: str = Field(
        description="Why, for a program to act on. Where `errors` differ in code, it is the first one's. "
        "Later releases may add codes."
    )
    detail: str = Field(description="Why, for a person to read.")
    errors: list[FieldError] = Field(description="Every bad field or item.")
    request_id: str | None = Field(description="Finds the request in the service's logs.")
