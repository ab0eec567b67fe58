"""The account that the server runs under: ours, or `nobody` for root, whom PostgreSQL refuses."""

import os
import pwd
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.db.embedded.errors import EmbeddedError


def is_root() -> bool:
    return os.geteuid() == 0


def server_ids() -> tuple[int, int]:
    """The server's user and group."""
    if not is_root():
        return os.geteuid(), os.getegid()
    try:
        nobody = pwd.getpwnam("nobody")
    except KeyError:
        raise EmbeddedError(
            "PostgreSQL does not run as root and there is no user `nobody`: "
            "run as another user, or set DATABASE_URL."
        ) from None
    return nobody.pw_uid, nobody.pw_gid


def spawn(command: Sequence[str | Path], **options: Any) -> subprocess.Popen[bytes]:
    """Start a program as the server's user, away from our terminal's Ctrl-C and our environment."""
    if is_root():
        user, group = server_ids()
        options |= {"user": user, "group": group, "extra_groups": []}
    environment = {"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"}
    if "LD_LIBRARY_PATH" in os.environ:
        environment["LD_LIBRARY_PATH"] = os.environ["LD_LIBRARY_PATH"]
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, env=environment, start_new_session=True, **options
    )


def can_reach(path: Path) -> bool:
    """Whether the server's user may enter this folder or run this program."""
    if not is_root():
        return os.access(path, os.X_OK)
    # Asking the kernel as that user also covers ACLs and mount options.
    return spawn(["/bin/sh", "-c", 'test -x "$1"', "sh", path]).wait() == 0


def hand_over(folder: Path) -> None:
    """Make a folder the server's alone. Copies arrive with other owners and looser modes."""
    user, group = server_ids()
    folder.chmod(0o700)
    if not is_root() or folder.stat().st_uid == user:
        return
    # The top goes last, so that an interrupted run is done again.
    for _, folders, files, parent in os.fwalk(folder.resolve(), topdown=False):
        for name in folders + files:
            os.chown(name, user, group, dir_fd=parent, follow_symlinks=False)
    os.chown(folder, user, group)
