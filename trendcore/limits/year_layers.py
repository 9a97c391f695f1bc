"""One year's claims, summed up by policy limit and layer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trendcore.arrays import Bools, Floats, Ints
from trendcore.book import Book
from trendcore.limits.bands import BAND_COLUMNS, estimated_at, spread_bands
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.layers import LayeredLosses, split_layers
from trendcore.limits.limit import LimitSchedule
from trendcore.limits.occurrences import grown_layers
from trendcore.limits.sample import LayerSample

#: Totals that differ by less than this share differ by rounding alone.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class YearLayers:
    """One year's claims, summed up by layer."""

    #: Two rows, with a column for each limit purchased: for each claimant, and for each occurrence.
    limits: Floats
    #: By limit purchased and by layer, as in `LayeredLosses`.
    claims: Floats
    losses: Floats
    sample: LayerSample
    deductibles: Deductibles
    #: The ground-up size below which claims weren't listed; 0 if the deductibles are no lower.
    threshold: float
    #: The number of claims, and of those on policies below the basic limit.
    count: float
    below_basic: float
    #: As `estimated_at`.
    estimated: Bools
    #: On policies of at least the basic limit: claims whose allocated expense is known, the rest, and its sum.
    with_expense: float
    without_expense: float
    expense: float
    #: Under split limits, what the tops' limits for an occurrence take, by the policies' reach and by top.
    cuts: Floats
    #: What the policies' own limits for an occurrence take, which is in no layer.
    beyond_occurrence_limits: float
    #: As `grown_layers`; None for single limits.
    grown: Floats | None


def summed_columns(book: Book, schedule: LimitSchedule) -> list[str]:
    """The columns that `summed_by_layer` reads."""
    return [
        *layering_columns(book.columns, schedule),
        "deductible",
        *sorted({"alae", *BAND_COLUMNS} & book.columns),
    ]


def summed_by_layer(rows: pl.DataFrame, schedule: LimitSchedule, threshold: float) -> YearLayers:
    """Some claims of one year, summed up."""
    estimated = estimated_at(rows, schedule.per_claimant)
    rows = spread_bands(rows, schedule.per_claimant)
    layered, weight = layered_claims(rows, schedule), weights_of(rows)
    deductible = rows["deductible"].to_numpy()
    cuts = np.zeros((len(schedule) + 1, len(schedule)))
    np.add.at(cuts, layered.reach + 1, layered.cuts)
    by_policy = np.bincount(layered.policy, weight)
    beyond, grown = (
        (0.0, None) if layered.occurrence is None else _by_occurrence(rows, layered, layered.occurrence)
    )
    with_expense, without_expense, expense = _expenses(rows, layered)
    return YearLayers(
        limits=np.stack([layered.limit, layered.occurrence_limit]),
        claims=layered.claims.astype(float),
        losses=layered.losses,
        sample=layered.sample,
        deductibles=Deductibles.of(deductible, layered.policy, layered.reach, weight),
        threshold=threshold if threshold and threshold > deductible.min() else 0.0,
        count=float(by_policy.sum()),
        below_basic=float(by_policy[layered.reach < 0].sum()),
        estimated=estimated,
        with_expense=with_expense,
        without_expense=without_expense,
        expense=expense,
        cuts=cuts[1:],
        beyond_occurrence_limits=beyond,
        grown=grown,
    )


def layering_columns(present: Iterable[str], schedule: LimitSchedule) -> list[str]:
    """The columns that `layered_claims` reads."""
    optional = {"weight", "occurrence_id", "occurrence_limit"} if schedule.split else {"weight"}
    return ["paid", "limit", *sorted(optional.intersection(present))]


def layered_claims(rows: pl.DataFrame, schedule: LimitSchedule) -> LayeredLosses:
    """`split_layers` on a frame with a book's columns."""
    named = schedule.split and "occurrence_id" in rows.columns
    return split_layers(
        rows["paid"].to_numpy(),
        schedule,
        rows["limit"].to_numpy(),
        occurrence=numbered(rows["occurrence_id"]) if named else None,
        occurrence_limit=occurrence_limits(rows, schedule),
        weights=weights_of(rows),
        alone=rows["occurrence_id"].is_null().to_numpy() if named else False,
    )


def weights_of(rows: pl.DataFrame) -> Floats | None:
    """None if every row is one claim."""
    return rows["weight"].cast(pl.Float64).to_numpy() if "weight" in rows.columns else None


def occurrence_limits(rows: pl.DataFrame, schedule: LimitSchedule) -> Floats:
    """Infinite where the policy has none, or the layers take no account of it."""
    if schedule.split and "occurrence_limit" in rows.columns:
        return rows["occurrence_limit"].cast(pl.Float64).fill_null(np.inf).to_numpy()
    return np.array(np.inf)


def numbered(names: pl.Series) -> NDArray[np.uint64]:
    """A number for each name, and one of its own for each empty cell. Numbers sort far faster than text."""
    own = np.arange(len(names), dtype=np.uint64)
    return np.where(names.is_null().to_numpy(), own, names.hash().to_numpy())


def _by_occurrence(rows: pl.DataFrame, layered: LayeredLosses, occurrence: Ints) -> tuple[float, Floats]:
    """What the policies' limits for an occurrence take, and the layers as the claims grow."""
    paid, weight = rows["paid"].to_numpy(), weights_of(rows)
    weight = np.ones(len(paid)) if weight is None else weight
    named = rows["occurrence_id"].is_not_null().to_numpy() if "occurrence_id" in rows.columns else False
    total, held = float((paid * weight).sum()), float(layered.losses.sum())
    claimants, repeats = np.where(named, weight, 1.0), np.where(named, 1.0, weight)
    grown = grown_layers(paid, claimants, repeats, occurrence, layered.reach[layered.policy], layered.ladder)
    return total - held if total - held > _ROUNDING * held else 0.0, grown


def _expenses(rows: pl.DataFrame, layered: LayeredLosses) -> tuple[float, float, float]:
    if "alae" not in rows.columns:
        return 0.0, 0.0, 0.0
    weight, counted = weights_of(rows), (layered.reach >= 0)[layered.policy].astype(float)
    counted = counted if weight is None else counted * weight
    known = rows["alae"].is_not_null().to_numpy()
    return (
        float(counted @ known),
        float(counted @ ~known),
        float(counted @ rows["alae"].fill_null(0).to_numpy()),
    )
