"""Backups of a real server, restored into real servers."""

import os
import stat
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from app.db.backup import BackupError, backup_revision, dump, restore
from app.db.embedded import account, binaries, embedded_postgres
from app.db.pg_client import Client

SCHEMA = r"""
    CREATE TABLE alembic_version (version_num varchar(32) PRIMARY KEY);
    INSERT INTO alembic_version VALUES ('0007');
    CREATE TYPE side AS ENUM ('buy', 'sell');
    CREATE TABLE ledger (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, side side NOT NULL, note text);
    INSERT INTO ledger (side, note) SELECT 'buy', md5(n::text) FROM generate_series(1, 5000) n;
    INSERT INTO ledger (side, note) VALUES ('sell', E'Zoë\n\\.\n\\q\t€');
    CREATE TABLE lookalike (line text);
    INSERT INTO lookalike VALUES ('SET transaction_timeout = 0;');
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'append only'; END $$;
    CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger EXECUTE FUNCTION refuse();
"""


def sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def contents(url):
    return sql(url, "TABLE ledger ORDER BY id"), sql(url, "TABLE lookalike")


def tables(url):
    return sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")


def new_database(server):
    name = f"db_{uuid.uuid4().hex}"
    sql(server, f"CREATE DATABASE {name}")
    return server.replace("/gridclear?", f"/{name}?")


@pytest.fixture(scope="module")
def folder():
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


@pytest.fixture(scope="module")
def market(folder):
    with embedded_postgres(folder) as url:
        sql(url, SCHEMA)
        yield url


@pytest.fixture(scope="module")
def backup(market, folder):
    dump(market, folder / "market.dump")
    return folder / "market.dump"


@pytest.fixture(scope="module")
def spare(market):
    return new_database(market)


@pytest.fixture
def empty(spare):
    sql(spare, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return spare


@contextmanager
def postgres_16(folder):
    """An older server, whose one ordinary user has a password and owns an empty database."""
    folder.chmod(0o755)
    programs, data = binaries.runnable("16", folder / "programs"), folder / "data"
    data.mkdir()
    account.hand_over(data)

    def run(name, *options):
        command = [programs / name, "-D", data, *options]
        assert account.spawn(command, cwd=data, stdout=subprocess.DEVNULL).wait() == 0

    run("initdb", "--username=admin", "--encoding=UTF8", "--auth=trust", "--no-sync")
    (data / "pg_hba.conf").write_text("local all admin trust\nlocal all all scram-sha-256\n")
    run("pg_ctl", "start", "-o", f"-k {data} -h '' -F")
    try:
        admin = f"postgresql://admin@/postgres?host={data}"
        sql(admin, "CREATE ROLE dso LOGIN PASSWORD 's3cret/ word'")
        sql(admin, "CREATE DATABASE market OWNER dso")
        yield f"postgresql://dso:s3cret%2F%20word@/market?host={data}"
    finally:
        run("pg_ctl", "stop", "--mode=immediate")


def test_a_restore_brings_back_rows_counters_and_triggers(market, backup, empty):
    restore(empty, backup)

    assert contents(empty) == contents(market)
    assert sql(empty, "INSERT INTO ledger (side) VALUES ('buy') RETURNING id") == [(5002,)]
    with pytest.raises(psycopg.Error, match="append only"):
        sql(empty, "DELETE FROM ledger")


def test_a_backup_goes_to_an_older_server_with_a_password_and_back(market, backup, empty, tmp_path):
    with tempfile.TemporaryDirectory(dir="/tmp") as name, postgres_16(Path(name)) as older:
        restore(older, backup)
        dump(older.replace("postgresql:", "postgresql+psycopg:"), tmp_path / "older.dump")
        with pytest.raises(BackupError, match="password authentication failed") as refusal:
            dump(older.replace("word@", "wrong@"), tmp_path / "older.dump")
    restore(empty, tmp_path / "older.dump")

    assert contents(empty) == contents(market)
    assert "s3cret" not in str(refusal.value)


def test_a_backup_neither_waits_for_nor_holds_uncommitted_work(backup, market, empty, tmp_path):
    busy = new_database(market)
    restore(busy, backup)
    with psycopg.connect(busy) as writer:
        writer.execute("INSERT INTO ledger (side) VALUES ('buy')")
        dump(busy, tmp_path / "busy.dump")
    restore(empty, tmp_path / "busy.dump")

    assert contents(empty) == contents(market) != contents(busy)


def test_the_file_is_private_even_when_it_replaces_a_public_one(market, tmp_path):
    target = tmp_path / "-a backup's é"
    target.touch()
    target.chmod(0o644)
    dump(market, target)

    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert backup_revision(target) == "0007"
    assert list(tmp_path.iterdir()) == [target]


def test_a_failed_backup_keeps_the_last_good_one(market, tmp_path):
    target = tmp_path / "nightly.dump"
    target.write_text("yesterday")
    with pytest.raises(BackupError, match='database "absent" does not exist'):
        dump(market.replace("/gridclear?", "/absent?"), target)

    assert target.read_text() == "yesterday"
    assert list(tmp_path.iterdir()) == [target]


def test_a_target_that_cannot_be_a_file_is_refused(market, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for target in (tmp_path, tmp_path / "pipe"):
        with pytest.raises(BackupError, match="not a regular file"):
            dump(market, target)
    with pytest.raises(BackupError, match="No such file or directory"):
        dump(market, tmp_path / "absent" / "market.dump")


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda data: b"", id="empty"),
        pytest.param(lambda data: b"DROP TABLE ledger;\n", id="not an archive"),
        pytest.param(lambda data: data[: len(data) // 2], id="cut in half"),
        pytest.param(lambda data: data[:-1], id="last byte lost"),
        pytest.param(lambda data: data[:50_000] + bytes(8) + data[50_008:], id="overwritten"),
    ],
)
def test_a_damaged_file_restores_nothing(backup, empty, tmp_path, damage):
    (tmp_path / "bad.dump").write_bytes(damage(backup.read_bytes()))
    with pytest.raises(BackupError, match="damaged or is not a backup"):
        restore(empty, tmp_path / "bad.dump")

    assert tables(empty) == []


def test_an_error_from_the_server_restores_nothing(backup, empty):
    sql(empty, "CREATE SEQUENCE ledger_id_seq")
    with pytest.raises(BackupError, match='"ledger_id_seq" already exists') as refusal:
        restore(empty, backup)

    assert tables(empty) == []
    assert "\n" not in str(refusal.value)


def test_a_database_with_tables_is_refused(backup, empty):
    sql(empty, "CREATE TABLE precious (id int)")
    with pytest.raises(BackupError, match=r"already has tables.*GRIDCLEAR_DATA_DIR"):
        restore(empty, backup)

    assert tables(empty) == [("precious",)]


def test_another_programs_backup_has_no_revision(empty, tmp_path):
    sql(empty, "CREATE TABLE recipes (name text)")
    dump(empty, tmp_path / "other.dump")

    assert backup_revision(tmp_path / "other.dump") is None


def test_the_revision_of_an_unreadable_file_is_an_error(tmp_path):
    with pytest.raises(BackupError, match="No such file"):
        backup_revision(tmp_path / "notes.txt")
    (tmp_path / "notes.txt").write_text("not a backup")
    with pytest.raises(BackupError, match="not a backup"):
        backup_revision(tmp_path / "notes.txt")


@pytest.mark.parametrize("url", ["postgres://dso:s3cret@/market", "postgresql:///market?password=s3cret"])
def test_the_password_stays_off_the_command_line(url):
    client = Client.of(url)

    assert "s3cret" not in " ".join(client.command("pg_dump")) + repr(client)
    assert client.environment_for(client.command("pg_dump"))["PGPASSWORD"] == "s3cret"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://dso:s3cret/a@/market",
        "postgresql://dso:a@s3cret@/market",
        "postgresql:///market?sslpassword=s3cret",
    ],
)
def test_an_unusable_url_is_refused_without_being_quoted(url, tmp_path):
    with pytest.raises(BackupError, match=r"malformed|service file") as refusal:
        dump(url, tmp_path / "market.dump")

    assert "s3cret" not in str(refusal.value)


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="the shipped programs get TLS on Linux only")
def test_a_url_may_require_tls(market, tmp_path):
    # A libpq without TLS rejects this option even for a Unix socket, where it has no other effect.
    dump(f"{market}&sslmode=require", tmp_path / "market.dump")

    assert backup_revision(tmp_path / "market.dump") == "0007"


def test_a_server_newer_than_our_programs_is_dumped_with_those_on_the_path(
    market, empty, tmp_path, monkeypatch
):
    newer = binaries.installed()
    monkeypatch.setattr(binaries, "NEWEST_MAJOR", "16")
    monkeypatch.setattr(binaries, "installed", lambda: newer.parents[1] / "pginstall/bin")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BackupError, match="Install the client programs of PostgreSQL 18"):
        dump(market, tmp_path / "market.dump")

    monkeypatch.setenv("PATH", str(newer))
    dump(market, tmp_path / "market.dump")
    restore(empty, tmp_path / "market.dump")

    assert contents(empty) == contents(market)
