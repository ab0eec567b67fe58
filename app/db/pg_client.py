"""Pointing PostgreSQL's own programs at a database, with no secret on their command line."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

import psycopg
from psycopg import pq
from psycopg.conninfo import make_conninfo

from app.db.address import DatabaseUrlError, libpq_options
from app.db.embedded import binaries


def program(name: str, major: int = 0) -> str:
    """Ours, which serves every older version too, unless `major` is newer and the PATH has one for it."""
    if major > int(binaries.NEWEST_MAJOR) and major_on_path(name) >= major:
        return shutil.which(name) or name
    return str(binaries.installed() / name)


def major_on_path(name: str) -> int:
    """0 if there is no such program."""
    with suppress(OSError, subprocess.TimeoutExpired):
        version = subprocess.run([name, "--version"], capture_output=True, timeout=10).stdout
        if found := re.search(rb"\(PostgreSQL\) (\d+)", version):
            return int(found[1])
    return 0


@dataclass(frozen=True)
class Client:
    conninfo: str
    password: str | None = field(repr=False)

    @classmethod
    def of(cls, url: str) -> "Client":
        options = {"connect_timeout": "10"} | _options(url)
        password = options.pop("password", None)
        if "sslpassword" in options:
            raise DatabaseUrlError(
                "sslpassword would show on a command line: move it to a libpq service file"
            )
        return cls(make_conninfo(**options), password)

    def connect(self) -> psycopg.Connection:
        return psycopg.connect(self.conninfo, password=self.password, autocommit=True)

    def command(self, name: str, *options: str, major: int = 0) -> list[str]:
        return [program(name, major), "--no-password", f"--dbname={self.conninfo}", *options]

    def environment_for(self, command: list[str]) -> dict[str, str]:
        secret = {"PGPASSWORD": self.password} if self.password else {}
        is_ours = Path(command[0]).parent == binaries.installed()
        return {**os.environ, **(_tls_library() if is_ours else {}), **secret}


def _options(url: str) -> dict[str, str]:
    options = {name: str(value) for name, value in libpq_options(url).items()}
    # Such a host or port is a piece of the password, and a failed connection would print it.
    if re.match(r"[^/]*@", options.get("host", "")) or re.search(r"[^\d,]", options.get("port", "")):
        raise DatabaseUrlError("DATABASE_URL is malformed: percent-encode any @ or / in its password")
    return options


def _tls_library() -> dict[str, str]:
    """The shipped programs have a libpq without TLS. On Linux, lend them the one in psycopg's wheel."""
    spec = find_spec("psycopg_binary")
    if spec is None or spec.origin is None or pq.version() // 10000 < int(binaries.NEWEST_MAJOR):
        return {}
    library = next(Path(spec.origin).parent.with_name("psycopg_binary.libs").glob("libpq-*.so*"), None)
    if library is None:
        return {}
    # LD_PRELOAD cannot hold a path with a space, so the folder is given apart.
    search_path = filter(None, [str(library.parent), os.environ.get("LD_LIBRARY_PATH")])
    return {"LD_PRELOAD": library.name, "LD_LIBRARY_PATH": os.pathsep.join(search_path)}
