"""The likelihood of claims that are known only by their band of size: Σ claims · ln (S(from) − S(to))."""

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.family import Family, FamilyLikelihood
from trendcore.fitting.observations import Bands


class IntervalLikelihood(FamilyLikelihood):
    """A family's likelihood of the `exact` claims, times that of the bands.

    Starting points and bounds come from `approximate`: the same model, with each band's claims placed at one
    size inside it.
    """

    def __init__(self, exact: FamilyLikelihood, approximate: FamilyLikelihood, bands: Bands) -> None:
        super().__init__(exact.nodes)
        self._exact, self._approximate, self._counts = exact, approximate, bands.counts
        self.lower, self.upper, self.read_off = approximate.lower, approximate.upper, exact.read_off
        # Zero has no logarithm, so a band from zero repeats its top, whose terms are then multiplied by 0.
        self._above_zero = bands.lower > 0
        edges = np.append(np.where(self._above_zero, bands.lower, bands.upper), bands.upper)
        self._edges = (np.log(edges) - self.nodes.centre) / self.nodes.spread

    def starts(self) -> Floats:
        return self._approximate.starts()

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        value, gradient = self._exact.evaluate(points)
        log_survival, slopes = self._exact.log_survival(points, self._edges)
        (at_from, at_to), (slope_from, slope_to) = np.split(log_survival, 2, -1), np.split(slopes, 2, -1)
        at_from, slope_from = at_from * self._above_zero, slope_from * self._above_zero
        odds_of_passing = 1 / np.expm1(at_from - at_to)
        slope = slope_from + (slope_from - slope_to) * odds_of_passing[:, None, :]
        return value + log_share_between(at_from, at_to) @ self._counts, gradient + slope @ self._counts

    def distribution(self, point: Floats) -> Family:
        return self._exact.distribution(point)


def log_share_between(log_survival_from: Floats, log_survival_to: Floats) -> Floats:
    """ln (S(from) − S(to)), without leaving logarithms."""
    share: Floats = log_survival_from + np.log(-np.expm1(log_survival_to - log_survival_from))
    return share
