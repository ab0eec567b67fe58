"""The database files: creating them, and running a PostgreSQL program on them."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from app.db.embedded import account, binaries, log
from app.db.embedded.errors import EmbeddedError
from app.db.embedded.folder import Folder, sync_directory
from app.db.embedded.socket_folder import ROLE

_OWN_DIRECTORY = Path("/proc/self/cwd")
# The socket's folder is the access control, and no system locale can change how text sorts.
_INITDB_OPTIONS = (
    f"--username={ROLE}",
    "--auth-local=trust",
    "--auth-host=reject",
    "--encoding=UTF8",
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--no-instructions",
)


def major_version(folder: Folder) -> str:
    """The version that wrote the cluster, or the one that will."""
    if not folder.cluster.exists():
        return binaries.NEWEST_MAJOR
    marker = folder.cluster / "PG_VERSION"
    if not marker.exists():
        raise EmbeddedError(f"{folder.cluster} is not a whole PostgreSQL cluster: it has no PG_VERSION.")
    major = marker.read_text(errors="replace").strip()
    if major not in binaries.INSTALLATIONS:
        raise EmbeddedError(
            f"{folder.cluster} was written by PostgreSQL {major}, which this Gridclear does not ship: "
            "run `gridclear backup` with the release that wrote it, and restore into a new data folder."
        )
    return major


def create(folder: Folder, programs: Path, lock: int) -> None:
    """Build the cluster aside and move it into place, so that it is there whole or not at all."""
    draft = folder.cluster.with_suffix(".new")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    since = log.size(folder.log)
    if run(programs / "initdb", _INITDB_OPTIONS, draft, folder.log, lock).wait() != 0:
        raise EmbeddedError(f"Cannot create the embedded database: {log.cause(folder.log, since)}")
    draft.rename(folder.cluster)
    sync_directory(folder.path)


def run(
    program: Path, options: Sequence[str], cluster: Path, log_file: Path, lock: int
) -> subprocess.Popen[bytes]:
    """Start a program on a cluster. It and its children keep `lock` for as long as they live."""
    account.hand_over(cluster)
    command = [str(program), "-D", str(_as_seen_by_server(cluster)), *options]
    with log.append_to(log_file) as output:
        return account.spawn(command, cwd=cluster, stdout=output, stderr=output, pass_fds=[lock])


def _as_seen_by_server(cluster: Path) -> Path:
    """The child enters the cluster before it gives up root, so on Linux no parent need be open to it."""
    if account.can_reach(cluster):
        return cluster
    if _OWN_DIRECTORY.exists():
        return _OWN_DIRECTORY
    closed = next(step for step in (*reversed(cluster.parents), cluster) if not account.can_reach(step))
    raise EmbeddedError(
        f"PostgreSQL runs as `nobody`, who cannot enter {closed}: "
        "allow that with `chmod o+x`, or set GRIDCLEAR_DATA_DIR to a folder outside it."
    )
