"""Ranges of blocks, as requests give them."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Table

from app.market.calendar import Calendar, TimeError
from app.schemas.common import TimeRange
from app.services.common.errors import Invalid, Location, TooLarge
from app.services.common.market import Market

T = TypeVar("T")


class Span(NamedTuple):
    """Block starts from `start` up to but not including `end`. Either side may be open."""

    start: datetime | None
    end: datetime | None

    def on(self, column: ColumnElement[Any]) -> list[ColumnElement[bool]]:
        lower = [column >= self.start] if self.start else []
        return [*lower, column < self.end] if self.end else lower


def at_field(loc: Location, convert: Callable[[Any], T], value: object) -> T:
    try:
        return convert(value)
    except TimeError as error:
        raise Invalid.at(loc, str(error)) from None


def span_of(calendar: Calendar, given: TimeRange, place: str = "query") -> Span:
    if given.day:
        if given.start or given.end:
            raise Invalid.at((place, "day"), "give either `day`, or `start` and `end`")
        return Span(*at_field((place, "day"), calendar.day, given.day))
    start = given.start and at_field((place, "start"), calendar.block_start, given.start)
    end = given.end and at_field((place, "end"), calendar.block_start, given.end)
    if start and end and end <= start:
        raise Invalid.at((place, "end"), "must be after `start`: it is the first block that is left out")
    return Span(start, end)


def closed_span(
    calendar: Calendar, given: TimeRange, place: str, most_blocks: int
) -> tuple[datetime, datetime]:
    start, end = span_of(calendar, given, place)
    if not start or not end:
        raise Invalid.at((place, "end" if start else "start"), "give either `day`, or `start` and `end`")
    if (count := (end - start) // calendar.block_length) > most_blocks:
        raise TooLarge.at((place, "end"), f"the range has {count} blocks, and the limit is {most_blocks}")
    return start, end


def in_range(table: Table, market: Market, given: TimeRange) -> list[ColumnElement[bool]]:
    return [table.c.market_id == market.id, *span_of(market.calendar, given).on(table.c.block_start)]
