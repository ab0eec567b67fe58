"""Backups in PostgreSQL's custom archive format, made and read with PostgreSQL's own programs."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import psycopg

from app.db.address import DatabaseUrlError
from app.db.embedded import EmbeddedError, binaries
from app.db.embedded.folder import sync_directory
from app.db.pg_client import Client, major_on_path, program

# Leave out what belongs to one server rather than to the market, so that any other can take the backup.
_PORTABLE = ("--no-owner", "--no-privileges", "--no-tablespaces", "--no-publications", "--no-subscriptions")
_USER_TABLES = """
    SELECT count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^(pg_|information_schema$)'
      AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'
      )
"""
_REVISION = re.compile(rb"^COPY \S+ \(version_num\) FROM stdin;\n([^\\\n]+)$", re.MULTILINE)


class BackupError(Exception):
    """A backup or a restore failed. The message is one line, fit to show as it is."""


class _Refused(Exception):
    """The cause of a failure, before we say what it stopped."""


def dump(url: str, target: Path) -> None:
    """Write one consistent snapshot of the database. `target` is replaced whole or left as it was."""
    with _failing_as(f"Cannot back up to {target}"):
        client = Client.of(url)
        options = ("--format=custom", "--exclude-extension=*", "--lock-wait-timeout=60s", *_PORTABLE)
        command = client.command("pg_dump", *options, major=_dumpable_major(client))
        with _replacing(target) as draft:
            result = subprocess.run(
                [*command, f"--file={draft}"], env=client.environment_for(command), capture_output=True
            )
            _check(result.returncode, result.stderr)


def restore(url: str, source: Path) -> None:
    """Load a backup into an empty database, in one transaction."""
    with _failing_as(f"Nothing was restored from {source}"), source.open("rb") as archive:
        client = Client.of(url)
        with client.connect() as connection:
            _require_empty(connection)
            server_version = connection.info.server_version
        _load(archive, client, server_version)


def backup_revision(source: Path) -> str | None:
    """The migration that a backup's schema is at; None for the backup of a database that has none."""
    with _failing_as(f"Cannot read the backup {source}"), source.open("rb") as archive:
        command = _script_command("--data-only", "--table=alembic_version")
        result = subprocess.run(command, stdin=archive, capture_output=True)
        _check_archive(result.returncode, result.stderr)
    found = _REVISION.search(result.stdout)
    return found[1].decode(errors="replace") if found else None


def _dumpable_major(client: Client) -> int:
    with client.connect() as connection:
        major = connection.info.server_version // 10_000
    if major > int(binaries.NEWEST_MAJOR) and major_on_path("pg_dump") < major:
        raise _Refused(
            f"the server is PostgreSQL {major}, and Gridclear ships pg_dump {binaries.NEWEST_MAJOR}. "
            f"Install the client programs of PostgreSQL {major}, and put them on the PATH."
        )
    return major


def _require_empty(connection: psycopg.Connection) -> None:
    if connection.execute(_USER_TABLES).fetchone() != (0,):
        raise _Refused(
            f'the database "{connection.info.dbname}" already has tables. Restore into an empty one: '
            "set GRIDCLEAR_DATA_DIR to a new folder, or DATABASE_URL to a newly created database."
        )


def _load(archive: IO[bytes], client: Client, server_version: int) -> None:
    """Pipe the archive's script into psql. Its COMMIT comes last, so a script cut short does nothing."""
    script_command = _script_command("--single-transaction", *_PORTABLE)
    psql_command = client.command("psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse")
    with tempfile.TemporaryFile() as read_errors, tempfile.TemporaryFile() as load_errors:
        with (
            subprocess.Popen(
                script_command, stdin=archive, stdout=subprocess.PIPE, stderr=read_errors
            ) as reader,
            subprocess.Popen(
                psql_command,
                env=client.environment_for(psql_command),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=load_errors,
            ) as psql,
        ):
            assert reader.stdout and psql.stdin
            # psql hangs up at its first error, which is reported below.
            with suppress(BrokenPipeError), psql.stdin:
                _copy_script(reader.stdout, psql.stdin, server_version)
        read_errors.seek(0)
        load_errors.seek(0)
        # A reader that died of that broken pipe is not the cause.
        if reader.returncode > 0 or psql.returncode == 0:
            _check_archive(reader.returncode, read_errors.read())
        _check(psql.returncode, load_errors.read())


def _script_command(*options: str) -> list[str]:
    # The archive may be from a newer pg_dump than ours.
    return [program("pg_restore", major_on_path("pg_restore")), "--format=custom", "--file=-", *options]


def _copy_script(script: IO[bytes], psql: IO[bytes], server_version: int) -> None:
    """Drop the one setting that servers before 17 reject; from the preamble only, never from the data."""
    for line in script:
        if line == b"SET transaction_timeout = 0;\n" and server_version < 170000:
            continue
        psql.write(line)
        if line.startswith(b"SET client_encoding"):
            break
    shutil.copyfileobj(script, psql)


@contextmanager
def _replacing(target: Path) -> Iterator[Path]:
    """A private file that takes the target's name only once it is complete. pg_dump syncs it."""
    if target.exists() and not target.is_file():
        raise _Refused("it is not a regular file. Give the name of a file to write.")
    target = target.resolve()
    # In a folder of its own, which no other user can enter while the file is being written.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".gridclear-partial-") as folder:
        draft = Path(folder, "backup")
        draft.touch(mode=0o600)
        yield draft
        draft.replace(target)
    sync_directory(target.parent)


def _check(status: int, errors: bytes, preface: str = "") -> None:
    if status != 0:
        message = re.sub(r"(?m)^\w+: (error|detail|hint): ", "", errors.decode(errors="replace"))
        raise _Refused(preface + (message or f"the PostgreSQL program ended with status {status}"))


def _check_archive(status: int, errors: bytes) -> None:
    _check(status, errors, "the file is damaged or is not a backup: ")


@contextmanager
def _failing_as(outcome: str) -> Iterator[None]:
    try:
        yield
    except (_Refused, DatabaseUrlError, EmbeddedError, OSError, psycopg.Error) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise BackupError(f"{outcome}: {' '.join(cause.split())}") from error
