"""Field types that every schema shares."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PlainValidator,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from app.market.amounts import rounded

# A gigawatt-hour, or a million a kWh. Six decimals of either still fit a JSON number exactly.
LARGEST = 1_000_000
EXAMPLE_BLOCK = "2030-06-03T11:00:00Z"

_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_TIME = re.compile(
    r"([0-9]{4}-[0-9]{2}-[0-9]{2})[Tt ]([0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)"
    r"([Zz]|[-+ ](?:[01][0-9]|2[0-3])(?::?[0-5][0-9])?)?"
)
_CLOCK_TIME = r"^([01][0-9]|2[0-3]):[0-5][0-9]$"
_LONGEST_SCALAR = 64
_MOST_FIELDS = 50


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid")
    # Columns that an export adds. They are passed over, so that it can be corrected and sent back.
    derived_columns: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _few_enough_fields(cls, given: Any) -> Any:
        # Each unknown field would be a fault of its own, many times its size.
        if isinstance(given, dict) and len(given) > _MOST_FIELDS:
            raise ValueError(f"has {len(given)} fields, and only {len(cls.model_fields)} are known")
        return given


class Change(Input):
    """The body of a PATCH. Only the fields that are given change."""

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        # A field that is left out stays as it is, so the document must not claim a default for it.
        schema = handler(core)
        for field in handler.resolve_ref_schema(schema)["properties"].values():
            field.pop("default", None)
        return schema


def _to_decimal(value: object) -> Decimal:
    text = str(value).strip() if type(value) in (int, float, str, Decimal) else ""
    if len(text) > _LONGEST_SCALAR or not _DECIMAL.fullmatch(text):
        raise ValueError('must be a number, such as 1.5 or "1.5"')
    number = Decimal(text)
    if abs(number) > LARGEST:
        raise ValueError(f"must be no larger than {LARGEST}, in either direction")
    return rounded(number)


def _not_negative(value: object) -> Decimal:
    if (number := _to_decimal(value)) < 0:
        raise ValueError("must not be negative")
    return number


def _positive(value: object) -> Decimal:
    if (number := _to_decimal(value)) <= 0:
        raise ValueError("must be greater than 0 (at least 0.000001)")
    return number


def _percent(value: object) -> Decimal:
    if (number := _not_negative(value)) > 100:
        raise ValueError("must be from 0 to 100")
    return number


def _number(parse: Callable[[object], Decimal], **bounds: float) -> tuple[Any, ...]:
    number = {"type": "number", "maximum": LARGEST, **bounds}
    text = {"type": "string", "pattern": r"^-?[0-9]{1,6}(\.[0-9]{1,20})?$"}  # rounded to 6 decimals
    return PlainValidator(parse), WithJsonSchema({"anyOf": [number, text]})


@lru_cache(maxsize=4096)
def _parse_time(text: str) -> datetime:
    if not (match := _TIME.fullmatch(text)):
        raise ValueError(f"must be an RFC 3339 time, such as {EXAMPLE_BLOCK}")
    day, clock, offset = match.groups("")
    # In a URL, an offset's unescaped plus sign arrives as a space.
    return datetime.fromisoformat(f"{day}T{clock}{offset.upper().replace(' ', '+')}")


def to_time(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    return _parse_time(value.strip()[:_LONGEST_SCALAR] if isinstance(value, str) else "")


def _to_day(value: object) -> date:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        raise ValueError("must be a date, such as 2030-06-03")
    return date.fromisoformat(value)


def _to_clock_time(value: object) -> time:
    if not isinstance(value, str) or not re.fullmatch(_CLOCK_TIME, value):
        raise ValueError('must be a time of day from "00:00" to "23:59"')
    return time.fromisoformat(value)


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("must not contain the NUL character")
    return text


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


NotBoolean = BeforeValidator(_not_boolean)

# In requests.
Signed = Annotated[Decimal, *_number(_to_decimal, minimum=-LARGEST)]
NotNegative = Annotated[Decimal, *_number(_not_negative, minimum=0)]
Positive = Annotated[Decimal, *_number(_positive, minimum=0.000001)]
Percent = Annotated[Decimal, *_number(_percent, minimum=0, maximum=100)]
ClockTime = Annotated[
    time, PlainValidator(_to_clock_time), WithJsonSchema({"type": "string", "pattern": _CLOCK_TIME})
]
Time = Annotated[datetime, PlainValidator(to_time), WithJsonSchema({"type": "string", "format": "date-time"})]
Day = Annotated[date, PlainValidator(_to_day), WithJsonSchema({"type": "string", "format": "date"})]
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(_storable)
]
Reference = Annotated[str, StringConstraints(strip_whitespace=True, max_length=_LONGEST_SCALAR)]
Bus = Annotated[
    int, Field(ge=-(2**53), le=2**53, description="The bus's index in the network file."), NotBoolean
]
BlockStart = Annotated[Time, Field(description="RFC 3339. With no offset, it is market time.")]

# In replies.
Id = Annotated[str, Field(examples=["01b7e0a4-6c80-7000-8000-5f3a9c1d2e47"])]
Instant = Annotated[datetime, Field(examples=[EXAMPLE_BLOCK])]
Money = Annotated[str, Field(pattern=r"^-?[0-9]+\.[0-9]{6}$", examples=["0.125000"])]


def example(*bodies: dict[str, Any], **body: Any) -> ConfigDict:
    """The docs show the first for a single item, and all of them for a batch."""
    return ConfigDict(json_schema_extra={"examples": [*bodies] or [body]})
