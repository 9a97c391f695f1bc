"""This tree beside the first release, on the same reviews: `python -m benchmarks.release --help`.

The release is unpacked from git, and runs on the libraries installed here. Each try is a new process with an
empty cache. The two trees take turns, so that a drift in the machine's speed falls on both.
"""

import argparse
import compileall
import io
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.reviews import TRENDCORE, book
from benchmarks.timing import READ_AND_SORT, Cost, cost
from tests.public_claims.reviews import REVIEWS

RELEASE = "e0e2a7c9581f38783b53eff8a2383ad6e240ad90"
ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("trendcore", "pipelines")
WORK = ("flood", "server", "segments", "claims")
FLOOD = REVIEWS["nfip"]
(FLOOD_FILE,) = FLOOD["input"]["paths"]
SEGMENTS, CLAIMS_A_SEGMENT, CLAIMS = 100, 5_000, 10_000_000
COLUMNS = (
    "Work",
    "Release, s",
    "This tree, s",
    "Ratio (range)",
    "Ratio of CPU",
    "Release, GiB",
    "This tree, GiB",
)


@dataclass(frozen=True)
class Tree:
    """A version of the source, and a scratch folder for its runs and its server's database."""

    source: Path
    scratch: Path

    @property
    def environment(self) -> dict[str, str]:
        """It imports this source and no other, and finds no Prefect server but its own embedded one."""
        return {
            "PYTHONPATH": str(self.source),
            "PYTHONSAFEPATH": "1",
            "TRENDCORE_HOME": str(self.scratch / "home"),
            "PREFECT_HOME": str(self.scratch / "prefect"),
            "PREFECT_PROFILES_PATH": str(self.scratch / "profiles.toml"),
            "PREFECT_API_URL": "",
        }

    def prepare(self) -> None:
        """Compile the source, so that no try pays for that, and check that it is the one imported."""
        for package in PACKAGES:
            compileall.compile_dir(self.source / package, quiet=1)
        check = "import sys, pipelines; assert pipelines.__file__.startswith(sys.argv[1]), pipelines.__file__"
        cost([sys.executable, "-c", check, self.source], self.environment)

    def run(self, review: Path, flags: Sequence[str]) -> Cost:
        out = self.scratch / "out"
        shutil.rmtree(out, ignore_errors=True)
        return cost([*TRENDCORE, "run", review, "--out", out, *flags], self.environment)

    def slowest_steps(self, count: int = 6) -> str:
        """The steps that took longest in its last run."""
        (manifest,) = self.scratch.glob("out/*/*/manifest.json")
        steps = sorted(json.loads(manifest.read_bytes())["steps"], key=lambda step: -step["seconds"])
        return ", ".join(f"{step['name']} {step['seconds']:.2f} s" for step in steps[:count])


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit, *PACKAGES], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"git can't unpack {commit}. This benchmark needs a clone with its whole history.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # Python 3.11 gained it in a patch.
        files.extractall(folder)
    return folder


def toml_lines(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Nested settings as dotted keys. JSON spells these values as TOML does."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from toml_lines(value, f'{prefix}"{key}".')
        else:
            yield f'{prefix}"{key}" = {json.dumps(value, ensure_ascii=False)}'


def write_flood_review(claims: Path, folder: Path) -> Path:
    """The review that the tests make of the flood claims, with its report and workbook."""
    settings = FLOOD | {
        "review": FLOOD["review"] | {"name": "flood"},
        "input": FLOOD["input"] | {"paths": [str(claims)]},
    }
    (review := folder / "flood.toml").write_text("\n".join(toml_lines(settings)), encoding="utf-8")
    return review


def in_turn(contenders: Sequence[Callable[[], Cost]], tries: int) -> list[list[Cost]]:
    """Each contender's costs. The order is reversed from one round to the next."""
    costs: list[list[Cost]] = [[] for _ in contenders]
    for number in range(tries):
        for contender, found in list(zip(contenders, costs, strict=True))[:: -1 if number % 2 else 1]:
            found.append(contender())
    return costs


def ratios(costs: Sequence[Cost], others: Sequence[Cost], measure: str = "seconds") -> list[float]:
    """One for each round."""
    return [getattr(one, measure) / getattr(other, measure) for one, other in zip(costs, others, strict=True)]


class Comparison:
    """Prints a row for each review, and keeps the notes that go under the table."""

    def __init__(self, release: Tree, current: Tree, tries: int) -> None:
        self.trees, self.tries = (release, current), tries
        self.notes: list[str] = []

    def measure(self, work: str, review: Path, *flags: str, floor: Sequence[object] = ()) -> None:
        """`floor` is a command that only reads and sorts the claims."""
        contenders = [partial(tree.run, review, flags) for tree in self.trees]
        before, now, *floors = in_turn([*contenders, *([partial(cost, floor)] if floor else [])], self.tries)
        wall = ratios(now, before)
        cells = [
            work,
            *(f"{median(each.seconds for each in costs):.2f}" for costs in (before, now)),
            f"{median(wall):.2f} ({min(wall):.2f} to {max(wall):.2f})",
            f"{median(ratios(now, before, 'cpu_seconds')):.2f}",
            *(f"{max(each.gibibytes for each in costs):.2f}" for costs in (before, now)),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        self.notes.append(f"{work}: the slowest steps are {self.trees[1].slowest_steps()}.")
        for least in floors:
            self.notes.append(
                f"{work}: only reading and sorting them takes {median(each.seconds for each in least):.2f} s. "
                f"This tree takes {median(ratios(now, least)):.1f} times that, "
                f"and the release {median(ratios(before, least)):.1f}."
            )


def compare(work: str, comparison: Comparison, flood: Path | None, scale: float) -> None:
    if work == "segments":
        segments = max(2, round(SEGMENTS * scale))
        with book(segments * CLAIMS_A_SEGMENT, segments) as folder:
            title = f"{segments} segments of {CLAIMS_A_SEGMENT:,} claims, tables only"
            comparison.measure(title, folder / "review.toml", "--direct")
    elif work == "claims":
        claims = round(CLAIMS * scale)
        with book(claims) as folder:
            reading = f"import sys, polars as pl; path = sys.argv[1]; {READ_AND_SORT}"
            floor = [sys.executable, "-c", reading, folder / "claims.parquet"]
            comparison.measure(
                f"{claims:,} claims, tables only", folder / "review.toml", "--direct", floor=floor
            )
    elif flood is None:
        comparison.notes.append(f"`{work}` was skipped: it needs --flood-data.")
    elif work == "flood":
        comparison.measure("The flood review, `--direct`", flood, "--direct")
    else:
        for tree in comparison.trees:
            tree.run(flood, ())  # The first start makes the server's database.
        comparison.measure("The flood review, on the embedded server", flood)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time this tree beside the first release.")
    parser.add_argument("work", nargs="*", help=f"any of {', '.join(WORK)}; all by default")
    parser.add_argument("--flood-data", type=Path, help=f"the folder that holds {FLOOD_FILE}")
    parser.add_argument("--tries", type=int, default=5, help="rounds of each review; the median is given")
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the simulated books' size")
    asked = parser.parse_args()
    claims = asked.flood_data and asked.flood_data.resolve() / FLOOD_FILE
    if unknown := set(asked.work) - set(WORK):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(WORK)}")
    if claims and not claims.is_file():
        parser.error(f"{claims}: no such file")
    if asked.tries < 1 or asked.scale <= 0:
        parser.error("--tries and --scale must be positive")

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        flood = claims and write_flood_review(claims, scratch)
        release = Tree(unpack(RELEASE, scratch / "source"), scratch / "release")
        comparison = Comparison(release, Tree(ROOT, scratch / "current"), asked.tries)
        # The release then simulates the books, which stay the same whatever this tree's simulator becomes.
        with chdir(release.source):
            for tree in comparison.trees:
                tree.prepare()
            print(f"| {' | '.join(COLUMNS)} |\n| --- |{' ---: |' * (len(COLUMNS) - 1)}", flush=True)
            for work in asked.work or WORK:
                compare(work, comparison, flood, asked.scale)
    print("", *(f"- {note}" for note in comparison.notes), sep="\n")


if __name__ == "__main__":
    main()
