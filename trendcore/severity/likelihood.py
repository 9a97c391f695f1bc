"""The likelihood of the settled claims' sizes, given the share of each size that has settled.

In each band the claims that end there are a binomial draw from those at risk. The chance is the model's, after
each size has been thinned by its chance of being settled by the file's cut. So young years are compared with
old ones like for like, and every settled claim is used.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.severity.bands import band_middles
from trendcore.severity.counts import Counts
from trendcore.severity.design import EFFECTS, FREQUENCY, GROUP_EFFECTS, HAZARD, LAG, SMALL, UNDATED, Design
from trendcore.severity.lag_likelihood import LagDispersions, LagLikelihood
from trendcore.severity.lags import lag_basis
from trendcore.severity.run_off import with_years_run_off
from trendcore.severity.shape import Shape

#: Hazard is accumulated no further than this, so that a trial step can't make a survival underflow.
_MOST_HAZARD = 200.0
_LEAST_BAND_HAZARD = 1e-9


@dataclass(frozen=True)
class Evaluation:
    """The log-likelihood at some parameters, with its score and Fisher's information by row."""

    log_likelihood: float
    score: Floats
    information: Floats
    lags: LagLikelihood | None = None
    #: By row and edge, the real size. By row and band, the chance that a claim at risk ends there.
    real_edges: Floats = field(default_factory=lambda: np.zeros(0))
    chances: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass
class Likelihood:
    """The claims as rows of bands, and the choices that are held while the parameters move."""

    counts: Counts
    shape: Shape
    design: Design
    #: By row, and by edge or band. `at_risk` is 0 in the bands that are left out.
    edges: Floats
    at_risk: Floats
    events: Floats
    #: As `Counts.by_period`, without the bands that are left out.
    by_period: Floats
    #: By row, the exposure against which its claims are counted; 0 where they aren't.
    exposure: Floats
    #: By row, the variance as a multiple of sampling's.
    dispersion: Floats
    #: The real sizes that part the zones in which small claims are tested for a drift of their own.
    zones: Floats
    lag_dispersions: LagDispersions = field(default_factory=LagDispersions)

    def __post_init__(self) -> None:
        years = self.design.rows.year
        #: A row for each year. The lag's coefficients are the same in all of a year's rows.
        self._row_of_year: Ints = np.argmax(years[:, None] == np.arange(len(self.counts.years)), axis=0)

    def of_lags(self, parameters: Floats) -> Evaluation:
        """The part of the likelihood that doesn't depend on the distribution of size."""
        rows, scored = len(self.edges), len(self.design.scored)
        nothing = Evaluation(0.0, np.zeros((rows, scored)), np.zeros((rows, scored, scored)))
        return self._with_lags(nothing, self._lags(self.design.of_rows(parameters)))

    def _lags(self, coefficients: Floats) -> LagLikelihood | None:
        if not self.counts.maturity.has_lags:
            return None
        real_sizes, slopes = self.band_sizes(coefficients)
        return LagLikelihood.at(
            coefficients[self._row_of_year, LAG.start : UNDATED + 1],
            real_sizes / self.shape.reach,
            slopes / self.shape.reach,
            self.counts,
            self.by_period,
            self.lag_dispersions,
        )

    def _with_lags(self, evaluation: Evaluation, lags: LagLikelihood | None) -> Evaluation:
        """The sum of the two, in the first one's arrays."""
        if lags is None:
            return evaluation
        rows, part = self._row_of_year, slice(UNDATED + 1)
        evaluation.score[rows, part] += lags.score
        evaluation.information[rows, part, part] += lags.information
        return replace(evaluation, log_likelihood=evaluation.log_likelihood + lags.log_likelihood, lags=lags)

    def close_years_run_off(self, parameters: Floats) -> bool:
        """Take the years that have reached the longest lag as complete, if the claims show that the lag ends."""
        coefficients = self.design.of_rows(parameters)
        lags = self._lags(coefficients)
        assert lags
        basis = lag_basis(self.band_sizes(coefficients)[0] / self.shape.reach)
        if counts := with_years_run_off(self.counts, coefficients[self._row_of_year, LAG], basis, lags.seen):
            self.counts, self.by_period = counts, counts.by_period
        return counts is not None

    def band_sizes(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """By year and band, its size with the effects of time taken out, and that size's slope in each effect."""
        effects = coefficients[self._row_of_year, EFFECTS]
        located = self.shape.locate(band_middles(self.counts.edges), effects)
        return located.real_sizes, located.read(self.shape.effects) * located.slopes[..., None]

    def at(self, parameters: Floats) -> Evaluation:
        """The whole likelihood."""
        coefficients, among_scored = self.design.of_rows(parameters), self.design.among_scored
        lags = self._lags(coefficients)
        real_edges, hazard, hazard_slopes = self._accumulated_hazard(coefficients)
        survival = np.exp(-hazard)
        rows = len(survival)
        above = np.hstack([np.ones((rows, 1)), survival, np.zeros((rows, 1))])
        mass = np.maximum(-np.diff(above), _LEAST_BAND_HAZARD * above[:, :-1])
        mass_slopes = np.zeros((*mass.shape, len(self.design.scored)))
        hazard_slopes *= survival[..., None]
        mass_slopes[:, :-1] = hazard_slopes
        mass_slopes[:, 1:] -= hazard_slopes
        if lags:
            year = self.design.rows.year
            seen = np.where(year[:, None] >= 0, lags.seen[year], 1.0)
            mass = mass * seen
            mass_slopes *= seen[..., None]
            mass_slopes[..., : LAG.stop] += lags.seen_slopes[year] * (mass * (year[:, None] >= 0))[..., None]
        tail, tail_slopes = (np.cumsum(part[:, ::-1], axis=1)[:, ::-1] for part in (mass, mass_slopes))
        tail_slopes /= tail[..., None]

        chances, passing = mass[:, :-1] / tail[:, :-1], tail[:, 1:] / tail[:, :-1]
        logit_slopes = mass_slopes[:, :-1] / mass[:, :-1, None]
        logit_slopes -= tail_slopes[:, 1:]
        zone = np.searchsorted(self.zones, band_middles(real_edges)[:, :-1])
        logit_slopes[..., among_scored(SMALL)] = zone[..., None] == np.arange(1, len(self.zones))
        at_risk, events = (part[:, :-1] / self.dispersion[:, None] for part in (self.at_risk, self.events))
        value = (events * np.log(chances) + (at_risk - events) * np.log(passing)).sum()
        score = ((events - at_risk * chances)[:, None, :] @ logit_slopes)[:, 0]
        information = (logit_slopes.mT * (at_risk * chances * passing)[:, None, :]) @ logit_slopes

        if self.exposure.any():
            row, entry = np.arange(rows), np.argmax(self.at_risk > 0, axis=1)
            frequency = np.exp(np.clip(coefficients[:, FREQUENCY], -50, 50))
            expected = self.exposure * frequency * tail[row, entry]
            observed = self.at_risk[row, entry] * (self.exposure > 0)
            slopes = tail_slopes[row, entry]
            slopes[:, self.design.scored == FREQUENCY] = 1
            value += (observed * np.log(np.maximum(expected, 1e-300)) - expected).sum()
            score += slopes * (observed - expected)[:, None]
            information += slopes[:, :, None] * slopes[:, None, :] * expected[:, None, None]
        return self._with_lags(Evaluation(float(value), score, information, None, real_edges, chances), lags)

    def _accumulated_hazard(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """By row and edge: the real size, the hazard below it, and that hazard's slope in each coefficient."""
        shape = self.shape
        located = shape.locate(self.edges, coefficients[:, EFFECTS] + coefficients[:, GROUP_EFFECTS])
        hazard = shape.hazard(coefficients[0, HAZARD])
        found = located.read(
            np.vstack([shape.effects * hazard, shape.accumulated(shape.hazard_basis.T * hazard)])
        )
        # The basis starts with a constant, so the first integral is the accumulated hazard itself.
        accumulated = found[..., EFFECTS.stop]
        found = found * (accumulated < _MOST_HAZARD)[..., None]
        slopes = np.zeros((*accumulated.shape, len(self.design.scored)))
        groups, of_hazard = map(self.design.among_scored, (GROUP_EFFECTS, HAZARD))
        slopes[..., EFFECTS] = slopes[..., groups] = found[..., EFFECTS] * located.slopes[..., None]
        slopes[..., of_hazard] = found[..., EFFECTS.stop :]
        return located.real_sizes, np.minimum(accumulated, _MOST_HAZARD), slopes
