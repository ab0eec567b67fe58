"""Which rows of a table hold readings, and of which meter and register each is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.metering.channels import Flags, meter_id, meter_key, require_few_enough
from app.metering.layout import Direction, Flow
from app.metering.notes import Notes
from app.metering.table.cells import Body
from app.metering.table.heading import Heading
from app.metering.table.moments import Moments
from app.tables import Fault, TableError, header_key
from app.tables.faults import file_error, quoted, shortened
from app.tables.labels import Unit, other_unit_in, unit_in

_MOST_LINES_AROUND = 50


@dataclass(frozen=True)
class Labels:
    """Row `i` has `names[codes[i]]`."""

    names: list[str]
    codes: NDArray[np.uint32]

    @classmethod
    def of(cls, body: Body, position: int | None) -> "Labels":
        """Cells that differ only in letter case or spacing get one code. With no column, all are blank."""
        if position is None:
            return cls([""], np.zeros(body.rows.size, np.uint32))
        cells, codes = body.texts(position)
        require_few_enough(0, len(cells))
        names = [meter_id(cell[:200]) for cell in cells]
        firsts: dict[str, int] = {}
        first = [firsts.setdefault(meter_key(name), code) for code, name in enumerate(names)]
        return cls(names, np.array(first, np.uint32)[codes])

    def among(self, used: Flags) -> dict[int, str]:
        return {code: self.names[code] for code in np.flatnonzero(np.bincount(self.codes[used])).tolist()}

    def rows_of(self, codes: list[int]) -> Flags:
        return np.isin(self.codes, codes, kind="table") if codes else np.zeros(self.codes.size, bool)


def data_rows(moments: Moments, body: Body, heading: Heading, title: str, notes: Notes) -> Flags:
    """Units under the header, totals at the end, subheadings and the header again are no readings."""
    is_time = moments.is_time
    others = np.flatnonzero(~is_time)
    first, last = int(is_time.argmax()), is_time.size - int(is_time[::-1].argmax())
    titles = header_key("".join(heading.header.titles))
    for count, index in enumerate(others):
        cause, cell = moments.faults[int(moments.codes[index])]
        is_header = bool(cell) and header_key(cell) in titles and not any(map(str.isdigit, cell))
        is_around = not first <= index < last and count < _MOST_LINES_AROUND
        is_remark = not cell[:1].isdigit() and (is_around or body.is_blank(int(index)))
        if not is_time[first] or not (is_header or is_remark):
            raise TableError([Fault(int(body.rows[index]), shortened(title), cause)])
        notes.add("rows with no time were passed over", f"row {body.rows[index]}")
    return is_time


def flows_of(labels: Labels, used: Flags, direction: Direction, notes: Notes) -> dict[int, Flow]:
    """The flow of each label that has one."""
    present = labels.among(used)
    flows = {code: flow for code, name in present.items() if (flow := _flow_of(name, direction))}
    if not flows:
        has = ", ".join(map(quoted, list(present.values())[:10]))
        raise file_error(
            f"no cell of {quoted(direction.column)} contains a text of `direction`. It has {has}"
        )
    for code in present.keys() - flows.keys():
        notes.add("rows that are neither import nor export were passed over", quoted(present[code]))
    return flows


def _flow_of(cell: str, direction: Direction) -> Flow | None:
    if other_unit_in(cell) and not unit_in(cell):
        return None
    found = {
        text.casefold(): flow
        for flow, texts in direction.texts.items()
        for text in texts
        if text.casefold() in cell.casefold()
    }
    # `Net export` contains `Net`, and the longer text says more.
    flows = {
        flow for text, flow in found.items() if not any(text in other for other in found.keys() - {text})
    }
    if len(flows) > 1:
        raise file_error(f"{quoted(cell)} contains texts of both directions: give longer ones")
    return flows.pop() if flows else None


def units_in(labels: Labels, used: Flags) -> list[tuple[Unit, str]]:
    return [(unit, name) for name in labels.among(used).values() if (unit := unit_in(name))]


def in_other_units(units: Labels, used: Flags, notes: Notes) -> Flags:
    """The rows of gas or reactive energy."""
    others = {code: name for code, name in units.among(used).items() if other_unit_in(name)}
    for name in others.values():
        notes.add("rows in other units were passed over", quoted(name))
    return units.rows_of(list(others))
