"""What was known at a date."""

from collections.abc import Collection
from datetime import date

import polars as pl

from pipelines.ingest.roles import DATES
from trendcore.book import YearBasis
from trendcore.claims.rules import DATE_OF_YEAR


def final_settlements(columns: Collection[str]) -> bool:
    """Whether each amount is what the claim settled for, and so unknown before then."""
    return "settlement_date" in columns and "valuation_date" not in columns


def dating_role(columns: Collection[str]) -> str | None:
    """The date at which a row's amount became known, if the file has one."""
    if final_settlements(columns):
        return "settlement_date"
    return "valuation_date" if "valuation_date" in columns else None


def known_by(as_of: date, columns: Collection[str], year_basis: YearBasis) -> pl.Expr:
    """Whether a row's loss, report and amount all date from `as_of` or before.

    A row with no date at all is known only once its year has ended. So is one whose year is that of a report
    or settlement for which it has no date.
    """
    dated = [
        role
        for role in DATES
        if role in columns and (role != "settlement_date" or final_settlements(columns))
    ]
    last_whole_year = as_of.year if (as_of.month, as_of.day) == (12, 31) else as_of.year - 1
    ends_later = year_basis in ("report", "settlement") and DATE_OF_YEAR[year_basis] not in columns
    known = [
        pl.col("year") <= (last_whole_year if ends_later else as_of.year),
        pl.any_horizontal(pl.col("year") <= last_whole_year, *(pl.col(role).is_not_null() for role in dated)),
        *((pl.col(role) <= as_of).fill_null(role != dating_role(columns)) for role in dated),
    ]
    return pl.all_horizontal(known)


def without_hindsight(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Known rows, with a settlement that was still to come left empty, and its claim open."""
    if "settlement_date" not in rows.columns:
        return rows
    if "open" in rows.columns:
        rows = rows.with_columns(open=pl.when(pl.col("settlement_date") > as_of).then(True).otherwise("open"))
    return rows.with_columns(pl.when(pl.col("settlement_date") <= as_of).then("settlement_date"))
