"""The folder that a study's results go to."""

import errno
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from app.study.exports import blocks_csv, flexibility_csv, hosting_csv, safety_csv, trades_csv
from app.study.files import writing
from app.study.report.page import report_html
from app.study.results import Study

_WRITERS: dict[str, Callable[[Study], str | None]] = {
    "blocks.csv": blocks_csv,
    "trades.csv": trades_csv,
    "hosting.csv": hosting_csv,
    "flexibility.csv": flexibility_csv,
    "safety.csv": safety_csv,
    "report.html": report_html,
}
# Not every study writes these. Their headers tell an earlier study's from a file of the user's own.
_OPTIONAL = {
    "flexibility.csv": b"scale,batteries_and_cars,",
    "safety.csv": b"scale,network_check,min_delivery_percent,",
}


def require_writable(folder: Path) -> None:
    """Before the study, which may take minutes."""
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
        folder.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    for path in (folder / name for name in _WRITERS):
        with writing(path):
            if path.exists():
                path.open("a").close()


def write_results(folder: Path, study: Study) -> list[str]:
    """Returns the files' names. All are made before any is written, so that they are of one study."""
    texts = {name: write(study) for name, write in _WRITERS.items()}
    for name, text in texts.items():
        with writing(folder / name):
            if text is None:
                _remove_outdated(folder / name)
            else:
                (folder / name).write_text(text, encoding="utf-8", errors="replace", newline="")
    return [name for name, text in texts.items() if text is not None]


def _remove_outdated(path: Path) -> None:
    if path.is_file() and path.read_bytes().startswith(_OPTIONAL[path.name]):
        path.unlink()
