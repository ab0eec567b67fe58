"""The embedded server, with real processes that are really killed."""

import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import psycopg
import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict

from app.db.embedded import EmbeddedError, account, binaries, embedded_postgres, log, processes
from app.db.embedded.folder import Folder

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")

# Holds the server until its input closes, as the user and group given, if any.
HOLDER = """
import os, pathlib, signal, sys
from app.db.embedded import embedded_postgres
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
if sys.argv[2:]:
    os.setgid(int(sys.argv[3]))
    os.setuid(int(sys.argv[2]))
with embedded_postgres(pathlib.Path(sys.argv[1])) as url:
    try:
        print(url, flush=True)
        sys.stdin.read()
    except KeyboardInterrupt:
        print("interrupted", flush=True)
        sys.stdin.read()
"""


def sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


def eventually(condition):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with suppress(psycopg.OperationalError):
            if result := condition():
                return result
        time.sleep(0.01)
    pytest.fail("it never happened")


def postmaster(data_dir):
    return processes.postmaster(Folder.open(data_dir))


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def socket_folder(url):
    return Path(conninfo_to_dict(url)["host"])


def line_from(holder):
    return holder.stdout.readline().strip()


def leave(holder):
    holder.stdin.close()
    assert holder.wait() == 0


@pytest.fixture(scope="module")
def original():
    """A data folder with one row in it. Copying it is quicker than creating a cluster."""
    with tempfile.TemporaryDirectory() as name:
        with embedded_postgres(Path(name)) as url:
            sql(url, "CREATE TABLE kept AS SELECT 42 AS answer")
        yield Path(name)


@pytest.fixture
def scratch():
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        yield Path(name)


@pytest.fixture
def data_dir(original, scratch):
    return shutil.copytree(original, scratch / "data")


@pytest.fixture
def hold(scratch):
    """Start a process that holds a data folder."""
    with ExitStack() as stack:

        def start(folder, *ids):
            holder = subprocess.Popen(
                [sys.executable, "-c", HOLDER, folder, *map(str, ids)],
                cwd=Path(__file__).parents[2],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
            return stack.enter_context(holder)

        yield start


def test_the_server_is_private_durable_and_leaves_nothing_behind(data_dir, monkeypatch):
    monkeypatch.setenv("PGPORT", "1")
    with embedded_postgres(data_dir) as url:
        pid = postmaster(data_dir)
        engine = sqlalchemy.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
        with engine.connect() as connection:
            settings = dict(connection.exec_driver_sql("SELECT name, setting FROM pg_settings").all())
        engine.dispose()
        assert settings["server_version"].startswith("18.")
        assert (settings["listen_addresses"], settings["fsync"], settings["TimeZone"]) == ("", "on", "UTC")
        assert sql(url, "SELECT upper('é') || current_database()") == "Égridclear"
        assert stat.S_IMODE(socket_folder(url).stat().st_mode) == 0o700

    assert is_gone(pid)
    assert not socket_folder(url).parent.exists()


def test_an_awkward_relative_path_in_a_closed_folder_that_is_not_empty(scratch, monkeypatch):
    monkeypatch.chdir(scratch)
    folder = Path('Zoë\'s "market", $HOME 100%' + "x" * 100)
    folder.mkdir(mode=0o700)
    (folder / "notes.txt").write_text("mine")
    with embedded_postgres(folder) as url:
        assert sql(url, "SELECT 1") == 1

    assert sorted(path.name for path in folder.iterdir()) == ["notes.txt", "postgres"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in (scratch, folder)} == {0o700}


def test_processes_that_start_together_share_a_server_and_the_last_stops_it(scratch, hold):
    *others, last = holders = [hold(scratch) for _ in range(3)]
    (url,) = {line_from(holder) for holder in holders}
    pid = postmaster(scratch)
    for holder in others:
        leave(holder)
    assert sql(url, "SELECT 1") == 1
    assert postmaster(scratch) == pid

    leave(last)
    assert is_gone(pid)


def test_a_server_that_outlived_its_killed_holder_is_joined_and_then_stopped(data_dir, hold):
    holder = hold(data_dir)
    first_url, pid = line_from(holder), postmaster(data_dir)
    holder.kill()
    holder.wait()
    with embedded_postgres(data_dir) as url:
        assert (url, postmaster(data_dir)) == (first_url, pid)

    assert is_gone(pid)


def test_a_first_start_killed_half_way_is_done_again(scratch, hold):
    holder = hold(scratch)
    eventually((scratch / "postgres/cluster.new/PG_VERSION").exists)
    (initdb,) = psutil.Process(holder.pid).children()
    holder.kill()
    os.killpg(initdb.pid, signal.SIGKILL)

    with embedded_postgres(scratch) as url:
        assert sql(url, "SELECT 1") == 1


def test_ctrl_c_reaches_the_holder_but_not_the_server(data_dir, hold):
    holder = hold(data_dir)
    with psycopg.connect(line_from(holder)) as connection:
        os.killpg(holder.pid, signal.SIGINT)
        assert line_from(holder) == "interrupted"
        assert connection.execute("TABLE kept").fetchone() == (42,)


def test_a_killed_server_comes_back_despite_a_busy_backend(data_dir):
    with embedded_postgres(data_dir) as url, psycopg.connect(url, autocommit=True) as busy:
        sql(url, "UPDATE kept SET answer = 43")
        backend = busy.info.backend_pid
        busy.pgconn.send_query(b"DO $$ BEGIN LOOP END LOOP; END $$")
        eventually(lambda: sql(url, f"SELECT state = 'active' FROM pg_stat_activity WHERE pid = {backend}"))
        os.kill(postmaster(data_dir), signal.SIGKILL)

        assert eventually(lambda: sql(url, "TABLE kept")) == 43
        assert is_gone(backend)
        busy.close()


def test_a_swept_socket_folder_comes_back(data_dir):
    with embedded_postgres(data_dir) as url:
        shutil.rmtree(socket_folder(url).parent)

        assert eventually(lambda: sql(url, "TABLE kept")) == 42


@pytest.mark.parametrize("state", ["alive", "zombie"])
def test_a_stale_pid_file_that_names_another_process_is_ignored(data_dir, state):
    with account.spawn(["sleep", "600"]) as bystander:
        try:
            if state == "zombie":
                os.kill(bystander.pid, signal.SIGKILL)
                eventually(lambda: is_gone(bystander.pid))
            Folder.open(data_dir).pid_file.write_text(f"{bystander.pid}\n")
            with embedded_postgres(data_dir) as url:
                assert sql(url, "TABLE kept") == 42
            assert is_gone(bystander.pid) == (state == "zombie")
        finally:
            bystander.kill()


def test_a_copy_of_a_running_folder_gets_its_own_server(data_dir, scratch):
    with embedded_postgres(data_dir) as url:
        copy = shutil.copytree(data_dir, scratch / "copy", ignore=shutil.ignore_patterns(".s.PGSQL.*"))
        with embedded_postgres(copy) as copy_url:
            sql(copy_url, "UPDATE kept SET answer = 0")

        assert sql(url, "TABLE kept") == 42


def test_a_link_planted_in_place_of_the_socket_folder_is_not_used(data_dir, scratch):
    with embedded_postgres(data_dir) as url:
        runtime = socket_folder(url).parent
    # As after a reboot: the record is still there, and the folder that it names is not.
    Folder.open(data_dir).runtime_record.write_text(str(runtime))
    (scratch / "trap").mkdir()
    runtime.symlink_to(scratch / "trap")
    try:
        with embedded_postgres(data_dir) as url:
            assert socket_folder(url).parent != runtime
            assert not any((scratch / "trap").iterdir())
    finally:
        runtime.unlink(missing_ok=True)


def test_a_major_version_that_we_do_not_ship_is_refused(scratch):
    (scratch / "postgres/cluster").mkdir(parents=True)
    (scratch / "postgres/cluster/PG_VERSION").write_text("19\n")
    with pytest.raises(EmbeddedError, match=r"PostgreSQL 19.*gridclear backup"), embedded_postgres(scratch):
        pass


def test_a_failed_start_quotes_the_log_on_one_line(data_dir):
    (data_dir / "postgres/cluster/postgresql.auto.conf").write_text("wal_level = sideways\n")
    with pytest.raises(EmbeddedError, match=r'^[^\n]*"sideways"[^\n]*$'), embedded_postgres(data_dir):
        pass


def test_clients_turned_away_during_recovery_do_not_hide_why_it_failed(tmp_path):
    refusals = "FATAL:  the database system is starting up\n" * 10
    (tmp_path / "server.log").write_text(f"{refusals}PANIC:  no space left on device\n{refusals}")

    assert log.cause(tmp_path / "server.log", 0).startswith("PANIC: no space left on device (see ")


def test_a_file_in_place_of_the_folder_is_refused(scratch):
    (scratch / "file").touch()
    with pytest.raises(EmbeddedError, match="Not a directory"), embedded_postgres(scratch / "file"):
        pass


def test_a_long_log_is_cut_while_the_server_runs(data_dir):
    server_log = Folder.open(data_dir).log
    with embedded_postgres(data_dir) as url:
        sql(url, f"DO $$ BEGIN RAISE LOG '%', repeat('x', {log.MAX_BYTES}); END $$")
        eventually(lambda: server_log.stat().st_size < log.MAX_BYTES)

    assert server_log.with_suffix(".log.1").stat().st_size > log.MAX_BYTES


@as_root
def test_programs_out_of_nobodys_reach_are_copied(scratch, monkeypatch):
    package = binaries.installed().parents[1]
    hidden = scratch / "site-packages"
    shutil.copytree(package / "pginstall18", hidden / package.name / "pginstall18")
    for libraries in package.parent.glob(f"{package.name}.libs"):
        shutil.copytree(libraries, hidden / libraries.name)
    monkeypatch.setattr(binaries, "installed", lambda major: hidden / package.name / "pginstall18/bin")

    with embedded_postgres(scratch / "data") as url:
        server = psutil.Process(postmaster(scratch / "data"))
        assert server.username() == "nobody"
        assert Path(server.cmdline()[0]).is_relative_to(socket_folder(url).parent)


@as_root
def test_an_ordinary_user_runs_the_server_and_root_keeps_out_of_that_folder(data_dir, scratch, hold):
    if not account.can_reach(binaries.installed() / "postgres"):
        pytest.skip("only root can reach this installation")
    user, group = account.server_ids()
    for path in (scratch, *scratch.rglob("*")):
        os.chown(path, user, group)

    url = line_from(hold(data_dir, user, group))
    assert sql(url, "TABLE kept") == 42
    assert socket_folder(url).is_relative_to(data_dir.resolve())
    with pytest.raises(EmbeddedError, match="belongs to another user"), embedded_postgres(data_dir):
        pass


def test_the_server_has_room_for_the_connections_that_its_starter_may_need(data_dir):
    with embedded_postgres(data_dir, connections=700) as url, psycopg.connect(url) as connection:
        assert int(connection.execute("SHOW max_connections").fetchone()[0]) > 700
