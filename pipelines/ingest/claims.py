"""From a year's rows to its claims."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.bins import SEGMENT, SOURCE
from pipelines.ingest.checking.absurd import LargeRow, largest_rows
from pipelines.ingest.formats.source import ROW
from pipelines.ingest.row_counts import RowCounts
from pipelines.ingest.shapes import bands, transactions, valuations, wide
from pipelines.ingest.values import configured_limit
from pipelines.settings.input import InputSettings
from trendcore.book import YearBasis
from trendcore.claims.rules import ClaimRules, with_mid_year_dates


@dataclass(frozen=True)
class YearTerms:
    """What a year's rows don't say themselves."""

    year: int
    settings: InputSettings
    threshold: float
    year_basis: YearBasis
    valued_at: date | None
    #: Whether the rows are those known at an as-of date.
    backdated: bool
    #: The name of each source.
    files: Sequence[str]


@dataclass(frozen=True)
class YearOfClaims:
    #: The columns of a Book and those that make segments, in no order.
    claims: pl.DataFrame
    #: Every valuation, if that is more than the claims themselves.
    valuations: pl.DataFrame | None
    #: SOURCE, ROW, `reason` and the `value` that gave it.
    excluded: pl.DataFrame
    counts: RowCounts
    largest: list[LargeRow]


def year_of_claims(rows: pl.DataFrame, terms: YearTerms) -> YearOfClaims:
    """Give each of a year's screened rows a reason, or make it a claim."""
    settings, height = terms.settings, rows.height
    claim = ["claim_id", *(name for name in rows.columns if name.startswith(SEGMENT))]
    rows, events = _as_valuations(rows, claim, terms)
    if terms.year_basis in ("report", "settlement"):
        rows = with_mid_year_dates(rows.with_columns(year=terms.year), terms.year_basis).drop("year")
    rows = _with_defaults(rows, settings)
    linked = "latest" in rows.columns
    latest = rows.filter("latest").drop("latest") if linked else rows
    rules = ClaimRules(latest.columns, settings.amounts, terms.threshold)
    if settings.layout == "bands":
        _check_totals(latest, rules, terms.files)
    used, excluded = _sorted_out(latest, rules)

    flags = [name for name in used.columns if name.startswith("default_")]
    events.update(used.select(pl.col(flags).sum(), above_limit=rules.above_limit().sum()).row(0, named=True))
    counts = RowCounts(used=used.height, events=events)
    counts.excluded.update(dict(excluded["reason"].value_counts().iter_rows()))
    counts.excluded["summed" if settings.layout == "transactions" else "superseded"] = height - latest.height
    working = [SOURCE, ROW, *flags]
    history = None
    if linked and "valuation_date" in rows.columns and rows.height > used.height:
        history = rules.as_claims(rules.with_limits(rows, claim), working)
    largest = [] if settings.layout == "bands" else largest_rows(used, terms.files)
    return YearOfClaims(rules.as_claims(used, working), history, excluded, counts, largest)


def _as_valuations(
    rows: pl.DataFrame, claim: list[str], terms: YearTerms
) -> tuple[pl.DataFrame, Counter[str]]:
    """Rows of any layout as claims or bands. Where a claim may have several rows, one is marked `latest`."""
    settings = terms.settings
    if settings.layout == "transactions":
        ledger = transactions.summed_ledger(rows, claim, settings, terms.valued_at, terms.backdated)
        return ledger.valuations, ledger.events
    if settings.layout == "bands":
        return bands.with_edges(bands.latest_evaluation(rows, claim[1:]), claim[1:]), Counter()
    if settings.valuations:
        valued_at = terms.valued_at or date.max
        return wide.as_valuations(rows, claim, terms.year, settings.valued_at, valued_at, terms.backdated)
    events: Counter[str] = Counter()
    if "valuation_date" not in rows.columns:
        return rows, events
    if rows["valuation_date"].n_unique() > 1:
        events["unlinked_valuations"] = rows["claim_id"].null_count() if "claim_id" in rows else rows.height
    if "claim_id" in rows.columns:
        rows, of_links = valuations.linked_valuations(rows, claim)
        events.update(of_links)
    return rows, events


def _sorted_out(rows: pl.DataFrame, rules: ClaimRules) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that are claims, and the reason for each of the others."""
    unusable = rows.select(pl.any_horizontal(rules.exclusions().values()).fill_null(False)).to_series()
    reason, count = rules.reason(), pl.col("count") if "count" in rows.columns else None
    value = pl.when(reason == "no_limit").then("limit").when(reason == "no_claims").then(count)
    excluded = rows.filter(unusable).select(SOURCE, ROW, reason=reason, value=value.otherwise(rules.amount))
    return rows.filter(~unusable) if excluded.height else rows, excluded


def _check_totals(rows: pl.DataFrame, rules: ClaimRules, files: Sequence[str]) -> None:
    if "amount" in rows.columns and (misread := rows.filter(rules.mean_outside_band())).height:
        band = misread.sort(SOURCE, ROW).row(0, named=True)
        raise InputError(
            f"{files[band[SOURCE]]} row {band[ROW]}: {band['count']:,.10g} claims between {band['size_from']:,.10g} "
            f"and {band['size_to']:,.10g} can't add up to {band['amount']:,.10g}. input.columns.amount must be "
            'the total of the band, in the units of its edges; set it to "" to use the counts alone.'
        )


def _with_defaults(rows: pl.DataFrame, settings: InputSettings) -> pl.DataFrame:
    """Fill empty cells, and mark each in a column `default_<role>`."""
    defaults = settings.defaults.model_dump(exclude_none=True)
    occurrence = None
    if "limit" in defaults:
        defaults["limit"], occurrence = configured_limit(defaults["limit"], "input.defaults.limit")
    if "occurrence_limit" in defaults:
        defaults["occurrence_limit"] = max(
            filter(None, configured_limit(defaults["occurrence_limit"], "input.defaults.occurrence_limit")),
            default=math.inf,
        )
    if "deductible" in rows.columns:
        defaults.setdefault("deductible", 0.0)
    if "occurrence_limit" in rows.columns:
        rows = rows.with_columns(pl.when(pl.col("occurrence_limit") > 0).then("occurrence_limit"))
    for role, value in defaults.items():
        cell = pl.col(role) if role in rows.columns else pl.lit(None, pl.Series([value]).dtype)
        empty = (cell <= 0).fill_null(True) if role == "limit" else cell.is_null()
        filled = pl.when(empty).then(value).otherwise(cell)
        rows = rows.with_columns(filled.alias(role), empty.alias(f"default_{role}"))
        if role == "limit" and occurrence is not None:
            split = pl.when("default_limit").then(occurrence)
            own = [pl.col("occurrence_limit")] if "occurrence_limit" in rows.columns else []
            rows = rows.with_columns(occurrence_limit=pl.coalesce(*own, split))
    absent = {"limit": math.inf, "deductible": 0.0}
    return rows.with_columns(
        **{role: pl.lit(value) for role, value in absent.items() if role not in rows.columns}
    )
