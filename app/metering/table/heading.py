"""Finding the header that a layout names, and the rows around it."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from app.metering.layout import Layout
from app.tables import Fault, HeaderError, ReadOptions, header_key
from app.tables.faults import quoted, shortened
from app.tables.header import SEARCHED_BYTES, Header, header_candidates
from app.tables.rows import filled_rows
from app.tables.stamps import parse_stamp

# Opens a table's text at its start, as often as it is asked.
Opener = Callable[[], IO[str]]
_LISTED = 20


@dataclass(frozen=True)
class Heading:
    header: Header
    # The rows under it, as far as they were searched.
    below: list[list[str]]
    opener: Opener

    def position(self, title: str) -> int:
        found = self.positions(title)
        # Some tables give the time again before each register.
        is_time = found[1:] and any(map(parse_stamp, self.sample(found[0])[:2]))
        if len(found) != 1 and not is_time:
            cause = "the header has this column more than once" if found else self._lacks(title)
            raise HeaderError([Fault(self.header.row, shortened(title), cause)])
        return found[0]

    def positions(self, title: str) -> list[int]:
        return _positions(self.header.titles, title)

    def title(self, position: int) -> str:
        return self.header.titles[position]

    def sample(self, position: int) -> list[str]:
        """The column's first cells that are not blank."""
        return [cells[position] for cells in self.below if position < len(cells) and cells[position]]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return filled_rows(self.opener(), self.header, None)

    def _lacks(self, title: str) -> str:
        titles = [shortened(each) for each in self.header.titles if each]
        close = difflib.get_close_matches(shortened(title), titles, n=1)
        listed = ", ".join(map(quoted, titles[:_LISTED]))
        return f"the header lacks this column. It has {listed}" + (f". Is it {close[0]!r}?" if close else "")


def headings(opener: Opener, options: ReadOptions) -> list[Heading]:
    """Each of the first rows taken as the header, under each delimiter that the file may have."""
    start = opener().read(SEARCHED_BYTES)
    rows = header_candidates(start, options)
    return [
        Heading(row, [below.titles for below in rows[at + 1 :] if below.delimiter == row.delimiter], opener)
        for at, row in enumerate(rows)
    ]


def find_heading(opener: Opener, layout: Layout, options: ReadOptions) -> Heading:
    """The first of the rows that have the most of the layout's columns. Raises if it lacks one."""
    wanted = set(map(header_key, layout.titles))

    def fit(heading: Heading) -> tuple[int, bool, int, int]:
        titles = heading.header.titles
        # Above a wide table, a line such as `Date;2030-06-03` may name its only fixed column too.
        is_full = bool(layout.wide) and len(titles) > 2
        return len(wanted & set(map(header_key, titles))), is_full, -heading.header.row, len(titles)

    if not (candidates := headings(opener, options)):
        raise HeaderError([Fault(None, None, "the file is empty")])
    best = max(candidates, key=fit)
    for title in layout.titles:
        best.position(title)
    return best


def _positions(titles: list[str], wanted: str) -> list[int]:
    """Punctuation is ignored only if need be, and a sign never, since `A+` and `A-` are two columns."""
    for key in (_folded, _with_signs):
        if found := [at for at, title in enumerate(titles) if key(title) == key(wanted)]:
            return found
    return []


def _folded(title: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", title).casefold().split())


def _with_signs(title: str) -> tuple[str, list[str]]:
    return header_key(title), re.findall(r"\+|-(?!\w)|(?<!\w)-", title)
