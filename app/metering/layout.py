"""A layout: what the columns of a utility's table mean."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from app.tables.labels import Unit

Flow = Literal["import", "export"]
Stamps = Literal["start", "end"]
FLOWS: tuple[Flow, Flow] = ("import", "export")


@dataclass(frozen=True)
class Direction:
    column: str
    # Texts that a cell of the column contains.
    texts: Mapping[Flow, list[str]]


@dataclass(frozen=True)
class Layout:
    """What is None must be stated by the file's headers, where it is needed."""

    time: list[str]
    # The headers whose values add up to each flow.
    columns: Mapping[Flow, list[str]]
    stamps: Stamps | None = None
    timezone: str | None = None
    unit: Unit | None = None
    value: str | None = None
    direction: Direction | None = None
    wide: Literal["intervals", "meters"] | None = None
    flow: Flow | None = None
    cumulative: bool = False
    meter: str | None = None
    interval_minutes: int | None = None
    # Negative values flow the other way.
    signed: bool = False
    blanks: Literal["gap", "zero"] = "gap"

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Layout":
        """From a layout's JSON, which has been validated."""
        fields = {name: value for name, value in given.items() if name in cls.__dataclass_fields__}
        if direction := given.get("direction"):
            fields["direction"] = Direction(direction["column"], _by_flow(direction))
        return cls(columns=_by_flow(given), **fields)

    @property
    def value_titles(self) -> list[str]:
        return [self.value] if self.value else [title for each in self.columns.values() for title in each]

    @property
    def titles(self) -> list[str]:
        """Every header that it names."""
        labels = self.meter, self.direction.column if self.direction else None
        return [*self.time, *self.value_titles, *filter(None, labels)]


def _by_flow(given: Mapping[str, Any]) -> dict[Flow, list[str]]:
    return {flow: given[flow] for flow in FLOWS if given.get(flow)}
