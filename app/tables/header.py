"""Finding the delimiter and the header row, and matching its titles to the expected columns."""

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from app.tables.faults import Fault, HeaderError, file_error, quoted, shortened
from app.tables.schema import Column, ReadOptions
from app.tables.text import trimmed

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_SEARCHED_BYTES = 256 * 1024
_SEARCHED_ROWS = 100
_LISTED_TITLES = 20
# Each row costs up to the header's width, however short it is.
_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Header:
    titles: list[str]
    delimiter: str
    row: int
    # Lines of text up to the header's end. A quoted cell can span lines, and a `sep=` line is no row.
    line_count: int
    rows_above: list[list[str]]


def header_key(title: str) -> str:
    """What is left of a title without its letter case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", title).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded


def find_header(utf8: bytes, columns: Sequence[Column], options: ReadOptions) -> Header:
    """The first of the rows that name the most columns, under any delimiter that the file may have."""
    start = utf8[:_SEARCHED_BYTES].decode(errors="ignore")
    sep_line = _SEP_LINE.match(start)
    if options.delimiter:
        delimiters = [_DELIMITERS[options.delimiter]]
    else:
        delimiters = [sep_line[1]] if sep_line else list(_DELIMITERS.values())
    candidates = [row for each in delimiters for row in _first_rows(start, each, skip=1 if sep_line else 0)]
    if not candidates:
        raise file_error(f"the file has no header row. {_expected(columns)}")
    keys = {header_key(column.name) for column in columns}

    def named(header: Header) -> int:
        return len(keys.intersection(map(header_key, filter(None, header.titles))))

    best = max(candidates, key=lambda header: (named(header), -header.row, len(header.titles)))
    if not named(best):
        cause = f"no header row was found: the file starts with {_listed(best.titles)}"
        raise HeaderError([Fault(None, None, f"{cause}. {_expected(columns)}")])
    if len(best.titles) > _MOST_COLUMNS:
        raise file_error(f"the header has more than {_MOST_COLUMNS:,} columns", best.row)
    return best


def _first_rows(start: str, delimiter: str, skip: int) -> Iterator[Header]:
    lines = islice(io.StringIO(start, newline=""), skip, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    above: list[list[str]] = []
    # A wrong delimiter can make nonsense of the quotes. Real damage is reported when the rows are read.
    with suppress(csv.Error):
        for row, cells in enumerate(islice(reader, _SEARCHED_ROWS), start=1):
            titles = [trimmed(cell) for cell in cells]
            while titles and not titles[-1]:
                titles.pop()
            if titles:
                yield Header(titles, delimiter, row, reader.line_num + skip, above.copy())
            above.append(titles)


def locate_columns(header: Header, columns: Sequence[Column], ignore_unknown: bool) -> dict[Column, int]:
    """The position of each column that the header has."""
    by_key = {header_key(column.name): column for column in columns}
    positions: dict[Column, int] = {}
    unknown: list[str] = []
    repeated: set[str] = set()
    for position, title in enumerate(header.titles):
        column = by_key.get(header_key(title))
        if column and positions.setdefault(column, position) != position:
            repeated.add(column.name)
        elif title and not column and not ignore_unknown:
            unknown.append(title)
    missing = f"the header lacks this column. It has {_listed(header.titles)}"
    faults = [
        *(
            Fault(header.row, shortened(title), _unknown(title, columns))
            for title in unknown[:_LISTED_TITLES]
        ),
        *(Fault(header.row, name, "the header has this column more than once") for name in sorted(repeated)),
        *(
            Fault(header.row, each.name, missing)
            for each in columns
            if each.required and each not in positions
        ),
    ]
    if faults:
        raise HeaderError(faults)
    return positions


def _unknown(title: str, columns: Sequence[Column]) -> str:
    names = {header_key(column.name): column.name for column in columns}
    close = difflib.get_close_matches(header_key(shortened(title)), names, n=1, cutoff=0.7)
    return (
        f"unknown column. Did you mean {names[close[0]]}?"
        if close
        else f"unknown column. {_expected(columns)}"
    )


def _expected(columns: Sequence[Column]) -> str:
    return "The columns are " + ", ".join(column.name for column in columns)


def _listed(titles: list[str]) -> str:
    return ", ".join(quoted(title) for title in titles[:_LISTED_TITLES] if title)
