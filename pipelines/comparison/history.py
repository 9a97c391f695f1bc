"""A backfill's history: its figures as of each year's end, and its projections against what then happened."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import polars as pl

from pipelines.comparison.backtest import backtest
from pipelines.comparison.figures import Row
from pipelines.display import headlines
from pipelines.store.stored_run import StoredRun
from pipelines.tables.history import HISTORY, STILL_EMERGING

#: A segment's claims are still developing if that adds this share to some factor: more than rounding would.
_DEVELOPING = 0.01
#: A limit and its part for each occurrence.
_Limit = tuple[float, float | None]
_Factors = dict[_Limit, float]
#: For a segment and year: Lange's factors in each run, newest first.
_Outcomes = dict[tuple[str, int], list[_Factors]]


def history(runs: Sequence[StoredRun], failures: Mapping[date, str]) -> pl.DataFrame:
    """The table `history`, with its column `segment`, from runs in order of their dates."""
    outcomes, developing = _outcomes(runs), _developing(runs[-1]) if runs else set()
    rows = [
        {"segment": "all", "as_of": day, "measure": "failed", "note": why} for day, why in failures.items()
    ]
    for place, run in enumerate(runs):
        verdicts = {row["segment"]: row for row in run["verdicts"].to_dicts()}
        factors = *_lange_factors(run), *backtest(run, runs[place + 1 :]), *_projections(run, outcomes)
        for row in (*_trends(run), *factors):
            verdict = verdicts[row["segment"]]
            if row.get("projected_year") and row["actual"] and row["segment"] in developing:
                row["note"] += f" {STILL_EMERGING}"
            row |= {"as_of": date.fromisoformat(run.manifest["as_of"]), "run_id": run.manifest["run_id"]}
            rows.append(row | {"verdict": verdict["verdict"], "cause": verdict["cause"]})
    schema = {column.name: column.dtype for column in HISTORY.written_columns}
    return pl.from_dicts(rows, schema=schema).sort("segment", "as_of", maintain_order=True)


def _developing(run: StoredRun) -> set[str]:
    added = pl.col("developed_factor") / pl.col("reported_factor") - 1
    return set(run["increased_limits"].filter(added > _DEVELOPING)["segment"])


def _measure(name: str, row: Row, value: str, interval: str = "") -> Row:
    ends = {end: row[interval + end] for end in ("lower", "upper")}
    return {"segment": row["segment"], "measure": name, "value": row[value], **ends, "note": row["note"]}


def _trends(run: StoredRun) -> Iterator[Row]:
    for row in run["verdicts"].to_dicts():
        yield _measure("trend", row, "trend", "trend_")
        yield _measure("b", row, "b")
    for row in headlines.matched_trends(run).to_dicts():
        yield _measure("size_trend", row, "truncated") | {"size": row["size"]}


def _at_limits(factors: pl.DataFrame) -> Iterator[tuple[Row, _Limit, Row]]:
    """Each row above its segment's basic limit, with that limit, and its columns in the history."""
    for table in factors.partition_by("segment"):
        basic, *above = table.to_dicts()
        for row in above:
            limits = {name: row[name] for name in ("limit", "occurrence_limit")}
            yield row, (basic["limit"], basic["occurrence_limit"]), limits | {"basic_limit": basic["limit"]}


def _lange_factors(run: StoredRun) -> Iterator[Row]:
    for row, _, limits in _at_limits(headlines.lange_factors(run)):
        yield _measure("lange_factor", row, "factor") | limits


def _projections(run: StoredRun, outcomes: _Outcomes) -> Iterator[Row]:
    """Before loads, since what happened has none. Lange's is under the reading that the verdict supported."""
    varying = pl.col("reading") == "varying"
    chosen = varying == (varying & pl.col("supported")).any().over("segment")
    lange = run["increased_limits"].filter(chosen, ~pl.col("interpolated"))
    yield from _against_outcomes("projected_factor", lange, run, outcomes)
    if "indicated_factors" in run:
        yield from _against_outcomes("indicated_factor", run["indicated_factors"], run, outcomes)


def _against_outcomes(
    measure: str, table: pl.DataFrame, run: StoredRun, outcomes: _Outcomes
) -> Iterator[Row]:
    for row, basic, limits in _at_limits(table):
        projected, limit = row["loss_factor"], (row["limit"], row["occurrence_limit"])
        weights = _years_around(row["future_date"], date.fromisoformat(run.manifest["as_of"]))
        seen = {year: outcomes.get((row["segment"], year), []) for year in weights}
        actual, note = (None, row["note"]) if projected is None else _actual(seen, weights, basic, limit)
        yield limits | {
            "segment": row["segment"],
            "measure": measure,
            "value": projected,
            "lower": row.get("loss_lower"),
            "upper": row.get("loss_upper"),
            "projected_year": row["future_date"].year,
            "actual": actual,
            "error": projected / actual - 1 if projected is not None and actual else None,
            "note": note,
        }


def _outcomes(runs: Sequence[StoredRun]) -> _Outcomes:
    outcomes: _Outcomes = {}
    for run in reversed(runs):
        years = run["lange_ratios"].drop_nulls("year").partition_by("segment", "year", as_dict=True)
        for (segment, year), table in years.items():
            rows = table.select("limit", "occurrence_limit", "factor").drop_nulls("factor").rows()
            outcomes.setdefault((segment, year), []).append({(one, other): f for one, other, f in rows})
    return outcomes


def _years_around(day: date, as_of: date) -> dict[int, float]:
    """The years of loss, unknown at `as_of`, whose weighted middles are `day`, to the nearest month.

    >>> [_years_around(date(2021, month, 1), as_of=date(2019, 12, 31)) for month in (1, 7)]
    [{2020: 0.5, 2021: 0.5}, {2021: 1.0}]
    """
    earlier, months = divmod(12 * day.year + day.month - 7 + (day.day > 15), 12)
    shares = {earlier: 12 - months, earlier + 1: months}
    shares = {year: share for year, share in shares.items() if share and year > as_of.year}
    return {year: share / sum(shares.values()) for year, share in shares.items()}


def _actual(
    seen: dict[int, list[_Factors]], weights: dict[int, float], basic: _Limit, limit: _Limit
) -> tuple[float | None, str]:
    """Lange's factor at `limit` over his factor at `basic`; each year's from the newest run that has both."""
    if not weights:
        return None, "The date that was priced had already passed, so this is no projection."
    actual = 0.0
    for year, weight in weights.items():
        if not seen[year]:
            return None, f"No run of the backfill has seen the claims of {year}."
        factors = next((each for each in seen[year] if limit in each and basic in each), None)
        if factors is None:
            return None, f"{year} has no factor at these limits. Set [limits] to keep them alike."
        actual += weight * factors[limit] / factors[basic]
    return actual, f"Against the claims of {' and '.join(map(str, weights))}."
