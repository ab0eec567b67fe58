"""What the server keeps in the data folder, all of it under `postgres/`."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from app.db.embedded import account
from app.db.embedded.errors import EmbeddedError


def default_data_dir() -> Path:
    """The user's data folder, or the system's for root."""
    if account.is_root():
        return Path("/var/lib/gridclear")
    return platformdirs.user_data_path("gridclear", appauthor=False)


@dataclass(frozen=True)
class Folder:
    path: Path
    # Marks the server's processes and its socket folder. A copy of the folder gets another.
    name: str

    @classmethod
    def open(cls, data_dir: Path) -> "Folder":
        path = data_dir.expanduser().resolve() / "postgres"
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = path.stat()
        if strangers := {status.st_uid, path.lstat().st_uid} - {os.geteuid()}:
            raise EmbeddedError(
                f"{path} belongs to another user (uid {strangers.pop()}): "
                "run as that user, take it over with `chown -R`, or set GRIDCLEAR_DATA_DIR."
            )
        path.chmod(0o711 if account.is_root() else 0o700)
        identity = hashlib.sha256(f"{status.st_dev}:{status.st_ino}".encode()).hexdigest()
        return cls(path.resolve(), f"gridclear-{identity[:10]}")

    @property
    def cluster(self) -> Path:
        return self.path / "cluster"

    @property
    def pid_file(self) -> Path:
        return self.cluster / "postmaster.pid"

    @property
    def log(self) -> Path:
        return self.path / "server.log"

    @property
    def runtime_record(self) -> Path:
        """Says where the socket is, for the processes that join a running server."""
        return self.path / "runtime"

    @property
    def control_lock(self) -> Path:
        """Held by the one process that is starting, joining or stopping the server."""
        return self.path / "control.lock"

    @property
    def holders_lock(self) -> Path:
        """Shared by the processes that use the server."""
        return self.path / "holders.lock"

    @property
    def server_lock(self) -> Path:
        """Inherited by every PostgreSQL process: it is free exactly when none is left."""
        return self.path / "server.lock"


def sync_directory(directory: Path) -> None:
    """Make a rename in this directory survive a power cut."""
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
