"""`gridclear serve`."""

import math
import os
import resource
import socket
import tempfile
import time
from contextlib import ExitStack, suppress
from threading import Thread
from typing import Annotated

import typer

from app.commands.errors import CommandError

_OPEN_FILES = 65_536


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=64, help="API processes.")] = 1,
) -> None:
    """Run the API, the console and a worker.

    With no DATABASE_URL, an embedded PostgreSQL runs in GRIDCLEAR_DATA_DIR.
    """
    import uvicorn

    from app.commands.environment import data_dir, most_connections, open_database, read_settings
    from app.commands.keys import ensure_operator_key
    from app.logs import configure_logs

    settings = read_settings()
    configure_logs(settings)
    _require_free(host, port)
    _allow_many_open_files()
    connections = workers * most_connections(settings)
    with open_database(settings, connections=connections) as database, ExitStack() as stack:
        ensure_operator_key(settings, database)
        database.close()
        os.environ["DATABASE_URL"] = database.url
        if workers > 1:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(tempfile.TemporaryDirectory())
        where = "the database in DATABASE_URL" if settings.database_url else data_dir(settings)
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        print(
            f"Starting Gridclear on {url} (API reference: {url}/docs), with its data in {where}", flush=True
        )
        Thread(target=_say_when_ready, args=(host, port), daemon=True).start()
        uvicorn.run(
            "app.main:app_from_environment",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            lifespan="on",
            # uvloop accepts one connection in each turn, so under load one key's flood of them delays all.
            loop="asyncio",
            forwarded_allow_ips=settings.trusted_proxies,
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=75,  # longer than a proxy's, so that the proxy is the one to hang up
            timeout_graceful_shutdown=math.ceil(settings.shutdown_seconds),
            timeout_worker_healthcheck=60,
        )


def _say_when_ready(host: str, port: int) -> None:
    """It listens only once its solvers have started, which takes some seconds."""
    while True:
        time.sleep(0.2)
        with suppress(OSError), socket.create_connection((host, port), timeout=1):
            print("Gridclear is ready.", flush=True)
            return


def _allow_many_open_files() -> None:
    """Each connection takes one, and the usual soft limit is 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    most = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    for wanted in (most, min(most, 10_240)):  # macOS refuses more than that, whatever its hard limit says
        with suppress(ValueError, OSError):
            if soft != resource.RLIM_INFINITY and soft < wanted:
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            return


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "the address is not known"
        raise CommandError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --host or --port."
        ) from None
