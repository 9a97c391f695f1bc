"""Matching limited moments between families, as Keatinge (1989, section 5) does."""

import math

import numpy as np
import scipy

from trendcore.arrays import Floats
from trendcore.distributions import Distribution, Family, family_named
from trendcore.fitting.maximum_likelihood import fit
from trendcore.ranges import OutOfRange, require

#: The search starts from a fit to this many evenly spaced quantiles.
_QUANTILES = 4_000
#: Moments match if their logarithms are this close.
_TOLERANCE = 1e-9
#: These bound a step in a parameter's logarithm and a residual, so that the solver meets no infinity.
_LONGEST_STEP, _LARGEST_RESIDUAL = 200, 1e3


def match_moments(family: str, severity: Distribution, cap: float) -> Family:
    """The member of `family` whose first two moments, limited at `cap`, are those of `severity`.

    Two moments don't fix a Burr or a mixture; of those that match, this is one near the likeliest.

    Parameters
    ----------
    family
        A family's name, as for `fit`.
    severity
        The distribution to match.
    cap
        The limit on each claim, in money; it may be infinite.

    Returns
    -------
    Distribution
        A member of the family. If there is none, `OutOfRange` is raised.

    Examples
    --------
    >>> from trendcore import Pareto
    >>> matched = match_moments("lognormal", Pareto(scale=10_000, shape=1), cap=1e6)
    >>> round(matched.mu, 3), round(matched.sigma, 3)
    (8.855, 2.077)
    """
    kind = family_named(family)
    require("cap", cap, above=0, finite=False)
    wanted = _log_moments(severity, cap)
    if not np.isfinite(wanted).all():
        raise OutOfRange(f"The distribution has no second moment at a cap of {cap:g}; cap must be lower.")

    sizes = np.fmin(severity.quantile((np.arange(_QUANTILES) + 0.5) / _QUANTILES), cap)
    near = fit(family, sizes, censored=sizes >= cap).parameters

    def member(steps: Floats) -> Family:
        bounded = steps.clip(-_LONGEST_STEP, _LONGEST_STEP).tolist()
        moved = {
            name: value + step if name == "mu" else value * math.exp(step)
            for (name, value), step in zip(near.items(), bounded, strict=True)
        }
        weights = {name: value for name, value in moved.items() if name.startswith("weight")}
        return kind.from_parameters(moved | {name: w / sum(weights.values()) for name, w in weights.items()})

    def residuals(steps: Floats) -> Floats:
        return np.minimum(_log_moments(member(steps), cap) - wanted, _LARGEST_RESIDUAL)

    # With no cap the fit's own moments may be infinite, so starts with lighter tails are tried too.
    for lighter in (0.0, 1.0, 3.0) if near else ():
        start = np.array([lighter * (name == "shape") for name in near])
        solved = scipy.optimize.least_squares(
            residuals, start, xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=200
        )
        if np.abs(solved.fun).max() < _TOLERANCE:
            return member(solved.x)
    raise OutOfRange(f"No {family} has the distribution's first two moments at a cap of {cap:g}.")


def _log_moments(severity: Distribution, cap: float) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log([severity.limited_moment(cap, order) for order in (1, 2)])
