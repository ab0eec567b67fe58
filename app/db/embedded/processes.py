"""Finding the server's processes. A pid alone proves nothing: it may be a zombie's, or used again."""

import os
import signal
from contextlib import suppress

import psutil  # type: ignore[import-untyped, unused-ignore]

from app.db.embedded import account
from app.db.embedded.folder import Folder


def postmaster(folder: Folder) -> int | None:
    """The live process that the pid file names, if it is this folder's server."""
    try:
        pid = int(folder.pid_file.read_bytes().partition(b"\n")[0])
    except (OSError, ValueError):
        return None
    return pid if pid > 0 and _is_postmaster(_title(pid), folder) else None


def postmasters(folder: Folder) -> list[int]:
    """Slower than `postmaster`, but needs no pid file."""
    return [pid for pid in psutil.pids() if _is_postmaster(_title(pid), folder)]


def backends(folder: Folder) -> list[int]:
    return [pid for pid in psutil.pids() if _title(pid).startswith(f"postgres: {folder.name}: ")]


def send(pids: list[int], number: signal.Signals) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def _is_postmaster(title: str, folder: Folder) -> bool:
    return "postgres -D " in title and f"--cluster_name={folder.name}" in title


def _title(pid: int) -> str:
    """The command line of a live process of the server's user; empty for any other."""
    try:
        process = psutil.Process(pid)
        return " ".join(process.cmdline()) if process.uids().real == account.server_ids()[0] else ""
    except psutil.Error:
        return ""
