"""Each family's fit to a year's claims, on both bases."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from pipelines.steps.step import Step, Tables
from pipelines.tables.notices import Notice, notices
from pipelines.tables.trends import FIT_CURVES, FIT_ERRORS, FIT_PARAMETERS, FITS
from trendcore.book import Book
from trendcore.distributions import Distribution
from trendcore.fitting import Fit, KaplanMeier, fit_families, ks_distance
from trendcore.size_trend.truncation import observed

_CURVE_POINTS = 30


def fit(book: Book, families: tuple[str, ...], min_claims: int, truncation_points: pl.DataFrame) -> Tables:
    fits: list[dict[str, Any]] = []
    parameters: list[dict[str, Any]] = []
    errors, curves, found = [], [], []
    families = tuple(dict.fromkeys(families))
    for year, point in truncation_points.iter_rows():
        for basis, cut in (("reported", None), ("truncated", np.inf if point is None else point)):
            seen = observed(book, year, cut)
            curve = KaplanMeier.from_observations(seen)
            if curve.set_aside:
                found.append(_sparse_notice(year, curve))
            for fitted in fit_families(families, seen, min_claims):
                key = {"year": year, "basis": basis, "family": fitted.family}
                fits.append(key | _summary(fitted, curve))
                parameters += [key | row for row in _parameters(fitted)]
                if estimate := fitted.estimate:
                    neighbours = [neighbour.parameters for neighbour in estimate.neighbours]
                    errors.append(key | {"neighbours": json.dumps(neighbours)})
                    curves.append(key | _beside(curve, estimate.distribution))
    return {
        "fits": FITS.frame(fits),
        "fit_parameters": FIT_PARAMETERS.frame(parameters),
        "fit_errors": FIT_ERRORS.frame(errors),
        "fit_curves": FIT_CURVES.from_blocks(curves),
        "notices": notices(found),
    }


def _summary(fitted: Fit, curve: KaplanMeier) -> dict[str, Any]:
    return {
        "claims": fitted.claims,
        "log_likelihood": fitted.log_likelihood,
        "aic": fitted.aic,
        "bic": fitted.bic,
        "ks": ks_distance(curve, fitted.distribution) if fitted.distribution else None,
        "status": fitted.status,
        "note": fitted.note,
    }


def _parameters(fitted: Fit) -> Iterator[dict[str, Any]]:
    reason = (
        "At a boundary there is no standard error."
        if fitted.status == "boundary"
        else "Fixed, not estimated."
    )
    for (name, estimate), error in zip(fitted.parameters.items(), fitted.std_errors.values(), strict=True):
        yield {"parameter": name, "estimate": estimate, "std_error": error, "note": None if error else reason}


def _beside(curve: KaplanMeier, severity: Distribution) -> dict[str, Any]:
    if len(curve.sizes) == 0:
        return {"size": np.empty(0)}
    # The grid stops short of the largest claim, where the curve is zero and has no place on a log scale.
    lowest = curve.sizes[len(curve.sizes) // 200]
    sizes = lowest * (curve.sizes[-1] / lowest) ** (np.arange(_CURVE_POINTS) / (_CURVE_POINTS - 0.99))
    log_survival = severity.log_sf(np.append(curve.start, sizes))
    empirical = curve.survival_after(curve.step_at(sizes))
    return {"size": sizes, "empirical": empirical, "fitted": np.exp(log_survival[1:] - log_survival[0])}


def _sparse_notice(year: int, curve: KaplanMeier) -> Notice:
    return Notice(
        "sparse_risk_set",
        f"In {year}, {curve.set_aside} claim(s) lie where almost no other claim's deductible lets it be seen. "
        "They are left out of the truncated empirical curve, which they would collapse, and kept in the fits. "
        "A higher truncation.point avoids this.",
    )


STEP = Step(
    "fit", fit, settings=("fit.families", "fit.min_claims"), tables=("truncation_points",), scope="year"
)
