"""A row for each claim, with a column of amounts for each age."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date, timedelta

import polars as pl

from pipelines.ingest.bins import SOURCE
from pipelines.ingest.formats.source import ROW
from pipelines.ingest.roles import AGE


def age_columns(columns: Collection[str]) -> list[str]:
    """The columns of amounts, youngest first."""
    return sorted((name for name in columns if name.startswith(AGE)), key=_months)


def _months(column: str) -> int:
    return int(column.removeprefix(AGE))


def valuation_dates(year: int, columns: Collection[str], cut: date | None) -> dict[str, date]:
    """When each column values a claim of that year. The first age beyond the file's cut is valued at the cut.

    >>> [str(day) for day in valuation_dates(2020, ["age:12", "age:24", "age:36"], date(2021, 6, 30)).values()]
    ['2020-12-31', '2021-06-30']
    """
    dates, before = {}, date(year - 1, 12, 31)
    for name in age_columns(columns):
        if cut is not None and before >= cut:
            break
        years, months = divmod(_months(name), 12)
        before = date(year + years, months + 1, 1) - timedelta(1)
        dates[name] = before if cut is None else min(before, cut)
    return dates


def dates_shown(rows: pl.DataFrame, cut: date | None) -> Counter[date]:
    """The number of amounts at each date. A 0 isn't counted, since some files fill the future with it."""
    ages = age_columns(rows.columns)
    shown: Counter[date] = Counter()
    for counts in (
        rows.drop_nulls("year").group_by("year").agg((pl.col(ages) != 0).sum()).iter_rows(named=True)
    ):
        for name, day in valuation_dates(counts["year"], ages, cut).items():
            shown[day] += counts[name]
    return +shown


def first_valuation_date(rows: pl.DataFrame, cut: date | None) -> pl.Expr:
    """The date of each row's first amount; of its first age, if it has none."""
    ages = age_columns(rows.columns)
    dates = {year: valuation_dates(year, ages, cut) for year in rows["year"].unique().drop_nulls()}

    def date_of(name: str) -> pl.Expr:
        by_year = {year: days.get(name, date.max) for year, days in dates.items()}
        return pl.col("year").replace_strict(by_year, default=None, return_dtype=pl.Date)

    return pl.coalesce(
        *(pl.when(pl.col(name).is_not_null()).then(date_of(name)) for name in ages), date_of(ages[0])
    )


def as_valuations(
    rows: pl.DataFrame, claim: Sequence[str], year: int, cut: date | None, valued_at: date, backdated: bool
) -> tuple[pl.DataFrame, Counter[str]]:
    """A row for each amount valued by `valued_at`, marked `latest`. A claim with none keeps one row.

    `cut` is the date that the review file gives. `backdated` says that `valued_at` is an as-of date.
    """
    ages = age_columns(rows.columns)
    dates = {name: day for name, day in valuation_dates(year, ages, cut).items() if day <= valued_at}
    rows, events = _with_own_ids(rows.drop("valuation_date"), claim, year)
    later = pl.any_horizontal(
        False, *((pl.col(name) != 0).fill_null(False) for name in ages if name not in dates)
    )
    # These columns describe the claim as it stood last, and say nothing of its earlier ages.
    current = [name for name in ("alae", "censored", "open") if name in rows.columns]
    if backdated:
        rows = rows.with_columns(pl.when(~later).then(name) for name in current)
    else:
        events["amounts_after_cut"] = rows.select(later.sum()).item()
    filled = [pl.when(pl.col(name).is_not_null()).then(pl.lit(day)) for name, day in dates.items()]
    last = pl.coalesce(*filled[::-1], pl.lit(None, pl.Date))
    others = pl.exclude(ages)
    parts = [
        rows.filter(pl.col(name).is_not_null()).select(
            others, amount=name, valuation_date=day, latest=last == day
        )
        for name, day in dates.items()
    ]
    empty = {
        "amount": pl.lit(None, pl.Float64),
        "valuation_date": pl.lit(None, pl.Date),
        "latest": pl.lit(True),
    }
    history = pl.concat([*parts, rows.filter(last.is_null()).select(others, **empty)])
    history = history.with_columns(pl.when("latest").then(name) for name in current)
    if {"open", "settlement_date"} <= set(rows.columns):
        unsettled = pl.col("settlement_date") > pl.col("valuation_date")
        history = history.with_columns(pl.col("open").fill_null(unsettled))
    return history, events


def _with_own_ids(rows: pl.DataFrame, claim: Sequence[str], year: int) -> tuple[pl.DataFrame, Counter[str]]:
    """Every row with an id that no other has, by which its valuations are linked."""
    if "claim_id" not in rows.columns:
        rows = rows.with_columns(claim_id=pl.lit(None, pl.String))
    elif not rows["claim_id"].has_nulls() and rows.n_unique(claim) == rows.height:
        return rows, Counter()
    # Numbered in order of content, so that the order of the file's rows changes nothing.
    rows = rows.sort(sorted(set(rows.columns) - {SOURCE, ROW}))
    given, number = pl.col("claim_id"), pl.int_range(1, pl.len() + 1).over(claim)
    repeated = rows.select((given.is_not_null() & (number > 1)).sum()).item()
    own = pl.when(given.is_not_null() & (number == 1)).then(given)
    numbered = pl.format("{} ({})", given.fill_null(str(year)), number)
    return rows.with_columns(claim_id=own.otherwise(numbered)), Counter(repeated_wide_ids=repeated)
