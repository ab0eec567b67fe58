"""Writing CSV for both programs and spreadsheets: commas, CRLF, plain decimals and times in UTC."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from app.market.calendar import utc_text
from app.tables.text import guarded

# Semicolons and tabs too, since a spreadsheet may be set to split at them.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_header(columns: Sequence[str]) -> str:
    """With no byte-order mark, which most programs would take for part of the first title."""
    return _line(map(_cell, columns))


def write_rows(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """Every `str` is taken for users' text, so amounts must come as numbers to keep a bare minus sign."""
    return "".join(_line(_cell(_look_up(row, column)) for column in columns) for row in rows)


def _line(cells: Iterable[str]) -> str:
    # A lone blank cell is quoted, or it would be an empty line, which readers skip.
    return (",".join(cells) or '""') + "\r\n"


def _look_up(row: Mapping[str, object], column: str) -> object:
    if column in row:
        return row[column]
    outer, _, rest = column.partition(".")
    inner = row.get(outer)
    return _look_up(inner, rest) if isinstance(inner, Mapping) else None


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case str():
            return _quoted(guarded(value))
        case bool():
            return "true" if value else "false"
        case float():
            return _plain(Decimal(str(value)))
        case int() | Decimal() | datetime():
            return _plain(value)
        case list() | tuple() | dict():
            return _quoted(json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_plain))
        case _:
            return _cell(str(value))


def _plain(value: object) -> str:
    if isinstance(value, Decimal):
        # `abs` drops the sign of a negative zero.
        return f"{value or abs(value):f}" if value.is_finite() else ""
    return utc_text(value) if isinstance(value, datetime) else str(value)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
