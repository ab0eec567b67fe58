"""One server for all the processes on a data folder: the first in starts it, the last out stops it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from app.db.embedded import locks
from app.db.embedded.errors import explained
from app.db.embedded.folder import Folder
from app.db.embedded.server import Server
from app.db.embedded.socket_folder import SocketFolder
from app.db.embedded.watchdog import watching


@contextmanager
def embedded_postgres(data_dir: Path, connections: int = 0) -> Iterator[str]:
    """Keep the server in `data_dir` running, and yield the URL of its `gridclear` database."""
    with ExitStack() as stack:
        with explained(data_dir):
            folder = Folder.open(data_dir)
            control = stack.enter_context(locks.opened(folder.control_lock))
            holders = stack.enter_context(locks.opened(folder.holders_lock))
            with locks.exclusive(control):
                server = Server(folder, SocketFolder.of(folder), connections)
                locks.share(holders)
                stack.callback(_leave, server, control, holders)
                server.ensure_running()
        stack.enter_context(watching(server, control))
        yield server.sockets.url()


def _leave(server: Server, control: int, holders: int) -> None:
    with explained(server.folder.path.parent), locks.exclusive(control):
        last = locks.try_exclusive(holders)
        locks.release(holders)
        if last:
            server.stop()
