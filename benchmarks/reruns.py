"""A cached what-if and a ten-year backfill of ten million claims, beside the first run."""

import shutil

from benchmarks.reviews import TRENDCORE, book, review, show
from benchmarks.timing import cost

CLAIMS = 10_000_000
#: The simulator's years.
FIRST, LAST = 2016, 2025


def main() -> None:
    print("| Work | Seconds | Cores busy | Peak GiB | Ratio |\n| --- | ---: | ---: | ---: | --- |")
    with book(CLAIMS) as folder:
        first = review(folder, "--direct")
        show(f"{CLAIMS:,} claims", first)
        (run,) = folder.glob("out/bench/*/manifest.json")
        # Other sizes each time, or the later tries would find the trends themselves in the cache.
        changes = [f"trend.sizes=[{size}, 50_000, 250_000]" for size in (5_000, 10_000, 20_000)]
        what_if = min(cost([*TRENDCORE, "rerun", run.parent, "--direct", "--set", each]) for each in changes)
        show("A what-if on `trend.sizes`", what_if, f"{what_if.seconds / first.seconds:.2f} of that")
        shutil.rmtree(folder / "out")
        years = cost(
            [*TRENDCORE, "backfill", folder / "review.toml", "--from", FIRST, "--to", LAST, "--direct"]
        )
        show("A backfill of ten years", years, f"{years.seconds / first.seconds:.1f} times the first run")


if __name__ == "__main__":
    main()
