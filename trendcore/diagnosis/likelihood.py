"""The likelihood of binned claims under one shape, shifted and stretched by year. It has Poisson's form."""

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.spline import simplest_spline

#: Precisions of loose priors, on a scale where ln size has variance 1. They keep a flat likelihood (a Pareto
#: tail says nothing of its shift) from sending a parameter away, and are worth less than one claim.
_SHIFT_PRIOR, _STRETCH_PRIOR, _SHAPE_PRIOR = 0.25, 0.25, 1e-4
_MOST_STEPS = 40
#: Scoring stops once a step promises a group less than this in log-likelihood; above the second it failed.
_CONVERGED, _FAILED = 0.01, 0.5


class Likelihood:
    """Parameters have a row for each group. They are departures from a first alignment of the years.

    `z` is each bin's middle under that alignment, and `exposure` its claims at risk times its width in z.
    """

    def __init__(self, z: Floats, events: Floats, exposure: Floats, *, stretching: bool) -> None:
        self.position, self.events, self.exposure, self.stretching = z, events, exposure, stretching
        self.cell_events = events.sum(axis=2)
        total = self.cell_events.sum(axis=1, keepdims=True)
        self.spline, self.first_shape = simplest_spline(z, events, exposure)
        self.years, self.knots = z.shape[1], self.first_shape.shape[1]

        priors = [_SHIFT_PRIOR] + [_STRETCH_PRIOR] * stretching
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
        stretches = yearly[:, self.years :] if self.stretching else np.zeros_like(yearly)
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
        own = [-slope * np.exp(-stretches)[..., None]] + [-1 - slope * z] * self.stretching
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
            if promise.mean() < _CONVERGED:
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
        return parameters, information, bool(promise.mean() < _FAILED * self.dispersion(state[2]))

    def dispersion(self, expected: Floats) -> float:
        """The deviance over its degrees of freedom, but at least 1."""
        used = self.events > 0
        free = ((self.cell_events > 0).sum() - len(used)) * (1 + self.stretching)
        freedom = used.sum() - free - len(used) * self.knots
        ratio = np.maximum(expected[used], 1e-300) / self.events[used]
        deviance = 2 * (self.events[used] * (ratio - 1 - np.log(ratio))).sum()
        return max(float(deviance / freedom), 1.0) if freedom > 0 else 1.0
