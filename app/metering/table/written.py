"""A table's readings as they are written: by meter and register, in the file's order and on its own clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from app.metering.channels import Floats, Ints, meter_id, require_few_enough
from app.metering.layout import Flow, Layout
from app.metering.notes import Notes
from app.metering.table import claims
from app.metering.table.cells import Body
from app.metering.table.day_columns import day_columns
from app.metering.table.heading import Heading
from app.metering.table.labels import Labels, data_rows, flows_of, in_other_units, units_in
from app.metering.table.moments import read_moments
from app.metering.table.spacing import commonest_step_s
from app.tables import ReadOptions
from app.tables.faults import file_error, quoted
from app.tables.labels import Unit
from app.tables.stamps import parse_stamp


@dataclass(frozen=True)
class Written:
    meter: str
    flow: Flow
    name: str
    rows: NDArray[np.uint32]
    clock_s: Ints
    # NaN where the time has no offset, and where the value is a gap.
    offset_s: Floats
    values: Floats


class WrittenTable:
    """Reads and checks the whole table. `layout` is the given one, with what the file adds to it."""

    def __init__(self, heading: Heading, layout: Layout, options: ReadOptions, notes: Notes) -> None:
        self.layout = layout = claims.with_stamps(layout, heading)
        self.zone, self._heading = options.zone, heading
        self.days = day_columns(heading, layout) if layout.wide == "intervals" else None
        self._positions = self._value_positions()
        stated_offset_s = claims.stated_offset_s(layout, heading)
        times = [heading.position(title) for title in layout.time]
        labels = [
            heading.position(layout.meter) if layout.meter else None,
            heading.position(layout.direction.column) if layout.direction else None,
            claims.unit_column(heading),
        ]
        repeated = [heading.positions(title) for title in layout.time]
        texts = {*chain(*repeated), *(at for at in labels if at is not None)}
        for title in claims.unused_energy_columns(heading, {*texts, *self._positions}):
            notes.add("columns of energy or power that the layout does not name were ignored", quoted(title))
        body = Body(heading, texts, self._positions, options)
        if not body.rows.size:
            raise file_error("there are no readings under the header", heading.header.row)
        for first, *others in repeated:
            body.require_alike(first, others, heading.title(first))
        self._rows = body.rows
        self._moments = read_moments([body.texts(at) for at in times], layout, options)
        if stated_offset_s is not None:
            self._moments.offset_s[np.isnan(self._moments.offset_s)] = stated_offset_s
        self._meters, self._registers, units = (Labels.of(body, at) for at in labels)
        used = data_rows(self._moments, body, heading, layout.time[0], notes)
        used &= ~in_other_units(units, used, notes)
        self._flows = flows_of(self._registers, used, layout.direction, notes) if layout.direction else {}
        self._used = used & self._registers.rows_of(list(self._flows)) if layout.direction else used
        stated = (
            self._units_of_columns() + units_in(units, self._used) + units_in(self._registers, self._used)
        )
        self.unit = claims.agreed_unit(layout, stated, heading.header.row)
        self._values = body.values(self._used)

    def _value_positions(self) -> list[int]:
        heading, layout = self._heading, self.layout
        if self.days:
            return self.days.positions
        if not layout.wide:
            for position in (positions := list(map(heading.position, layout.value_titles))):
                claims.require_active(heading, position)
            return positions
        fixed = {*chain(*map(heading.positions, layout.titles)), claims.unit_column(heading)}
        positions = [
            at
            for at, title in enumerate(heading.header.titles)
            if title and at not in fixed and not any(map(parse_stamp, heading.sample(at)[:1]))
        ]
        if layout.flow:
            for position in positions:
                claims.require_flow(heading, position, layout.flow)
        if not positions:
            raise file_error("the header names no meter", heading.header.row)
        return positions

    def _units_of_columns(self) -> list[tuple[Unit, str]]:
        positions = self._positions[:1] if self.days else self._positions
        found = (claims.stated_unit(self._heading, at, self.layout.wide == "meters") for at in positions)
        return [stated for stated in found if stated]

    def require_meters(self) -> None:
        used = self._used
        blank = [code for code, name in self._meters.among(used).items() if not name]
        if self.layout.meter and blank:
            row = self._rows[(self._meters.rows_of(blank) & used).argmax()]
            raise file_error("the row names no meter", int(row))

    @cached_property
    def commonest_step_s(self) -> int | None:
        """Over all its meters."""
        return commonest_step_s(np.sort(np.delete(self._moments.clock_s, list(self._moments.faults))))

    def by_meter(self) -> Iterator[list[Written]]:
        rows = np.flatnonzero(self._used).astype(np.uint32)
        count = 0
        for of_meter in _grouped(rows, self._meters.codes):
            series = [
                each for part in _grouped(of_meter, self._registers.codes) for each in self._series(part)
            ]
            require_few_enough(0, count := count + len(series))
            yield series

    def _series(self, rows: NDArray[np.uint32]) -> Iterator[Written]:
        meter, register = self._meters.names[self._meters.codes[rows[0]]], int(self._registers.codes[rows[0]])
        name, flow = self._registers.names[register], self._flows.get(register, self.layout.flow or "import")
        codes, numbers = self._moments.codes[rows], self._rows[rows]
        clock_s, offset_s = self._moments.clock_s[codes], self._moments.offset_s[codes]
        if self.days:
            yield Written(
                meter, flow, name, *self.days.times(numbers, clock_s, offset_s, self._values[rows], self.zone)
            )
            return
        flows = [flow for flow, titles in self.layout.columns.items() for _ in titles]
        for column, title in enumerate(map(self._heading.title, self._positions)):
            if self.layout.wide:
                meter = meter_id(claims.without_unit(title))
            elif flows:
                flow, name = flows[column], title
            yield Written(meter, flow, name, numbers, clock_s, offset_s, self._values[rows, column])


def _grouped(rows: NDArray[np.uint32], codes: NDArray[np.uint32]) -> list[NDArray[np.uint32]]:
    """The rows of each code, in their order."""
    rows = rows[np.argsort(codes[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1) if rows.size else []
