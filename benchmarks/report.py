"""The report's size and the time to write it and the workbook, beside the review's own time.

`python -m benchmarks.report --many` adds two hundred segments.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from time import perf_counter

import polars as pl

import pipelines
from benchmarks.timing import fastest
from pipelines.report import write_report, write_workbook
from pipelines.run import open_run
from trendcore.simulation import simulate

YEARS = 10
#: Segments, and claims in each.
BOOKS = ((1, 10_000), (10, 10_000), (10, 500_000))
MANY = (200, 5_000)
SCENARIOS = ("uniform", "varying", "nuisance")


def book(segments: int, claims: int) -> pl.DataFrame:
    return pl.concat(
        simulate(SCENARIOS[number % len(SCENARIOS)], years=YEARS, claims=claims // YEARS, seed=number)
        .claims.select("year", "amount", "limit")
        .with_columns(line=pl.lit(f"line {number + 1:03}"))
        for number in range(segments)
    )


def rewrite(write, run: Path, path: Path) -> None:
    """From the run's folder, so that reading its tables is timed too."""
    write(open_run(run), path)


def main() -> None:
    print(
        "| Segments | Claims | Review alone | Report | Its size | Workbook | Its size | Both, over the review |"
    )
    print("|" + " ---: |" * 8)
    settings = {
        "review": {"name": "book", "segment_by": ["line"]},
        "output": {"report": False, "workbook": False},
    }
    for segments, claims in (*BOOKS, *[MANY] * ("--many" in sys.argv)):
        frame = book(segments, claims)
        with tempfile.TemporaryDirectory() as out:
            started = perf_counter()
            run = pipelines.review(settings, frame, out=out)
            review = perf_counter() - started
            cells, writing = [f"{segments}", f"{frame.height:,}", f"{review:.1f} s"], 0.0
            for write, name in ((write_report, "report.html"), (write_workbook, "review.xlsx")):
                path = Path(out, name)
                seconds, _ = fastest(partial(rewrite, write, run.folder, path), most=3)
                cells += [f"{seconds:.2f} s", f"{path.stat().st_size / 1e6:.2f} MB"]
                writing += seconds
            print(f"| {' | '.join(cells)} | {writing / review:.2f} |", flush=True)


if __name__ == "__main__":
    main()
