"""A study's files, with every failure turned into one line that names the file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from app.study.errors import StudyError
from app.tables import Fault, TableError


@contextmanager
def reading(path: Path) -> Iterator[bytes]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise StudyError(f"cannot read {path}: {error.strerror}") from None
    try:
        yield data
    except TableError as error:
        refuse_faults(path, error.faults)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise StudyError(f"cannot write {path}: {error.strerror}") from None


def refuse_faults(path: Path, faults: Iterable[Fault]) -> None:
    remaining = iter(faults)
    if first := next(remaining, None):
        others = sum(1 for _ in remaining)
        raise StudyError(f"{path}: {first}" + (f" (and {others:,} more)" if others else ""))
