"""Numbers and tables as people read them."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple


class Table(NamedTuple):
    titles: list[str]
    units: list[str]
    rows: list[list[str]]
    labelled: bool = False  # The first column is words, and so is set to the left.


def figure(value: float | None, decimals: int = 3) -> str:
    # `z` drops the sign of a zero.
    return "-" if value is None else f"{value:z,.{decimals}f}"


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def hour_spans(hours: Iterable[int]) -> str:
    """Such as `7–9, 14`."""
    runs = groupby(enumerate(sorted(hours)), key=lambda pair: pair[1] - pair[0])
    spans = [[hour for _, hour in run] for _, run in runs]
    return ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
