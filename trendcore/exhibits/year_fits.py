"""Each family's fit to one year's claims on both bases, set beside the year's Kaplan-Meier curves."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.exhibits.columns import Basis
from trendcore.fitting import Fit, KaplanMeier, Observations, fit_families, ks_distance
from trendcore.results import Result
from trendcore.size_trend.sizes import RankedSizes
from trendcore.size_trend.truncation import observed

#: Enough sizes to draw a smooth curve.
_GRID_SIZES = 30
#: The grid starts above one step in this many, so that a few tiny claims don't stretch it.
_STEPS_FOR_ONE_SKIPPED = 200
#: A Kaplan-Meier curve with up to this many steps is kept for the matched trends. A longer one takes longer
#: to store than to build again, and keeping every year's would make memory follow the whole book.
_MOST_STEPS_KEPT = 2_048


@dataclass(frozen=True, eq=False)
class BasisFits(Result):
    """One year's fits on one basis."""

    #: By family.
    fits: dict[str, Fit]
    #: By family, the Kolmogorov-Smirnov distance of each usable fit.
    distances: dict[str, float] = field(repr=False)
    #: A grid of sizes, with the share of claims above each: by Kaplan-Meier, and by each usable fit.
    sizes: Floats = field(repr=False)
    empirical: Floats = field(repr=False)
    fitted: dict[str, Floats] = field(repr=False)
    #: The claims that the Kaplan-Meier curve leaves out, because they are almost alone in their risk set.
    set_aside: float = field(repr=False)
    #: The Kaplan-Meier curve, unless it is too long to keep.
    curve: KaplanMeier | None = field(repr=False)


@dataclass(frozen=True)
class YearFits(Result):
    """One year's fits. They depend on no other year, so a run refits only the years that have changed."""

    #: The year's truncation point; None if it has none, and so no truncated fit.
    point: float | None
    #: The size of its largest claim, and of its median one.
    largest: float
    median: float
    #: The size below which its claims weren't listed; 0 if all were.
    threshold: float
    bases: dict[Basis, BasisFits]


def fit_year(
    claims: Book, year: int, point: float | None, families: Iterable[str], min_claims: int
) -> YearFits:
    """Fit the families to a year's claims, as reported and as truncated at `point`. See `fit_years`."""
    book, families = Claims.of(claims), tuple(dict.fromkeys(families))
    cuts: dict[Basis, float | None] = {"reported": None, "truncated": np.inf if point is None else point}
    bases = {
        basis: _fit_basis(observed(book, year, cut), families, min_claims) for basis, cut in cuts.items()
    }
    ranked = RankedSizes.of(book, year)
    return YearFits(point, float(ranked.sizes[-1]), ranked.median, book.thresholds.get(year, 0.0), bases)


def _fit_basis(seen: Observations, families: tuple[str, ...], min_claims: int) -> BasisFits:
    curve = KaplanMeier.from_observations(seen)
    fits = {fit.family: fit for fit in fit_families(families, seen, min_claims)}
    usable = {family: fit.distribution for family, fit in fits.items() if fit.distribution}
    sizes = _grid(curve) if usable else np.empty(0)
    log_survival = {family: each.log_sf(np.append(curve.start, sizes)) for family, each in usable.items()}
    return BasisFits(
        fits=fits,
        distances={family: ks_distance(curve, severity) for family, severity in usable.items()},
        sizes=sizes,
        empirical=curve.survival_after(curve.step_at(sizes)),
        fitted={family: np.exp(logs[1:] - logs[0]) for family, logs in log_survival.items()},
        set_aside=curve.set_aside,
        curve=curve if len(curve.sizes) <= _MOST_STEPS_KEPT else None,
    )


def _grid(curve: KaplanMeier) -> Floats:
    if len(curve.sizes) == 0:
        return np.empty(0)
    # The grid stops short of the largest claim, where the curve is zero and has no place on a log scale.
    lowest = curve.sizes[len(curve.sizes) // _STEPS_FOR_ONE_SKIPPED]
    sizes: Floats = lowest * (curve.sizes[-1] / lowest) ** (np.arange(_GRID_SIZES) / (_GRID_SIZES - 0.99))
    return sizes
