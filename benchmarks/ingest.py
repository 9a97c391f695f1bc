"""Ingest beside the least that reading the same file can cost, each in a process of its own.

`python -m benchmarks.ingest --huge` adds a hundred million rows.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import numpy as np
import polars as pl

from benchmarks.timing import READ_AND_SORT

_YEARS = 10
_REPEATS = 3

_TIMED = """
import json, sys, time
import polars as pl
{imports}
path, store = sys.argv[1:]
start = time.perf_counter()
{work}
seconds = time.perf_counter() - start
if sys.platform == "linux":  # where getrusage would count the parent's peak too
    peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([seconds, peak]))
"""
_INGEST_IMPORTS = "from pipelines.ingest import ingest\nfrom pipelines.settings import load_settings"
_INGEST = """
settings = {{"review": {{"name": "b", **{review}}}, "input": {{"paths": path, **{keys}}}}}
ingest(load_settings(settings), store)
"""
_READ_CSV = "pl.read_csv(path)"
#: The least that makes claims of a ledger: each one's terms, and its sums in each year in which it moved.
_SUM_LEDGER = """
({read}
 .group_by("claim_id", pl.col("transaction_date").dt.year().alias("moved"))
 .agg(pl.col("amount", "reserve").sum(), pl.col("loss_date", "limit").last(), pl.col("transaction_date").max()))
"""
_MOVEMENTS_A_CLAIM = 5


@dataclass(frozen=True)
class IngestCost:
    #: Of the work alone, and of the whole process with its imports.
    work: float
    process: float
    gibibytes: float


def claims(rows: int, seed: int = 0) -> pl.DataFrame:
    """Year, amount, limit and deductible, in no order."""
    random = np.random.default_rng(seed)
    limit = random.choice([100_000.0, 250_000.0, 1_000_000.0], rows)
    return pl.DataFrame(
        {
            "year": random.integers(2016, 2016 + _YEARS, rows),
            "amount": np.minimum(random.lognormal(9, 1.6, rows), limit).round(2),
            "limit": limit,
            "deductible": random.choice([0.0, 500.0, 2_500.0], rows),
        }
    )


def loss_run(rows: int) -> pl.DataFrame:
    """The same, with the identifier, date and labels that an export has."""
    row = pl.int_range(pl.len())
    return claims(rows).with_columns(
        claim_id="C" + row.cast(pl.String).str.zfill(8),
        loss_date=pl.date("year", 1, 1) + pl.duration(days=row % 365),
        state=pl.lit(pl.Series(["NY", "TX", "CA"])).gather(row % 3),
        coverage=pl.lit(pl.Series(["BI", "PD"])).gather(row % 2),
    )


def ledger(rows: int) -> pl.DataFrame:
    """Transactions in order of date: a reserve, and then payments that each release their share of it."""
    book, random = loss_run(rows // _MOVEMENTS_A_CLAIM), np.random.default_rng(1)
    waits = random.exponential(120, (_MOVEMENTS_A_CLAIM, book.height)).cumsum(axis=0).astype(int)
    share = (pl.col("amount") / (_MOVEMENTS_A_CLAIM - 1)).round(2)
    movements = [
        book.select(
            "claim_id",
            "loss_date",
            "limit",
            transaction_date=pl.col("loss_date") + pl.duration(days=pl.lit(pl.Series(wait))),
            amount=share * (place > 0),
            reserve=-share if place else (share * (_MOVEMENTS_A_CLAIM - 1)).round(2),
        )
        for place, wait in enumerate(waits)
    ]
    return pl.concat(movements).sort("transaction_date")


def cost(work: str, path: Path, imports: str = "", repeats: int = _REPEATS) -> IngestCost:
    """The quickest of a few runs."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as store:
            start = perf_counter()
            command = [sys.executable, "-c", _TIMED.format(imports=imports, work=work), str(path), store]
            seconds, peak = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            costs.append(IngestCost(seconds, perf_counter() - start, peak / 2**20))
    return min(costs, key=lambda found: found.process)


def _line(
    name: str, path: Path, floor: str | None, review: dict[str, str], repeats: int = _REPEATS, **keys: str
) -> None:
    ours = cost(_INGEST.format(review=review, keys=keys), path, _INGEST_IMPORTS, repeats)
    cells = ["", "", ""]
    if floor:
        least = cost(floor, path)
        cells = [
            f"{least.process:.2f}",
            f"{ours.process / least.process:.1f}",
            f"{ours.work / least.work:.1f}",
        ]
    print(f"| {name} | {ours.process:.2f} | {' | '.join(cells)} | {ours.gibibytes:.2f} |", flush=True)
    path.unlink()


def _write_huge(path: Path) -> None:
    parts = [path.with_name(f"part-{part}") for part in range(10)]
    for seed, part in enumerate(parts):
        claims(10_000_000, seed).write_parquet(part)
    pl.scan_parquet(parts).sink_parquet(path)


def main(huge: bool = False) -> None:
    print("The floor is polars reading the CSV, or reading the Parquet file and sorting each year.")
    print("For transactions it is reading the file and grouping it by claim and year.\n")
    print("| Input | Ingest, s | Floor, s | Ratio | Ratio without imports | Peak GiB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        parquet, csv = Path(folder, "claims.parquet"), Path(folder, "claims.csv")
        for rows in (1_000_000, 10_000_000):
            claims(rows).write_parquet(parquet)
            _line(f"Parquet, {rows:,} rows", parquet, READ_AND_SORT, {})
        claims(1_000_000).with_columns(territory=pl.int_range(pl.len()) % 200).write_parquet(parquet)
        _line("Parquet, 200 segments of 5,000 rows", parquet, None, {"segment_by": "territory"})
        claims(5_000_000).write_csv(csv)
        _line("CSV, 5,000,000 rows of 4 numbers", csv, _READ_CSV, {})
        loss_run(5_000_000).write_csv(csv)
        _line("CSV, 5,000,000 rows with ids, dates and labels", csv, _READ_CSV, {})
        transactions = ledger(10_000_000)
        transactions.write_parquet(parquet)
        transactions.write_csv(csv)
        for name, path, read in (
            ("Parquet", parquet, "pl.read_parquet(path)"),
            ("CSV", csv, "pl.read_csv(path, try_parse_dates=True)"),
        ):
            floor = _SUM_LEDGER.format(read=read)
            _line(f"{name}, 10,000,000 transactions", path, floor, {}, layout="transactions")
        if huge:
            _write_huge(parquet)
            _line("Parquet, 100,000,000 rows", parquet, None, {}, repeats=1)


if __name__ == "__main__":
    main(huge="--huge" in sys.argv)
