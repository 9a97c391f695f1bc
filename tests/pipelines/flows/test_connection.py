import json
import os
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import psutil
import pytest

import pipelines
from pipelines.cli.serve import _how_to_log_in
from pipelines.errors import InputError
from pipelines.flows import home as home_folder
from pipelines.flows.connection import UserSettings
from pipelines.flows.server import own_server
from tests.pipelines.engine.reviews import (
    ROOT,
    assert_same_tables,
    claims,
    ended,
    finish,
    runs_of,
    start,
    until,
    write_review,
)


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    return {"HOME": str(tmp_path / "home"), "TRENDCORE_HOME": ""}


def listening_port(process):
    for child in psutil.Process(process.pid).children():
        for connection in child.net_connections():
            if connection.status == "LISTEN":
                return connection.laddr.port
    return None


def test_the_embedded_server_wants_a_secret_and_records_every_task(tmp_path, home):
    review, own = write_review(tmp_path), tmp_path / "home/.trendcore"
    (own / "prefect-cut-short").mkdir(parents=True)
    (own / "prefect-cut-short/prefect.db").write_text("left by a first start that was killed")
    users_database = {"PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{tmp_path}/users.db"}
    done = finish(start("run", review, "--json", environment=home | users_database))
    assert done.returncode == 0, done.stderr
    run = pipelines.open_run(json.loads(done.stdout)["run_dir"])
    names = [step["name"] for step in run.manifest["steps"]]
    said = [line.split()[0] for line in done.stderr.splitlines()]
    assert said == ["Starting", *names[:-1], "server", "write"], "the steps run while the server starts"
    assert_same_tables(run, pipelines.review(review, out=tmp_path / "direct"))
    (database,) = own.glob("*/prefect.db")
    with closing(sqlite3.connect(database)) as connection:
        tasks = connection.execute("select name, state_type from task_run").fetchall()
    assert sorted(tasks) == sorted((name, "COMPLETED") for name in names)
    assert "Traceback" not in (own / "server.log").read_text()
    assert [path.name for path in (tmp_path / "home").iterdir()] == [".trendcore"]
    assert not (tmp_path / "users.db").exists()

    # A second start, on the same database. A fault found before the server is up is still recorded.
    wrong = write_review(tmp_path / "wrong", claims().drop("amount"))
    process = start("run", wrong, environment=home)
    port = until(lambda: listening_port(process))
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client:
        assert client.post("/api/flows/filter").status_code == 401
    done = finish(process)
    assert (done.returncode, "amount" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    with closing(sqlite3.connect(database)) as connection:
        failed = connection.execute("select name from task_run where state_type = 'FAILED'").fetchall()
    assert failed == [("ingest",)]


def test_an_api_that_does_not_answer_is_named_without_a_traceback(tmp_path, home):
    review = write_review(tmp_path)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        api = f"http://127.0.0.1:{reserved.getsockname()[1]}/api"
        done = finish(start("run", review, environment=home | {"PREFECT_API_URL": api}))
    assert done.returncode == 1
    assert done.stderr.startswith(f"Error: The Prefect server at {api} doesn't answer")
    assert not runs_of(review)


def test_a_port_that_is_taken_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("TRENDCORE_HOME", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        own_server("a:secret", taken.getsockname()[1]).__enter__()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
def test_the_generated_secret_is_private_and_is_replaced_once_it_is_not(tmp_path, monkeypatch):
    monkeypatch.setenv("TRENDCORE_HOME", str(tmp_path))
    secret, file = UserSettings().secret_for_own_server(), tmp_path / "private/secret"
    assert (file.read_text().strip(), file.stat().st_mode & 0o777) == (secret, 0o600)
    assert UserSettings().secret_for_own_server() == secret
    file.chmod(0o644)
    assert UserSettings().secret_for_own_server() != secret
    assert file.stat().st_mode & 0o777 == 0o600


def test_serve_says_where_the_generated_secret_is_and_never_what_it_is(tmp_path, monkeypatch):
    monkeypatch.setenv("TRENDCORE_HOME", str(tmp_path))
    secret, said = UserSettings().secret_for_own_server(), " ".join(_how_to_log_in(UserSettings()))
    assert f"To log in to the UI, give the line in {tmp_path / 'private/secret'}" in said
    assert secret not in said


def test_a_secret_that_prefect_cannot_check_is_refused():
    with pytest.raises(InputError, match="ASCII"):
        UserSettings(server_secret="ich:geh\u00e9im").secret_for_own_server()


def test_only_a_live_server_on_this_machine_is_found(tmp_path, monkeypatch):
    monkeypatch.setenv("TRENDCORE_HOME", str(tmp_path))
    home_folder.make_home()
    killed = {"host": socket.gethostname(), "port": 4300, "secret": "old"}
    (tmp_path / "private/serving-4300-0.json").write_text(json.dumps(killed))
    with home_folder.advertised(4200, "a:secret"):
        assert {port: each.secret for port, each in home_folder.advertised_servers().items()} == {
            4200: "a:secret"
        }
        monkeypatch.setattr(socket, "gethostname", lambda: "another-machine")
        assert home_folder.advertised_servers() == {}
    assert not list((tmp_path / "private").iterdir())


@pytest.mark.parametrize("killed", [True, False])
def test_a_child_and_its_own_children_end_when_the_parent_is_killed_or_asks(tmp_path, killed):
    (tmp_path / "sleeper.py").write_text(
        "import subprocess, sys, threading\nfrom pipelines.flows.child_process import ParentProcess\n"
        "parent, stop = ParentProcess(), threading.Event()\n"
        "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'], start_new_session=True)\n"
        "parent.report_ready([parent.arguments, sys.stdin.read()], stop.set)\n"
        "stop.wait(); print('stopped cleanly'); parent.exit()\n"
    )
    code = (
        "import os, sys; from pipelines.flows.child_process import child_process\n"
        f"sys.path.append({str(tmp_path)!r})\n"
        "with child_process('sleeper', 'given', os.environ, output=1) as child:\n"
        "    print(child.wait_until_ready(60), flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, **pipes) as parent:
        assert parent.stdout.readline() == "['given', '']\n", "the child inherits no open pipe as its input"
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill() if killed else print(file=parent.stdin, flush=True)
        assert parent.stdout.read() == "stopped cleanly\n"
    assert len(family) == 2
    until(lambda: ended(family), timeout=30)
