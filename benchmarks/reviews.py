"""Whole reviews, cold and tables only, each in a process of its own.

Name parts to run only those: `python -m benchmarks.reviews claims segments server huge`. The last needs about
12 GiB of memory to simulate its book, and 10 GiB of disk.
"""

import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.timing import READ_AND_SORT, cost

TRENDCORE = [sys.executable, "-m", "pipelines.cli"]
LIMITS_STEPS = {"trend_models", "fitted_factors", "basic_limit", "surface", "triangles", "development"}
LIMITS_STEPS |= {"layer_trends", "price"}

# A child's peak memory counts from its parent's, so the books are simulated elsewhere.
_SIMULATE = """
import sys, polars as pl
from trendcore.simulation import simulate
path, claims, segments = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
book = simulate("drifting_limits", claims=claims // 10 * 21 // 20, deductibles=(0.0, 500.0, 1_000.0)).claims
book = book.sample(claims, shuffle=True, seed=0)
book.with_columns(**({"territory": pl.int_range(pl.len()) % segments} if segments > 1 else {})).write_parquet(path)
"""


@contextmanager
def book(claims, segments=1):
    """A review file of that many claims over ten years, in no order, with limits and deductibles."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        arguments = [str(folder / "claims.parquet"), str(claims), str(segments)]
        subprocess.run([sys.executable, "-c", _SIMULATE, *arguments], check=True)
        (folder / "review.toml").write_text(
            f'[review]\nname = "bench"\nsegment_by = {["territory"] if segments > 1 else []}\n'
            '[input]\npaths = ["claims.parquet"]\n[output]\ndir = "out"\nreport = false\nworkbook = false\n'
        )
        yield folder


def review(folder, *flags, repeats=3, environment=None):
    costs = []
    for _ in range(repeats):
        shutil.rmtree(folder / "out", ignore_errors=True)
        costs.append(cost([*TRENDCORE, "run", folder / "review.toml", *flags], environment))
    return min(costs)


def show(work, found, ratio=""):
    cores = found.cpu_seconds / found.seconds
    print(f"| {work} | {found.seconds:.2f} | {cores:.2f} | {found.gibibytes:.2f} | {ratio} |", flush=True)


def claims():
    with book(1_000_000) as folder:
        million = review(folder, "--direct")
        (manifest,) = folder.glob("out/bench/*/manifest.json")
        steps = json.loads(manifest.read_text())["steps"]
        added = sum(step["seconds"] for step in steps if step["name"] in LIMITS_STEPS)
        show(
            "1,000,000 claims",
            million,
            f"the limits and layer steps add {added / (million.seconds - added):.0%}",
        )
    with book(10_000_000) as folder:
        reading = f"import sys, polars as pl; path = sys.argv[1]; {READ_AND_SORT}"
        floor = min(cost([sys.executable, "-c", reading, folder / "claims.parquet"]) for _ in range(3))
        whole = review(folder, "--direct")
    show("Only reading and sorting 10,000,000", floor)
    ratios = f"{whole.seconds / floor.seconds:.1f} times that; {whole.seconds / million.seconds:.1f} times a million"
    show("10,000,000 claims", whole, ratios)


def segments():
    with book(100_000, 20) as folder:
        few = review(folder, "--direct")
    show("20 segments of 5,000", few)
    with book(1_000_000, 200) as folder:
        many = review(folder, "--direct", repeats=1)
    show(
        "200 segments of 5,000",
        many,
        f"{many.seconds / few.seconds:.1f} times that; {many.seconds / 200:.2f} s each",
    )


def server():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with book(10_000_000) as folder:
        home = folder / "home"
        command = [*TRENDCORE, "serve", str(folder / "review.toml"), "--port", str(port)]
        environment = {"TRENDCORE_HOME": str(home), "PREFECT_API_URL": ""}
        serving = subprocess.Popen(
            ["env", *map("=".join, environment.items()), *command],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            while not any(home.glob(f"private/serving-{port}-*.json")) and serving.poll() is None:
                time.sleep(0.5)
            time.sleep(10)  # It is still registering the deployment.
            # In turn, so that a drift in the machine's speed falls on both.
            tries = [
                [review(folder, *flags, repeats=1, environment=environment) for flags in (["--direct"], [])]
                for _ in range(3)
            ]
            direct, flow = map(min, zip(*tries, strict=True))
        finally:
            serving.terminate()
            serving.wait()
    extra = f"{flow.seconds - direct.seconds:.1f} s more than `--direct`, which took {direct.seconds:.1f} s"
    show("10,000,000 claims, on a running server", flow, extra)


def huge():
    with book(100_000_000) as folder:
        show("100,000,000 claims", review(folder, "--direct", repeats=1))


def main() -> None:
    parts = {part.__name__: part for part in (claims, segments, server, huge)}
    print("| Work | Seconds | Cores busy | Peak GiB | Ratio |\n| --- | ---: | ---: | ---: | --- |")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
