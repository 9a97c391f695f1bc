"""A review of many files on a local Dask cluster, beside `--direct`: what is left in the flow's own process.

`python -m benchmarks.dask_ingest [FILES] [CLAIMS_A_FILE]`. It reads /proc, and so needs Linux.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import polars as pl

from benchmarks.ingest import claims

_REVIEW = """
[review]
name = "bench"
segment_by = "territory"
[input]
paths = "claims"
[output]
report = false
workbook = false
"""
#: The command, which then prints the processor time and the growth in peak memory of its own ingest.
_MEASURED = """
import json, sys, time
from pipelines.cli import main
from pipelines.engine import reading

def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 2**20

def measured(*arguments, ingest=reading.ingest, **keys):
    seconds, before = time.process_time(), peak()
    stored = ingest(*arguments, **keys)
    own.update(cpu=time.process_time() - seconds, growth=peak() - before)
    return stored

own, reading.ingest = {}, measured
status = main(sys.argv[1:])
print(json.dumps(own | {"peak": peak()}), file=sys.stderr)
sys.exit(status)
"""


def _run(folder: Path, name: str, flag: str) -> dict[str, Any]:
    arguments = ["run", str(folder / "review.toml"), "--json", "--out", str(folder / name), flag]
    environment = os.environ | {"TRENDCORE_HOME": str(folder / "home")}
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *arguments],
        capture_output=True,
        text=True,
        env=environment,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    manifest: dict[str, Any] = json.loads(done.stdout)
    own = json.loads(next(line for line in done.stderr.splitlines() if line.startswith('{"cpu"')))
    ingest, *steps = (step["seconds"] for step in manifest["steps"])
    cells = [
        f"{ingest:.1f}",
        f"{own['cpu']:.1f}",
        f"{own['growth']:.2f}",
        f"{own['peak']:.2f}",
        f"{sum(steps):.1f}",
    ]
    print(f"| {name} | {' | '.join(cells)} | {manifest['claims'][:12]} |", flush=True)
    return manifest


def main(files: int = 4, each: int = 2_500_000) -> None:
    print(
        f"{files} files of {each:,} claims, each a segment. CPU and memory are of the command's own process.\n"
    )
    print("| Runner | Ingest, s | Its CPU, s | GiB that it adds | Peak GiB | Steps, s | Stored claims |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "claims").mkdir()
        (folder / "review.toml").write_text(_REVIEW)
        for number in range(files):
            book = claims(each, seed=number).with_columns(territory=pl.lit(number))
            book.write_parquet(folder / "claims" / f"{number}.parquet")
        direct, dask = _run(folder, "direct", "--direct"), _run(folder, "dask", "--set=engine.runner=dask")
    if direct["claims"] != dask["claims"]:
        raise SystemExit("The stored claims differ.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
