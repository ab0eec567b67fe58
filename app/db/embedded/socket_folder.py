"""The private folder that holds the socket, and any copy of the programs, while the server runs."""

import os
import re
import secrets
import shutil
import stat
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.db.embedded import account
from app.db.embedded.errors import EmbeddedError
from app.db.embedded.folder import Folder

# No port is opened: the number only names the socket, and keeps PGPORT from misleading a client.
PORT = 5432
ROLE = DATABASE = "gridclear"
# Leaves room in a socket address (103 bytes on macOS), and needs no quoting in a URL or a setting.
_SHORT_AND_PLAIN = re.compile(r"[\w./-]{1,52}", re.ASCII)


@dataclass(frozen=True)
class SocketFolder:
    path: Path

    @classmethod
    def of(cls, folder: Folder) -> "SocketFolder":
        """The folder that the server already uses, or a new one with a name that cannot be guessed."""
        recorded = _recorded(folder)
        if recorded and cls(recorded).claim():
            return cls(recorded)
        for leftover in folder.path.glob("gridclear-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        sockets = cls(_parent_for(folder) / f"{folder.name}-{secrets.token_urlsafe(6)}")
        folder.runtime_record.write_bytes(bytes(sockets.path))
        sockets.prepare()
        return sockets

    @property
    def programs(self) -> Path:
        return self.path / "programs"

    @property
    def socket(self) -> Path:
        return self.path / "socket" / f".s.PGSQL.{PORT}"

    def url(self, database: str = DATABASE) -> str:
        return f"postgresql://{ROLE}@/{database}?host={self.socket.parent}&port={PORT}"

    def claim(self) -> bool:
        """Create the folder if it is missing. False if somebody else has put something there."""
        with suppress(FileExistsError):
            self.path.mkdir(mode=0o700)
        status = self.path.lstat()
        if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid():
            return False
        self.path.chmod(0o711)
        self.socket.parent.mkdir(mode=0o700, exist_ok=True)
        account.hand_over(self.socket.parent)
        return True

    def prepare(self) -> None:
        if not self.claim():
            raise EmbeddedError(f"The socket folder {self.path} was replaced by another user: remove it.")

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


def _recorded(folder: Folder) -> Path | None:
    """A record that came with a copied or moved data folder does not count."""
    try:
        path = Path(os.fsdecode(folder.runtime_record.read_bytes()))
    except FileNotFoundError:
        return None
    return path if path.name.startswith(folder.name) and _suits(path.parent, folder) else None


def _parent_for(folder: Folder) -> Path:
    """The data folder if it will do, for temporary folders get swept and may be private to a service."""
    for parent in (folder.path, Path(tempfile.gettempdir()).resolve(), Path("/tmp").resolve()):
        if _suits(parent, folder):
            return parent
    raise EmbeddedError(
        f"Neither {folder.path} nor /tmp can hold the server's socket: set TMPDIR to a folder "
        "with a short path, which the server's user can enter and other users cannot tamper with."
    )


def _suits(parent: Path, folder: Folder) -> bool:
    return (
        _SHORT_AND_PLAIN.fullmatch(str(parent)) is not None
        and os.access(parent, os.W_OK)
        # Whoever can tamper with the data folder has the database already.
        and (parent == folder.path or all(_is_safe(step) for step in (parent, *parent.parents)))
        and account.can_reach(parent)
    )


def _is_safe(folder: Path) -> bool:
    """Whether other users are unable to swap what we put in this folder."""
    status = folder.stat()
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid in (0, os.geteuid()) and (not shared or bool(status.st_mode & stat.S_ISVTX))
