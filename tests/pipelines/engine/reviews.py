"""Small reviews on disk, and ways to run and compare them."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

import pipelines

ROOT = Path(__file__).resolve().parents[3]
#: The tables that depend on which run came before.
COMPARISONS = ("changes", "movement")

REVIEW = """
[review]
name = "book"
[input]
paths = ["claims.csv"]
[truncation]
method = "rate"
point = 1_000
rate = 0.05
[fit]
families = ["lognormal"]
[trend]
sizes = [3_000, 10_000]
[limits]
basic = 10_000
layers = [25_000, 100_000]
[output]
dir = "out"
report = false
workbook = false
"""


def claims(years=range(2018, 2022), each=150, lines=("BI",)):
    """Lognormal claims with a 5% trend. A year's claims don't depend on which other years are drawn."""
    frames = []
    for number, line in enumerate(lines):
        for year in years:
            random = np.random.default_rng([number, year])
            sizes = random.lognormal(8.5, 1.3, each) * 1.05 ** (year - 2018)
            limits = random.choice([25_000, 100_000], each)
            amounts = np.minimum(sizes, limits).round(2)
            frames.append(pl.DataFrame({"line": line, "year": year, "amount": amounts, "limit": limits}))
    return pl.concat(frames)


def write_review(folder, frame=None, extra=""):
    """Write `claims.csv` and `review.toml` there, and give the latter. Its runs go to `out/book`."""
    folder.mkdir(parents=True, exist_ok=True)
    (claims() if frame is None else frame).write_csv(folder / "claims.csv")
    (folder / "review.toml").write_text(REVIEW + extra)
    return folder / "review.toml"


def runs_of(review):
    return sorted(path.parent for path in (review.parent / "out" / "book").glob("*/manifest.json"))


def steps(run):
    return {step["name"]: step for step in run.manifest["steps"]}


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_tables(one, other, but=()):
    assert list(one.tables) == list(other.tables)
    assert one["fits"].height > 0
    for name in set(one.tables) - set(but):
        assert_frame_equal(one[name], other[name], check_exact=True)


def start(*arguments, environment=None, script=None, **options):
    """The command in a process of its own, with none of this machine's Prefect settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen(
        [
            sys.executable,
            "-P",
            *(("-c", script) if script else ("-m", "pipelines.cli")),
            *map(str, arguments),
        ],
        env=inherited | {"PYTHONPATH": str(ROOT)} | (environment or {}),
        text=True,
        **options,
    )


def finish(process, timeout=400):
    try:
        out, errors = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, errors)


def made(process):
    """The run that a command with `--json` made."""
    done = finish(process)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return pipelines.open_run(json.loads(done.stdout)["run_dir"])


def until(condition, timeout=240, pause=0.1):
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, "it didn't happen in time"
        time.sleep(pause)
    return found


def ended(processes):
    """Whether each of these psutil processes has ended, reaped or not."""
    import psutil

    def over(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(over, processes))
