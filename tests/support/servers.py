"""Running the service for a test."""

import threading
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass

import psycopg
import uvicorn

from app.db.database import Database
from app.db.migrate import migrate
from app.main import create_app
from app.settings import Settings

OPERATOR_KEY = "operator-key-of-the-tests"


def create_database(server_url):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    address, _, options = server_url.partition("?")
    return f"{address.rpartition('/')[0]}/{name}?{options}"


def wait_for(condition, seconds=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.05)
    return value


@dataclass
class Service:
    url: str
    database_url: str
    app: object


@contextmanager
def service_in_thread(database_url, **options):
    """Real HTTP, but it solves in this process, where a test can make the solver fail."""
    database = Database(database_url)
    migrate(database)
    database.close()
    defaults = {"operator_key": OPERATOR_KEY, "solver_processes": 0, "requests_per_minute": 100_000}
    app = create_app(Settings(DATABASE_URL=database_url, **defaults | options))
    server = uvicorn.Server(
        uvicorn.Config(app, port=0, log_config=None, timeout_graceful_shutdown=2, ws="none")
    )
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    wait_for(lambda: server.started or not thread.is_alive())
    try:
        yield Service(f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}", database_url, app)
    finally:
        server.should_exit = True
        thread.join()
