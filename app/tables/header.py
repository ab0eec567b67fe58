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
from app.tables.labels import unit_in, utc_offset_in
from app.tables.schema import Column, ReadOptions
from app.tables.text import trimmed

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
SEARCHED_BYTES = 256 * 1024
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


def header_candidates(start: str, options: ReadOptions) -> list[Header]:
    """Each of the first rows, under each delimiter that the file may have."""
    sep_line = _SEP_LINE.match(start)
    if options.delimiter:
        delimiters = [_DELIMITERS[options.delimiter]]
    else:
        delimiters = [sep_line[1]] if sep_line else list(_DELIMITERS.values())
    return [row for each in delimiters for row in _first_rows(start, each, skip=1 if sep_line else 0)]


def find_header(utf8: bytes, columns: Sequence[Column], options: ReadOptions) -> Header:
    """The first of the rows that name the most columns."""
    candidates = header_candidates(utf8[:SEARCHED_BYTES].decode(errors="ignore"), options)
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


def locate_columns(
    header: Header, columns: Sequence[Column], ignore_unknown: bool, ignored: Sequence[str] = ()
) -> dict[Column, int]:
    """The position of each column that the header has."""
    ignored_keys = set(map(header_key, ignored))
    by_key = {header_key(column.name): column for column in columns}
    positions: dict[Column, int] = {}
    unknown: list[str] = []
    repeated: set[str] = set()
    for position, title in enumerate(header.titles):
        if header_key(title) in ignored_keys and title != "*":
            continue
        column = by_key.get(header_key(title))
        if column and positions.setdefault(column, position) != position:
            repeated.add(column.name)
        elif title and not column and not ignore_unknown:
            unknown.append(title)
    if "*" in ignored:  # It must not drop `Import (kW)`, which was surely meant to be read.
        unknown = [title for title in unknown if _other_meaning(title, columns)]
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


def _closest(title: str, columns: Sequence[Column]) -> Column | None:
    by_key = {header_key(column.name): column for column in columns}
    close = difflib.get_close_matches(header_key(shortened(title)), by_key, n=1, cutoff=0.7)
    return by_key[close[0]] if close else None


def _other_meaning(title: str, columns: Sequence[Column]) -> str | None:
    """Why renaming the column would be wrong: its header gives another unit, or a zone."""
    title = shortened(title)
    close, unit = _closest(title, columns), unit_in(title)
    if close and unit and unit_in(close.name) not in (None, unit):
        return f"this column is in {unit}, but {close.name} is in {unit_in(close.name)}: convert its values"
    times = [column.name for column in columns if column.kind == "time"]
    if times and utc_offset_in(title) is not None:
        return (
            "a header cannot set the zone, and a time with no offset is read as market time. End each time "
            f"with its offset, such as Z for UTC, and name the column {' or '.join(times)}"
        )
    return None


def _unknown(title: str, columns: Sequence[Column]) -> str:
    if cause := _other_meaning(title, columns):
        return cause
    close = _closest(title, columns)
    return f"unknown column. Did you mean {close.name}?" if close else f"unknown column. {_expected(columns)}"


def _expected(columns: Sequence[Column]) -> str:
    return "The columns are " + ", ".join(column.name for column in columns)


def _listed(titles: list[str]) -> str:
    return ", ".join(quoted(title) for title in titles[:_LISTED_TITLES] if title)
