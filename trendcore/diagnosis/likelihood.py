"""The Poisson likelihood of binned claims under one shape that is shifted and stretched by year."""

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.spline import simplest_spline

#: Precisions of weak normal priors, on a scale where ln size has variance 1. Each is worth less than one
#: claim. They keep a parameter finite where the likelihood is flat, as it is in the shift of a Pareto tail.
_SHIFT_PRIOR, _STRETCH_PRIOR, _SHAPE_PRIOR = 0.25, 0.25, 1e-4
#: The precision, for each claim, of the prior that holds the mean shift and mean stretch at 0. Any value well
#: above the claims' own information serves.
_CENTRING_PRIOR = 10
#: Scoring usually converges in under ten steps. A step halved this often is too short to matter.
_MOST_STEPS, _MOST_HALVINGS = 40, 12
#: Scoring stops when the next step is predicted to add less than this to a group's log-likelihood, which is
#: about a seventh of a standard error.
_CONVERGED = 0.01
#: A fit that stops early has failed if the predicted gain is still above this, which is one standard error.
_FAILED = 0.5
#: Armijo's rule: a step is halved until it gains this share of what the gradient predicts.
_SUFFICIENT_GAIN = 0.25


class ShapeLikelihood:
    """The penalised likelihood of each group's spline coefficients, yearly shifts and yearly ln stretches.

    `z` is each bin's middle, in standardised ln size, after the starting shifts and stretches; the parameters
    are departures from those. `exposure` is the bin's claims at risk times its width in z. Arrays of bins are
    by group, year and bin, and arrays of parameters have a row for each group.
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
        average = (
            _CENTRING_PRIOR * self.cell_events[:, :, None] * self.cell_events[:, None, :] / total[..., None]
        )
        for first in range(self.knots, len(diagonal), self.years):
            self.penalty[:, first : first + self.years, first : first + self.years] += average
        # For each year, the matrix that places its derivatives (by the shape, its own shift and its own
        # stretch) among all the parameters.
        own = self.knots + np.arange(self.years)[:, None] + self.years * np.arange(len(priors))
        places = np.hstack([np.tile(np.arange(self.knots), (self.years, 1)), own])
        self.places = np.eye(len(diagonal))[places]

    def split(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The shape's coefficients, the shifts and the ln stretches."""
        shape, yearly = parameters[:, : self.knots], parameters[:, self.knots :]
        stretches = yearly[:, self.years :] if self.stretching else np.zeros_like(yearly)
        return shape, yearly[:, : self.years], stretches

    def expected(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Each bin's z at these parameters, the spline's basis there, and the bin's expected events."""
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
            predicted_gain = (gradient * step).sum(axis=1) / 2
            if predicted_gain.mean() < _CONVERGED:
                return parameters + step, information, True
            # No shift or ln stretch moves by more than 1 in a step.
            step /= np.maximum(np.abs(step[:, self.knots :]).max(axis=1, keepdims=True), 1)
            for _ in range(_MOST_HALVINGS):
                state = self.expected(parameters + step)
                reached = self._value(parameters + step, state[2])
                short = (reached < value + _SUFFICIENT_GAIN * (gradient * step).sum(axis=1)) & (
                    predicted_gain >= _CONVERGED
                )
                if not short.any():
                    break
                step[short] /= 2
            else:
                break
            parameters, value = parameters + step, reached
        return parameters, information, bool(predicted_gain.mean() < _FAILED * self.dispersion(state[2]))

    def dispersion(self, expected: Floats) -> float:
        """The deviance over its degrees of freedom, but at least 1."""
        used = self.events > 0
        free = ((self.cell_events > 0).sum() - len(used)) * (1 + self.stretching)
        freedom = used.sum() - free - len(used) * self.knots
        ratio = np.maximum(expected[used], 1e-300) / self.events[used]
        deviance = 2 * (self.events[used] * (ratio - 1 - np.log(ratio))).sum()
        return max(float(deviance / freedom), 1.0) if freedom > 0 else 1.0
