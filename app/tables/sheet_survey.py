"""Measuring a workbook's XML before it is loaded.

The loader holds a sheet as a full rectangle, with a copy of a shared text in each cell that uses it. So a few
bytes, such as one cell in the far corner, could ask it for more memory than there is.
"""

import re
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from app.tables.faults import file_error, quoted

_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,7})")
_DEEPEST = 64


class Survey:
    """Of one XML part. Its `shared_lengths` are those of the workbook's shared texts, which it adds to."""

    def __init__(self, part: IO[bytes], shared_lengths: list[int]) -> None:
        self.rows = self.columns = self.shared_characters = 0
        # A formula that was saved with no result would be read as a blank.
        self.uncalculated: str | None = None
        self._shared_lengths = shared_lengths
        self._row = self._column = self._depth = 0
        self._cell: dict[str, str] = {}
        self._text, self._has_formula, self._in_shared = "", False, False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        try:
            while chunk := part.read(2**22):
                parser.Parse(chunk)
            parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise file_error(f"the workbook cannot be read ({error}): save it again") from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._cell, self._text, self._has_formula = attributes, "", False
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _position(attributes["r"])
        elif tag in ("v", "is"):
            self._text = ""
            self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "f":
            self._has_formula = True
        elif tag == "si":
            self._in_shared = True
            self._shared_lengths.append(0)
        elif self._depth > _DEEPEST:
            raise ValueError("its XML is nested too deeply")

    def _characters(self, text: str) -> None:
        if self._in_shared:
            self._shared_lengths[-1] += len(text)
        elif len(self._text) < 20:
            self._text += text

    def _end(self, name: str) -> None:
        self._depth -= 1
        tag = name.rpartition(":")[2]
        if tag == "v" and self._cell.get("t") == "s" and self._text:
            self.shared_characters += self._shared_lengths[int(self._text)]
        elif tag == "f":
            self._text = ""
        elif tag == "c" and self._has_formula and not self._text and self._cell.get("t") != "str":
            self.uncalculated = self.uncalculated or self._cell.get("r", f"in row {self._row}")
        elif tag == "si":
            self._in_shared = False


def _refuse_doctype(*_: object) -> None:
    raise ValueError("its XML has a DOCTYPE, which may declare entities")


def _position(reference: str) -> tuple[int, int]:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{quoted(reference)} is no cell")
    return int(match[2]), _column_number(match[1])


@lru_cache(maxsize=20_000)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
