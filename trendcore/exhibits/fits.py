"""Every year's fits, and the one family that stands for them all."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.exhibits.columns import BASES, BASIS, FAMILY, YEAR, Basis
from trendcore.exhibits.year_fits import BasisFits, YearFits, fit_year
from trendcore.exhibits.years import Truncation, truncate
from trendcore.fitting import Fit
from trendcore.ranges import require, require_one_of
from trendcore.results import NOTE, Column, Table, TabularResult

DEFAULT_FAMILIES = ("lognormal", "pareto", "weibull", "burr")

FITS = Table(
    "fits",
    "Each family's maximum likelihood fit to each year, on each basis.",
    (
        YEAR,
        BASIS,
        FAMILY,
        Column("claims", "count", "Claims in the fit."),
        Column("log_likelihood", "number", "At the maximum, under each claim's truncation and censoring."),
        Column("aic", "number", "Akaike's criterion; less is better."),
        Column("bic", "number", "Schwarz's criterion; less is better."),
        Column("ks", "number", "The largest gap between the fit and the Kaplan-Meier curve."),
        Column("status", "text", "`ok`, `boundary`, `too_few_claims` or `failed`."),
        Column("selected", "flag", "This is the segment's one family on this basis."),
        NOTE,
    ),
)

FIT_PARAMETERS = Table(
    "fit_parameters",
    "The parameters of each fit.",
    (
        YEAR,
        BASIS,
        FAMILY,
        Column("parameter", "text", "Its name in the family's class."),
        Column("estimate", "number", "The maximum likelihood estimate."),
        Column("std_error", "number", "From the observed information."),
        NOTE,
    ),
)

FIT_CURVES = Table(
    "fit_curves",
    "Each fit beside the year's Kaplan-Meier curve, on a grid of sizes.",
    (
        YEAR,
        BASIS,
        FAMILY,
        Column("size", "money", "A size of loss, in the year's money."),
        Column("empirical", "number", "The Kaplan-Meier share of claims above that size."),
        Column("fitted", "number", "The fit's share above it, among claims above the point."),
    ),
)


@dataclass(frozen=True)
class YearlyFits(TabularResult):
    """Each family's fit to each year. `fit_years` gives it, and `to_frame()` is the table `fits`.

    Attributes
    ----------
    years
        Each year's fits, by year. `fit` picks one out.
    selected
        By basis, the family that stands for every year; None if no year could be fitted.
    """

    table = FITS

    years: dict[int, YearFits]
    selected: dict[Basis, str | None] = field(repr=False)

    def __repr__(self) -> str:
        return f"YearlyFits({len(self.years)} years, selected={self.selected})"

    @property
    def families(self) -> tuple[str, ...]:
        """The families that were fitted."""
        return tuple(next(iter(self.years.values())).bases["reported"].fits)

    @property
    def points(self) -> dict[int, float]:
        """The truncation point of each year that has one."""
        return {year: fits.point for year, fits in self.years.items() if fits.point is not None}

    @property
    def parameters(self) -> "FitParameters":
        """The result whose `to_frame()` is the table `fit_parameters`."""
        return FitParameters(self.years)

    @property
    def curves(self) -> "FitCurves":
        """The result whose `to_frame()` is the table `fit_curves`."""
        return FitCurves(self.years)

    def fit(self, year: int, basis: Basis = "truncated", family: str | None = None) -> Fit:
        """One fit; of the selected family, unless another is named."""
        return self.years[year].bases[basis].fits[family or self.selected[basis] or self.families[0]]

    def fitted_years(self, basis: Basis = "truncated", family: str | None = None) -> list[int]:
        """The years with a usable fit of the selected family, or of the one that is named."""
        return [year for year in self.years if self.fit(year, basis, family).estimate]

    def to_frame(self) -> pl.DataFrame:
        """The table `fits`."""
        return FITS.frame(
            key
            | {
                "claims": round(fit.claims),
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "bic": fit.bic,
                "ks": basis_fits.distances.get(fit.family),
                "status": fit.status,
                "selected": self.selected[key["basis"]] == fit.family,
                "note": fit.note,
            }
            for key, basis_fits, fit in _each_fit(self.years)
        )


@dataclass(frozen=True)
class FitParameters(TabularResult):
    """The parameters of each fit, with their standard errors."""

    table = FIT_PARAMETERS

    years: dict[int, YearFits]

    def to_frame(self) -> pl.DataFrame:
        """The table `fit_parameters`."""
        return FIT_PARAMETERS.frame(
            key | row for key, _, fit in _each_fit(self.years) for row in _parameter_rows(fit)
        )


@dataclass(frozen=True)
class FitCurves(TabularResult):
    """Each fit beside its year's Kaplan-Meier curve."""

    table = FIT_CURVES

    years: dict[int, YearFits]

    def to_frame(self) -> pl.DataFrame:
        """The table `fit_curves`."""
        return FIT_CURVES.from_blocks(
            key | {"size": found.sizes, "empirical": found.empirical, "fitted": found.fitted[fit.family]}
            for key, found, fit in _each_fit(self.years)
            if fit.estimate
        )


def fit_years(
    claims: Book,
    truncation: Truncation | None = None,
    *,
    families: str | Iterable[str] = DEFAULT_FAMILIES,
    select: str = "aic",
    min_claims: int = 30,
) -> YearlyFits:
    """Fit each family to each year by maximum likelihood: as reported, and above the year's truncation point.

    A truncated fit allows for each claim's own deductible. Both allow for limits and a listing threshold.

    Parameters
    ----------
    claims
        One segment's claims.
    truncation
        What `truncate` gave for them. Default: `truncate(claims)`.
    families
        Any of `lognormal`, `pareto`, `weibull`, `burr`, `single_pareto` and `mixed_exponential`.
    select
        The family that stands for every year, or `"aic"` for the one with the least total AIC.
    min_claims
        A year with fewer claims is not fitted.

    Returns
    -------
    YearlyFits
        `to_frame()`, `parameters.to_frame()` and `curves.to_frame()` are a run's tables `fits`,
        `fit_parameters` and `fit_curves`.

    Examples
    --------
    >>> import numpy as np
    >>> sizes = np.random.default_rng(0).lognormal(9, 1.5, 20_000)
    >>> fits = fit_years(Claims({"year": 2024, "amount": sizes}), families=["lognormal", "weibull"])
    >>> fits.selected["reported"], round(fits.fit(2024, "reported").parameters["sigma"], 1)
    ('lognormal', 1.5)
    """
    book = Claims.of(claims)
    names = (families,) if isinstance(families, str) else tuple(families)
    require("the number of families", len(names), at_least=1)
    require_one_of("select", select, ("aic", *names))
    require("min_claims", min_claims, at_least=2)
    points = (truncation or truncate(book)).points
    years = book.by_year(lambda year: fit_year(book, year, points.get(year), names, min_claims))
    return YearlyFits(years, select_families(years, select))


def select_families(years: Mapping[int, YearFits], select: str) -> dict[Basis, str | None]:
    """One family for each basis, since a change of family between years would make a trend of its own."""
    return {basis: _least_aic(years, basis) if select == "aic" else select for basis in BASES}


def _least_aic(years: Mapping[int, YearFits], basis: Basis) -> str | None:
    """Among the families that fit the most years, the least total over the years that all of those fit."""
    aics: dict[str, dict[int, float]] = {}
    for year, found in years.items():
        for family, fit in found.bases[basis].fits.items():
            if fit.aic is not None:
                aics.setdefault(family, {})[year] = fit.aic
    if not aics:
        return None
    most = max(map(len, aics.values()))
    candidates = [family for family, by_year in aics.items() if len(by_year) == most]
    shared = sorted(set.intersection(*(set(aics[family]) for family in candidates)))
    return min(candidates, key=lambda family: sum(aics[family][year] for year in shared))


def _each_fit(years: Mapping[int, YearFits]) -> Iterator[tuple[dict[str, Any], BasisFits, Fit]]:
    """Each fit, after the columns that identify it and the fits that it stands among."""
    for year, found in years.items():
        for basis, basis_fits in found.bases.items():
            for family, fit in basis_fits.fits.items():
                yield {"year": year, "basis": basis, "family": family}, basis_fits, fit


def _parameter_rows(fit: Fit) -> Iterator[dict[str, Any]]:
    reason = (
        "At a boundary there is no standard error." if fit.status == "boundary" else "Fixed, not estimated."
    )
    for (name, estimate), error in zip(fit.parameters.items(), fit.std_errors.values(), strict=True):
        yield {"parameter": name, "estimate": estimate, "std_error": error, "note": None if error else reason}
