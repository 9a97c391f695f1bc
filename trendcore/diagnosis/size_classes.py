"""Feldblum's third check: trend within classes of size that aren't money, such as days in hospital.

A change in the number of small claims moves claims between classes and leaves each class's trend alone,
whereas a real varying trend makes the classes of larger claims grow faster.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.control_sets import ControlSet, bin_control_sets
from trendcore.diagnosis.controls.mix import Mix
from trendcore.diagnosis.shape import fit_shifts
from trendcore.diagnosis.yearly import YearlySeries
from trendcore.estimate import Estimate
from trendcore.results import NOTE, Column, Table, TabularResult

CLASS_TRENDS = Table(
    "class_trends",
    "Trend within each `size_class`. A real varying trend rises or falls with the class's typical size.",
    (
        Column("size_class", "text", "The class. Classes are in order of typical size."),
        Column("claims", "count", "Its claims."),
        Column("typical_size", "money", "The median of its yearly median sizes."),
        Column("annual_trend", "rate", "The yearly growth of its claims."),
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        NOTE,
    ),
)


@dataclass(frozen=True)
class ClassTrend:
    """The trend within one class of size."""

    #: Empty for the claims that have no class.
    size_class: str
    claims: int
    #: None, like `annual`, if the class is too thin.
    typical_size: float | None = None
    annual: Estimate | None = None

    @property
    def note(self) -> str | None:
        if self.annual:
            return None
        return (
            "No two years have enough claims of this class."
            if self.size_class
            else "These claims have no class."
        )


@dataclass(frozen=True)
class ClassTrends(TabularResult):
    """The trend within each `size_class`, as `Diagnosis.class_trends` gives it."""

    table = CLASS_TRENDS

    #: In order of typical size, with the thin classes last.
    classes: tuple[ClassTrend, ...] = ()
    #: The rise in ln trend for each unit of ln typical size; None unless two classes have a trend.
    b: Estimate | None = None

    def to_frame(self) -> pl.DataFrame:
        return CLASS_TRENDS.frame(
            {"size_class": each.size_class or None, "claims": each.claims, "typical_size": each.typical_size}
            | (each.annual.as_columns("annual_trend", "lower", "upper") if each.annual else {})
            | {"note": each.note}
            for each in self.classes
        )


def class_trends(claims: Claims, controls: ControlSet, confidence: float) -> ClassTrends:
    """Compare each `size_class` with itself, under those of `controls` that don't group the claims."""
    classes = Mix(claims, ("size_class",))
    control_set = (
        *(control for control in controls if control.changes_claims and not control.groups_claims),
        classes,
    )
    bins = bin_control_sets(claims, [control_set])[control_set]
    fit = fit_shifts(bins)
    counts = {label: round(count) for label, count in classes.claims.items()}
    found, levels = {}, {}
    for group, label in enumerate(classes.labels[: len(bins.groups)]):
        if fit and fit.groups[group] and label:
            levels[label] = fit.yearly(group)
            size = _typical_size(bins, group)
            found[label] = ClassTrend(label, counts[label], size, levels[label].growth(confidence))
    ordered = sorted(found.values(), key=lambda trend: trend.typical_size or 0.0)
    thin = [ClassTrend(label, count) for label, count in sorted(counts.items()) if label not in found]
    sizes = [trend.typical_size or 0.0 for trend in found.values()]
    return ClassTrends((*ordered, *thin), _b_across_classes(sizes, list(levels.values()), confidence))


def _typical_size(bins: Bins, group: int) -> float:
    """The median of the yearly medians. A median is where the cumulative hazard reaches ln 2."""
    medians = [
        np.interp(np.log(2), np.cumsum(np.append(binned.hazard_below, binned.hazard)), binned.edges)
        for binned in bins.groups[group].values()
    ]
    return float(np.exp(np.median(medians)))


def _b_across_classes(sizes: list[float], levels: list[YearlySeries], confidence: float) -> Estimate | None:
    """Regress the classes' levels on their ln sizes in each year, and take the yearly change of that slope.

    Each year has an intercept of its own, so inflation common to the classes cancels however erratic it is.
    """
    if len(set(sizes)) < 2:
        return None
    log_size = (np.log(sizes) - np.mean(np.log(sizes)))[:, None, None]
    precisions = np.array([series.precision for series in levels])
    scores = precisions @ np.array([series.contrasts @ series.values for series in levels])[..., None]
    cross = (log_size * precisions).sum(axis=0)
    on_intercepts = cross @ np.linalg.pinv(precisions.sum(axis=0), rcond=1e-9, hermitian=True)
    precision = (log_size**2 * precisions).sum(axis=0) - on_intercepts @ cross
    score = (log_size * scores).sum(axis=0) - on_intercepts @ scores.sum(axis=0)
    if np.trace(precision) < 1e-6:
        return None
    slopes = np.linalg.pinv(precision, rcond=1e-9, hermitian=True) @ score
    return YearlySeries.pooled(levels[0].years, slopes.T, precision[None]).growth(confidence)
