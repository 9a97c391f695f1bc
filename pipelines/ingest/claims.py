"""From a year's rows to its claims."""

import math
from collections import Counter
from dataclasses import dataclass

import polars as pl

from pipelines.ingest.formats.source import ROW
from pipelines.ingest.screening import SEGMENT, SOURCE
from pipelines.ingest.values import configured_limit
from pipelines.settings.input import InputSettings

_AMOUNT, _LIMIT, _DEDUCTIBLE = pl.col("amount"), pl.col("limit"), pl.col("deductible")
_FIRST = ("size", "paid", "deductible", "limit", "censored")


@dataclass(frozen=True)
class YearOfClaims:
    #: The columns of a Book and those that make segments, in no order.
    claims: pl.DataFrame
    #: Every valuation, if that is more than the claims themselves.
    valuations: pl.DataFrame | None
    #: SOURCE, ROW, `reason` and the `value` that gave it.
    excluded: pl.DataFrame
    superseded: int
    events: Counter[str]


def year_of_claims(rows: pl.DataFrame, settings: InputSettings) -> YearOfClaims:
    """Give each of a year's screened rows a reason, or make it a claim."""
    events: Counter[str] = Counter()
    given = set(rows.columns)
    rows = _with_defaults(rows, settings)
    latest, history = rows, None
    if {"claim_id", "valuation_date"} <= given:
        claim = ["claim_id", *(name for name in rows.columns if name.startswith(SEGMENT))]
        valued = pl.col("valuation_date").to_physical().fill_null(-(2**31))
        history = rows.with_columns(
            latest=pl.col("claim_id").is_null() | (valued == valued.max().over(claim))
        )
        latest = history.filter("latest").drop("latest")
        linked = latest.drop_nulls("claim_id").select(claim)
        events["repeated_valuations"] = linked.height - linked.n_unique()
    if "valuation_date" in given and rows["valuation_date"].n_unique() > 1:
        events["unlinked_valuations"] = rows["claim_id"].null_count() if "claim_id" in given else rows.height
    reasons = _reasons(settings)
    unusable = latest.select(pl.any_horizontal(reasons.values())).to_series()
    excluded = latest.filter(unusable).select(
        SOURCE,
        ROW,
        reason=pl.coalesce(pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items()),
        value=pl.when((_AMOUNT > 0) & reasons["no_limit"]).then(_LIMIT).otherwise(_AMOUNT),
    )
    used = latest.filter(~unusable) if excluded.height else latest
    flags = [name for name in used.columns if name.startswith("default_")]
    events.update(
        used.select(pl.col(flags).sum(), above_limit=_above_limit(settings).sum()).row(0, named=True)
    )
    valuations = None
    if history is not None and rows.height > used.height:
        valuations = _as_claims(_limited(history, claim), settings)
    return YearOfClaims(_as_claims(used, settings), valuations, excluded, rows.height - latest.height, events)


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


def _reasons(settings: InputSettings) -> dict[str, pl.Expr]:
    reasons = {
        "no_amount": _AMOUNT.is_null(),
        "not_positive": _AMOUNT <= 0,
        "no_limit": (_LIMIT <= 0).fill_null(True),
    }
    if settings.amounts == "ground_up":
        reasons["below_deductible"] = _AMOUNT <= _DEDUCTIBLE
    return reasons


def _half_cent() -> pl.Expr:
    """Finer for small amounts, so that claims stated in millions aren't all within a cent of their limit."""
    return (_AMOUNT * 1e-5).clip(upper_bound=0.005)


def _above_limit(settings: InputSettings) -> pl.Expr:
    if settings.amounts == "net":
        return _AMOUNT > _LIMIT
    return _half_cent() <= _AMOUNT - _DEDUCTIBLE - _LIMIT


def _as_claims(rows: pl.DataFrame, settings: InputSettings) -> pl.DataFrame:
    amount = _AMOUNT.fill_null(0.0)
    if settings.amounts == "net":
        paid = amount.clip(0.0, _LIMIT)
        size, censored = paid + _DEDUCTIBLE, amount >= _LIMIT
    else:
        paid = (amount - _DEDUCTIBLE).clip(0.0, _LIMIT)
        size, censored = amount.clip(0.0), (amount - _DEDUCTIBLE - _LIMIT).abs() < _half_cent()
    if "censored" in rows.columns:
        censored = pl.col("censored").fill_null(censored)
    working = {*_FIRST, "amount", SOURCE, ROW}
    others = sorted(name for name in rows.columns if name not in working and not name.startswith("default_"))
    # Adding zero turns the -0 of a cell such as "(0)" into 0, so that equal claims are stored alike.
    columns = (size, paid, _DEDUCTIBLE + 0.0, _LIMIT, censored.fill_null(False))
    return rows.select(*(column.alias(name) for name, column in zip(_FIRST, columns, strict=True)), *others)


def _limited(history: pl.DataFrame, claim: list[str]) -> pl.DataFrame:
    """A valuation that lacks a limit takes its claim's. A claim excluded for having none is left out."""
    if (history["limit"] > 0).fill_null(False).all():
        return history.drop("latest")
    own = pl.when(_LIMIT > 0).then(_LIMIT)
    lacking = (pl.col("latest") & own.is_null() & (_AMOUNT > 0)).fill_null(False)
    linked = history.filter(pl.col("claim_id").is_not_null() | own.is_not_null())
    kept = linked.filter(pl.col("claim_id").is_null() | ~lacking.any().over(claim))
    return kept.with_columns(limit=own.fill_null(own.max().over(claim))).drop_nulls("limit").drop("latest")
