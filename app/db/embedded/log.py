"""The server's log: kept small, and quoted when something fails."""

import os
import re
import shutil
from pathlib import Path
from typing import BinaryIO

MAX_BYTES = 8 * 2**20
_PREFIX = re.compile(r"^\d{4}-\S+ \S+ \S+ \[\d+\] ")
_COMPLAINT = re.compile(r"FATAL|PANIC|error")
# What a starting server logs for each client that it turns away: never the cause of anything.
_NOT_READY = re.compile(r"^.*(FATAL: +the database system is|DETAIL: +Consistent recovery).*", re.MULTILINE)


def append_to(log: Path) -> BinaryIO:
    log.touch(mode=0o600)
    return log.open("ab")


def size(log: Path) -> int:
    return log.stat().st_size if log.exists() else 0


def rotate(log: Path) -> None:
    """Keep one older part. The server holds the file open, so it is emptied rather than renamed."""
    if size(log) > MAX_BYTES:
        shutil.copy(log, log.with_suffix(".log.1"))
        os.truncate(log, 0)


def cause(log: Path, since: int) -> str:
    """What was logged after an offset, on one line: the lines up to the first complaint, or the last."""
    with log.open("rb") as file:
        file.seek(max(since, size(log) - 2**20))
        text = _NOT_READY.sub("", file.read().decode(errors="replace"))
    lines = [" ".join(_PREFIX.sub("", line).split()) for line in text.splitlines() if line.strip()]
    first = next((index for index, line in enumerate(lines) if _COMPLAINT.search(line)), len(lines) - 1)
    excerpt = " | ".join(lines[max(first - 2, 0) : first + 3])
    return f"{excerpt or 'nothing was logged'} (see {log})"
