"""Numbers with a decimal point or a decimal comma, and with or without grouped thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from app.tables.faults import CellError, quoted
from app.tables.schema import DecimalMark, ReadOptions

_LONGEST = 80
_LARGEST = Decimal("1e15")
# Most cells: a point that cannot be grouping thousands.
_PLAIN = re.compile(r"-?(?:0\.\d+|\d+\.(?:\d\d?|\d{4,}))", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '")


def _notation(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    digits = rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_NOTATIONS: dict[DecimalMark, re.Pattern[str]] = {"point": _notation(".", ","), "comma": _notation(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


class Readings(NamedTuple):
    """A cell's value under each decimal mark, or None where it has none."""

    point: Decimal | None
    comma: Decimal | None


def readings(cell: str) -> Readings:
    if len(cell) > _LONGEST:
        return Readings(None, None)
    if _PLAIN.fullmatch(cell):
        return Readings(Decimal(cell), None)
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    return Readings(_value(text, "point"), _value(text, "comma"))


def _value(text: str, mark: DecimalMark) -> Decimal | None:
    return Decimal(text.translate(_TO_PLAIN[mark])) if _NOTATIONS[mark].fullmatch(text) else None


class NumberReader:
    """Reads one file's numbers. Those that can be read only one way show how to read `1,234` and `1.234`."""

    def __init__(self, cells: Iterable[str], delimiter: str, options: ReadOptions) -> None:
        self._options = options
        self._readings = {cell: readings(cell) for cell in cells}
        with_point = [
            cell for cell, (point, comma) in self._readings.items() if comma is None and point is not None
        ]
        with_comma = [
            cell for cell, (point, comma) in self._readings.items() if point is None and comma is not None
        ]
        self._mark: DecimalMark | None = None
        if with_comma and not with_point:
            self._mark = "comma"
        elif not with_comma and (with_point or delimiter == ","):
            self._mark = "point"
        self._groups_thousands = any("," in cell for cell in with_point) or any(
            "." in cell for cell in with_comma
        )

    def number(self, cell: str) -> Decimal:
        value = self._chosen(cell)
        if abs(value) >= _LARGEST:
            raise CellError(f"{quoted(cell)} is too large")
        return value

    def integer(self, cell: str) -> int:
        value = self.number(cell)
        if value != int(value):
            raise CellError(f"{quoted(cell)} is not a whole number")
        return int(value)

    def _chosen(self, cell: str) -> Decimal:
        point, comma = self._readings[cell]
        either = comma if point is None else point
        if either is None:
            raise CellError(f"{quoted(cell)} is not a number. Write digits alone, with no unit, such as 0.25")
        if mark := self._options.decimal:
            value = point if mark == "point" else comma
            if value is None:
                raise CellError(
                    f"{quoted(cell)} is not a number under {self._options.spell('decimal', mark)}"
                )
            return value
        if point is None or comma is None or point == comma:
            return either
        # A slip of the finger must not multiply by a thousand: `0.5` elsewhere does not make `1,234` 1234.
        if self._mark == "point" and ("." in cell or self._groups_thousands):
            return point
        if self._mark == "comma" and ("," in cell or self._groups_thousands):
            return comma
        spell = self._options.spell
        raise CellError(
            f"{quoted(cell)} is ambiguous: the mark may set off decimals or thousands. Give "
            f"{spell('decimal', 'point')} to read {point:f}, or {spell('decimal', 'comma')} to read {comma:f}"
        )
