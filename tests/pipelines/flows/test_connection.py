import json
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

import pipelines
from pipelines.errors import InputError
from pipelines.flows.server import own_server
from tests.pipelines.engine.reviews import (
    ROOT,
    assert_same_tables,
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


def test_a_first_run_starts_the_embedded_server_and_every_task_is_recorded(tmp_path, home):
    review, own = write_review(tmp_path), tmp_path / "home/.trendcore"
    (own / "prefect-cut-short").mkdir(parents=True)
    (own / "prefect-cut-short/prefect.db").write_text("left by a first start that was killed")
    (own / "serving/4200").mkdir(parents=True)
    users_database = {"PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{tmp_path}/users.db"}
    done = finish(start("run", review, "--json", environment=home | users_database))
    assert done.returncode == 0, done.stderr
    run = pipelines.open_run(json.loads(done.stdout)["run_dir"])
    names = [step["name"] for step in run.manifest["steps"]]
    assert [line.split()[0] for line in done.stderr.splitlines()] == ["Starting", "server", *names]
    assert_same_tables(run, pipelines.review(review, out=tmp_path / "direct"))
    (database,) = own.glob("*/prefect.db")
    with closing(sqlite3.connect(database)) as connection:
        tasks = connection.execute("select name, state_type from task_run").fetchall()
    assert sorted(tasks) == sorted((name, "COMPLETED") for name in names)
    assert "Traceback" not in (own / "server.log").read_text()
    assert [path.name for path in (tmp_path / "home").iterdir()] == [".trendcore"]
    assert not (tmp_path / "users.db").exists()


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
        own_server(taken.getsockname()[1]).__enter__()


def test_a_companion_ends_when_its_parent_is_killed(tmp_path):
    (tmp_path / "sleeper.py").write_text(
        "import time\nfrom pipelines.flows.companion import take_order\n"
        "print(take_order(), end='', flush=True)\ntime.sleep(600)\n"
    )
    code = (
        "import os, sys; from pipelines.flows.companion import companion\n"
        f"sys.path.append({str(tmp_path)!r})\n"
        "with companion('sleeper', 'an order', os.environ) as child: child.wait()"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"an order\n"
        children = psutil.Process(parent.pid).children()
        parent.kill()
    assert len(children) == 1
    until(lambda: ended(children), timeout=30)
