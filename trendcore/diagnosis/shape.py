"""Each year as a shift and a stretch of one common shape, which assumes no family.

Under a yearly factor a·x^b, ln size is shifted every year and stretched by 1 + b. The shape is the log
hazard of z = (ln size − shift) / stretch, a natural cubic spline. Deductibles, limits and truncation only
decide who is at risk, so the likelihood needs no index to be right. Each group of claims has a shape, shifts
and stretches of its own, and is compared only with itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.spline import simplest_spline
from trendcore.diagnosis.yearly import Yearly

#: A group's year needs this many claims above the point, in at least two bins.
_MIN_EVENTS = 10
#: Precisions of loose priors, on a scale where ln size has variance 1. They keep a flat likelihood (a Pareto
#: tail says nothing of its shift) from sending a parameter away, and are worth less than one claim.
_SHIFT_PRIOR, _STRETCH_PRIOR, _SHAPE_PRIOR = 0.25, 0.25, 1e-4
_MOST_STEPS = 40
#: Scoring stops once a step promises less than this in log-likelihood; it has failed if above the second.
_CONVERGED, _FAILED = 0.01, 0.5


@dataclass(frozen=True)
class ShapeFit:
    """The fitted yearly ln stretch, or the yearly shift if the stretches were given."""

    bins: Bins
    #: The groups of `bins` that could be fitted; the first axis of each array below.
    groups: Bools
    estimates: Floats
    precisions: Floats
    #: Each group's and year's claims in the fit.
    events: Floats
    #: The deviance over its degrees of freedom, if above 1. `precisions` allow for it.
    dispersion: float

    def yearly(self, group: int | None = None) -> Yearly:
        """The estimates of all groups together, or of the one at that place among those fitted."""
        chosen = slice(None) if group is None else slice(group, group + 1)
        return Yearly.pooled(self.bins.years, self.estimates[chosen], self.precisions[chosen])


def fit_stretches(bins: Bins) -> ShapeFit | None:
    """Each year's ln stretch, with shifts free. None unless two years can be compared."""
    return _fit(bins, None, None)


def fit_shifts(bins: Bins, b: float = 0.0, through: tuple[int, float] | None = None) -> ShapeFit | None:
    """Each year's ln size of the claim that passes `through` a year and ln size, at a given b."""
    return _fit(bins, np.log1p(b) * (bins.years - bins.years.mean()), through)


def _fit(bins: Bins, stretches: Floats | None, through: tuple[int, float] | None) -> ShapeFit | None:
    enough = (bins.events.sum(axis=2) >= _MIN_EVENTS) & ((bins.events > 0).sum(axis=2) >= 2)
    groups = enough.sum(axis=1) >= 2
    if not groups.any():
        return None
    likelihood = _Likelihood(bins, groups, enough, stretches)
    parameters, information, converged = likelihood.maximum()
    if not converged:
        return None
    _, shifts, log_stretches = likelihood.split(parameters)
    seen = likelihood.cell_events > 0
    # The years' block comes last, so this is its information with every other parameter free.
    rest = information.shape[1] - len(bins.years)
    across = information[:, :rest, rest:]
    precisions = information[:, rest:, rest:] - across.mT @ np.linalg.solve(
        information[:, :rest, :rest], across
    )
    precisions *= seen[:, :, None] & seen[:, None, :]
    with_constant = precisions.sum(axis=2)
    precisions -= with_constant[:, :, None] * with_constant[:, None, :] / with_constant.sum(1)[:, None, None]

    estimates = log_stretches
    if stretches is not None:
        estimates = likelihood.centres + shifts * likelihood.spread
        precisions /= likelihood.spread[..., None] ** 2
        if through is not None:
            t = np.abs(np.where(seen, bins.years, 0) - through[0]).argmin(axis=1)
            at = (np.arange(len(t)), t)
            estimates += ((through[1] - estimates[at]) / np.exp(stretches[t]))[:, None] * np.exp(stretches)
    dispersion = likelihood.dispersion(likelihood.expected(parameters)[2])
    return ShapeFit(bins, groups, estimates, precisions / dispersion, likelihood.cell_events, dispersion)


class _Likelihood:
    """The bins' likelihood, which has Poisson's form. Parameters have a row for each group."""

    def __init__(self, bins: Bins, groups: Bools, enough: Bools, stretches: Floats | None) -> None:
        self.events = (bins.events * enough[..., None])[groups]
        used = self.events > 0
        self.cell_events = self.events.sum(axis=2)
        total = self.cell_events.sum(axis=1, keepdims=True)
        self.centres, centred = bins.centres[groups], bins.centred[groups] * used
        self.spread = np.sqrt((self.events * centred**2).sum(axis=(1, 2))[:, None] / total)
        self.position = centred / self.spread[..., None]
        at_risk = self.events / np.where(used, bins.hazard[groups], 1)
        self.exposure = at_risk * bins.width[groups] / self.spread[..., None]
        self.stretches = stretches
        self.years = len(bins.years)
        self.spline, self.first_shape = simplest_spline(self.position, self.events, self.exposure)
        self.knots = self.first_shape.shape[1]

        priors = [_SHIFT_PRIOR] + [_STRETCH_PRIOR] * (stretches is None)
        diagonal = np.concatenate([np.full(self.knots, _SHAPE_PRIOR), np.repeat(priors, self.years)])
        self.penalty = np.tile(np.diag(diagonal), (len(total), 1, 1))
        # A shift or stretch common to all years belongs to the shape, so their averages are held at 0.
        average = 10 * self.cell_events[:, :, None] * self.cell_events[:, None, :] / total[..., None]
        for first in range(self.knots, len(diagonal), self.years):
            self.penalty[:, first : first + self.years, first : first + self.years] += average
        # Where each year's own derivatives (by the shape, its shift and its stretch) go among the parameters.
        own = self.knots + np.arange(self.years)[:, None] + self.years * np.arange(len(priors))
        places = np.hstack([np.tile(np.arange(self.knots), (self.years, 1)), own])
        self.places = np.eye(len(diagonal))[places]

    def split(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The shape's coefficients, the shifts and the ln stretches."""
        shape, yearly = parameters[:, : self.knots], parameters[:, self.knots :]
        stretches = yearly[:, self.years :] if self.stretches is None else self.stretches[None]
        return shape, yearly[:, : self.years], stretches

    def expected(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Each bin's z, its basis, and its expected events."""
        shape, shifts, stretches = self.split(parameters)
        z = (self.position - shifts[..., None]) * np.exp(-stretches)[..., None]
        basis = self.spline.basis(z)
        log_hazard = (basis @ shape[:, None, :, None])[..., 0] - stretches[..., None]
        return z, basis, self.exposure * np.exp(np.clip(log_hazard, -100, 100))

    def _value(self, parameters: Floats, expected: Floats) -> Floats:
        terms = self.events * np.log(np.maximum(expected, 1e-300)) - expected
        cost = (parameters[:, None] @ self.penalty @ parameters[..., None])[:, 0, 0] / 2
        value: Floats = terms.sum(axis=(1, 2)) - cost
        return value

    def _score(self, parameters: Floats, z: Floats, basis: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """The gradient, and Fisher's information."""
        shape, _, stretches = self.split(parameters)
        slope = self.spline.slope(z, shape)
        own = [-slope * np.exp(-stretches)[..., None]] + [-1 - slope * z] * (self.stretches is None)
        design = np.concatenate([basis, np.stack(own, axis=-1)], axis=-1)
        by_year = (design * expected[..., None]).mT @ design
        places = self.places.reshape(-1, self.places.shape[-1])
        information = places.T @ (by_year @ self.places).reshape(len(z), *places.shape)
        gradient = ((self.events - expected)[:, :, None] @ design).reshape(len(z), -1) @ places
        return gradient - (self.penalty @ parameters[..., None])[..., 0], information + self.penalty

    def maximum(self) -> tuple[Floats, Floats, bool]:
        """The parameters and information at the maximum, by Fisher's scoring, and whether it was reached."""
        parameters = np.zeros(self.penalty.shape[:2])
        parameters[:, : self.knots] = self.first_shape
        state = self.expected(parameters)
        value = self._value(parameters, state[2])
        for _ in range(_MOST_STEPS):
            gradient, information = self._score(parameters, *state)
            step = np.linalg.solve(information, gradient[..., None])[..., 0]
            promise = (gradient * step).sum(axis=1) / 2
            if promise.max() < _CONVERGED:
                return parameters + step, information, True
            step /= np.maximum(np.abs(step[:, self.knots :]).max(axis=1, keepdims=True), 1)
            for _ in range(12):
                state = self.expected(parameters + step)
                reached = self._value(parameters + step, state[2])
                # Scoring overshoots where the shape fits badly: ask for a fair part of the promised gain.
                short = (reached < value + 0.25 * (gradient * step).sum(axis=1)) & (promise >= _CONVERGED)
                if not short.any():
                    break
                step[short] /= 2
            else:
                break
            parameters, value = parameters + step, reached
        return parameters, information, bool(promise.max() < _FAILED * self.dispersion(state[2]))

    def dispersion(self, expected: Floats) -> float:
        """The deviance over its degrees of freedom, but at least 1."""
        used = self.events > 0
        free = ((self.cell_events > 0).sum() - len(used)) * (1 + (self.stretches is None))
        freedom = used.sum() - free - len(used) * self.knots
        ratio = np.maximum(expected[used], 1e-300) / self.events[used]
        deviance = 2 * (self.events[used] * (ratio - 1 - np.log(ratio))).sum()
        return max(float(deviance / freedom), 1.0) if freedom > 0 else 1.0
