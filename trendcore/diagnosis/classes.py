"""Feldblum's third check: trend within classes of size that aren't money, such as days in hospital.

A change in the number of small claims moves claims between classes and leaves each class's trend alone,
whereas a real varying trend makes the classes of larger claims grow faster.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.book import Book
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.controls import Control
from trendcore.diagnosis.controls.mix import Mix
from trendcore.diagnosis.shape import fit_shifts
from trendcore.diagnosis.views import bin_views
from trendcore.diagnosis.yearly import Estimate, Yearly


@dataclass(frozen=True)
class ClassTrend:
    size_class: str
    claims: int
    #: None, like `annual`, if the class is too thin.
    typical_size: float | None = None
    annual: Estimate | None = None


@dataclass(frozen=True)
class ClassTrends:
    classes: tuple[ClassTrend, ...]
    #: The rise in ln trend for each unit of ln typical size; None unless two classes have a trend.
    b: Estimate | None


def class_trends(book: Book, controls: tuple[Control, ...], confidence: float) -> ClassTrends:
    """Each `size_class` against itself, under the other controls but for the mix. Thin classes come last."""
    classes = Mix(book, ("size_class",))
    view = (*(control for control in controls if not isinstance(control, Mix)), classes)
    bins = bin_views(book, [view])[view]
    fit = fit_shifts(bins)
    found, paths = {}, {}
    for group, label in enumerate(classes.labels[: len(bins.tallies)]):
        if fit and fit.groups[group] and label:
            paths[label] = fit.yearly(group)
            size = _typical_size(bins, group)
            found[label] = ClassTrend(label, classes.claims[label], size, paths[label].growth(confidence))
    ordered = sorted(found.values(), key=lambda trend: trend.typical_size or 0.0)
    thin = [ClassTrend(label, count) for label, count in sorted(classes.claims.items()) if label not in found]
    b = _slope([trend.typical_size or 0.0 for trend in found.values()], list(paths.values()), confidence)
    return ClassTrends((*ordered, *thin), b)


def _typical_size(bins: Bins, group: int) -> float:
    medians = [
        np.interp(np.log(2), np.cumsum(np.append(cell.hazard_below, cell.hazard)), cell.edges)
        for cell in bins.tallies[group].values()
    ]
    return float(np.exp(np.median(medians)))


def _slope(sizes: list[float], paths: list[Yearly], confidence: float) -> Estimate | None:
    """Each year's regression of the classes' levels on ln size, and that slope's yearly change.

    Inflation that is common to the classes cancels, however erratic it is.
    """
    if len(set(sizes)) < 2:
        return None
    place = (np.log(sizes) - np.mean(np.log(sizes)))[:, None, None]
    precisions = np.array([path.precision for path in paths])
    scores = precisions @ np.array([path.contrasts @ path.values for path in paths])[..., None]
    across = (place * precisions).sum(axis=0)
    common = across @ np.linalg.pinv(precisions.sum(axis=0), rcond=1e-9, hermitian=True)
    precision = (place**2 * precisions).sum(axis=0) - common @ across
    score = (place * scores).sum(axis=0) - common @ scores.sum(axis=0)
    if np.trace(precision) < 1e-6:
        return None
    slopes = np.linalg.pinv(precision, rcond=1e-9, hermitian=True) @ score
    return Yearly.pooled(paths[0].years, slopes.T, precision[None]).growth(confidence)
