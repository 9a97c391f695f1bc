import math
import os
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

import pipelines
from pipelines.engine import runner
from pipelines.engine.workers import StickyWorkers, Workers
from pipelines.errors import InputError
from tests.pipelines.engine.reviews import ROOT, assert_same_tables, claims, ended, until, write_review


def test_an_unguarded_script_runs_once_and_its_workers_give_the_same_tables(tmp_path, monkeypatch):
    review = write_review(tmp_path, claims(range(2020, 2022), 60, [f"L{number}" for number in range(12)]))
    script = tmp_path / "script.py"
    script.write_text(
        "import resource, sys, pipelines\n"
        "print('started')\n"
        "pipelines.review('review.toml', overrides=['review.segment_by=line'])\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime > 0.2, 'prefect' in sys.modules)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT), "POLARS_MAX_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("started\nTrue False\n", "")
    monkeypatch.setattr(runner, "cores", lambda: 1)
    alone = pipelines.review(review, overrides=["review.segment_by=line"], out=tmp_path / "alone")
    assert_same_tables(pipelines.open_run(tmp_path / "out/book"), alone)


def test_a_workers_faults_reach_the_caller(tmp_path):
    with closing(Workers(1)) as workers:
        assert list(workers.map(print, [("a stray line",)])) == [None]
        with pytest.raises(InputError, match="no such folder"):
            list(workers.map(pipelines.open_run, [(tmp_path / "absent",)]))
        with pytest.raises(ValueError, match=r"math domain error|nonnegative") as raised:
            list(workers.map(math.sqrt, [(-1,)]))
        assert "Traceback" in str(raised.value.__cause__)
        with pytest.raises(ChildProcessError, match=r"ended with status .*9.*short of memory"):
            list(workers.map(os._exit, [(9,)]))


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_reaches_only_the_parent_even_while_workers_start():
    code = (
        "import os, signal, time; from pipelines.engine.workers import Workers\n"
        "signal.signal(signal.SIGINT, lambda *_: None)\n"
        "workers = Workers(2); results = workers.map(time.sleep, [(0.3,)] * 2)\n"
        "for _ in range(50): os.killpg(0, signal.SIGINT); time.sleep(0.02)\n"
        "print(list(results)); workers.close()"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, start_new_session=True)
    assert (done.stdout, done.stderr) == (b"[None, None]\n", b"")


def test_a_busy_worker_ends_when_its_parent_is_killed():
    code = (
        "import time; from pipelines.engine.workers import Workers\n"
        "workers = Workers(1); list(workers.map(abs, [(1,)])); busy = workers.map(time.sleep, [(600,)])\n"
        "print(flush=True); list(busy)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        time.sleep(0.2)
        workers = psutil.Process(parent.pid).children()
        parent.kill()
    assert workers
    until(lambda: ended(workers), timeout=30)


def test_sticky_workers_keep_their_own_calls_and_take_over_from_a_slow_one():
    pid = "__import__('os').getpid()"
    with closing(StickyWorkers(2)) as workers:
        first, second = workers.map(eval, [(pid,)] * 2)
        assert first != second
        assert workers.map(eval, [(pid,)] * 2) == [first, second]
        slow = f"__import__('time').sleep(1) or {pid}"
        assert workers.map(eval, [(slow,), (pid,), (pid,), (pid,)]) == [first, second, second, second]
        with pytest.raises(ZeroDivisionError):
            workers.map(divmod, [(1, 1), (1, 0)])
