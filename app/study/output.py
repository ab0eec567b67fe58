"""The folder that a study's results go to."""

import errno
import os
import tempfile
from pathlib import Path

from app.study.exports import blocks_csv, hosting_csv, trades_csv
from app.study.files import writing
from app.study.report.page import report_html
from app.study.results import Study

_WRITERS = {
    "blocks.csv": blocks_csv,
    "trades.csv": trades_csv,
    "hosting.csv": hosting_csv,
    "report.html": report_html,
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
            (folder / name).write_text(text, encoding="utf-8", errors="replace", newline="")
    return list(texts)
