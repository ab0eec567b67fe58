"""Splitting an EDIFACT interchange into segments, a piece at a time."""

import re
from collections.abc import Iterator
from typing import IO

from app.tables.faults import file_error

# Its elements, each a list of components. The first element is the tag.
Segment = list[list[str]]
_PIECE = 2**20
_LONGEST_SEGMENT = 2**16
# Released separators hide as characters for private use until the text is split.
_HIDDEN = "\ue000\ue001\ue002\ue003"


def segments(text: IO[str]) -> Iterator[Segment]:
    pending = text.read(_PIECE).lstrip()
    marks = pending[3:9] if pending.startswith("UNA") and len(pending) > 9 else ":+.? '"
    component, element, _, release, _, terminator = list(marks)
    separators = release + component + element + terminator
    if len(set(separators)) < len(separators):
        raise file_error("the UNA segment gives one character two meanings")
    line_ends = re.compile("|".join({"\r", "\n"} - {terminator}))
    pending = pending[9:] if pending.startswith("UNA") else pending
    while True:
        pending = line_ends.sub("", pending)
        for separator, hidden in zip(separators, _HIDDEN, strict=True):
            pending = pending.replace(release + separator, hidden)
        # The separators become control characters, so that the released ones can come back at once.
        whole, _, pending = pending.rpartition(terminator)
        for old, new in zip(separators[1:] + _HIDDEN, "\x1f\x1d\x1c" + separators, strict=True):
            whole = whole.replace(old, new)
        for segment in filter(None, map(str.strip, whole.split("\x1c"))):
            yield [part.split("\x1f") for part in segment.split("\x1d")]
        if len(pending) > _LONGEST_SEGMENT:
            raise file_error("an EDIFACT segment does not end")
        if not (more := text.read(_PIECE)):
            return
        pending += more
