"""An estimated figure with its confidence interval."""

from __future__ import annotations

from dataclasses import dataclass

import scipy

from trendcore.confidence import normal_quantile


@dataclass(frozen=True)
class Estimate:
    """An estimated figure, its confidence interval, and the p-value of its being 0.

    Parameters
    ----------
    value
        The estimate, in the figure's own unit: 0.05 for a trend of 5% a year.
    lower, upper
        The ends of the confidence interval, in the same unit.
    p_value
        The two-sided p-value of the hypothesis that the figure is 0.

    Examples
    --------
    >>> trend = Estimate.around(0.05, margin=0.02, confidence=0.95)
    >>> trend
    Estimate(0.05, 0.03 to 0.07)
    >>> trend.significant, trend.covers(0.06)
    (True, True)
    """

    value: float
    lower: float
    upper: float
    p_value: float

    def __repr__(self) -> str:
        return f"Estimate({self.value:.4g}, {self.lower:.4g} to {self.upper:.4g})"

    @property
    def significant(self) -> bool:
        """Whether the interval excludes 0."""
        return not self.covers(0.0)

    def covers(self, value: float) -> bool:
        """Whether the interval includes `value`."""
        return self.lower <= value <= self.upper

    def within(self, distance: float) -> bool:
        """Whether the whole interval lies within `distance` of 0."""
        return -distance <= self.lower and self.upper <= distance

    @property
    def margin(self) -> float:
        """Half the width of the interval."""
        return (self.upper - self.lower) / 2

    def as_columns(self, *names: str) -> dict[str, float]:
        """The value, lower end, upper end and p-value under those names, for as many as are named."""
        return dict(zip(names, (self.value, self.lower, self.upper, self.p_value), strict=False))

    @classmethod
    def around(cls, value: float, margin: float, confidence: float) -> Estimate:
        """The estimate `value` ± `margin`, taken as a normal interval at that confidence."""
        z = abs(value) / margin * normal_quantile(confidence)
        return cls(value, value - margin, value + margin, float(2 * scipy.special.ndtr(-z)))
