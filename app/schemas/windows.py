"""When a standing order or contract applies."""

import re
from typing import Annotated

from pydantic import BaseModel, Field, PlainValidator, WithJsonSchema

from app.schemas.fields import Input, Instant, Time

# A spreadsheet drops the leading zero, and adds seconds.
_TIME_OF_DAY = r"^(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)(:00)?$"
_WEEKDAYS = frozenset("1234567")


def _time_of_day(value: object) -> str:
    if not isinstance(value, str) or not (match := re.fullmatch(_TIME_OF_DAY, value)):
        raise ValueError('must be a time of day from "00:00" to "24:00"')
    return match[1].zfill(5)


def _weekdays(value: object) -> list[int]:
    # A file's cell gives texts.
    if not isinstance(value, list) or not value or not all(str(day) in _WEEKDAYS for day in value):
        raise ValueError("must list at least one day, from 1 for Monday to 7 for Sunday")
    return sorted(set(map(int, value)))


TimeOfDay = Annotated[
    str, PlainValidator(_time_of_day), WithJsonSchema({"type": "string", "pattern": _TIME_OF_DAY})
]
Weekdays = Annotated[
    list[int],
    PlainValidator(_weekdays),
    WithJsonSchema(
        {"type": "array", "minItems": 1, "items": {"type": "integer", "minimum": 1, "maximum": 7}}
    ),
]
EffectiveFrom = Annotated[
    Instant | None,
    Field(description="The first block that was open at its last change. Null where there is no gate."),
]


class GivenWindow(Input):
    start: Time | None = Field(None, description="The first block's start. Null: the next block.")
    end: Time | None = Field(None, description="The first block that is left out. Null: until cancelled.")
    from_time: TimeOfDay | None = Field(None, description="In market time. Null: midnight.")
    to_time: TimeOfDay | None = Field(None, description="If it is before `from_time`, on the next day.")
    weekdays: Weekdays | None = Field(
        None, description="1 is Monday. Null: all. A night belongs to the day on which it begins."
    )


class Window(BaseModel):
    start: Instant
    end: Instant | None
    from_time: str | None
    to_time: str | None
    weekdays: list[int] | None
