"""The empirical match of two years' claims, with the reason for each figure that it can't give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from trendcore.arrays import Floats
from trendcore.claims import Claims
from trendcore.fitting import KaplanMeier
from trendcore.size_trend import MatchedTrend, annual_trend, matched_trend
from trendcore.size_trend.truncation import observed

BELOW_POINT = "The size is below the earlier year's truncation point."
AT_POINT = "At the truncation point the trend equals the index by construction; it is no evidence."

#: Sizes this close, relatively, differ only by the rounding of an indexed point.
_SAME_SIZE = 1e-9


@dataclass(frozen=True)
class YearPair:
    """Two years, with their truncation points; None on the reported basis."""

    earlier: int
    later: int
    points: tuple[float, float] | None = None

    @property
    def years_between(self) -> int:
        return self.later - self.earlier


@dataclass(frozen=True, eq=False)
class NotedTrend:
    """A matched trend with a note for each size: why its figure is empty, or how to read it."""

    trend: MatchedTrend
    notes: list[str | None]

    @classmethod
    def empty(cls, sizes: Floats, reason: str) -> "NotedTrend":
        blank = np.full(len(sizes), np.nan)
        trend = MatchedTrend(sizes, blank, blank, blank, blank, blank, np.zeros(len(sizes), dtype=bool))
        return cls(trend, [reason] * len(sizes))

    def with_point_marked(self, pair: YearPair) -> "NotedTrend":
        """Empty below the truncation point, and equal to the index at it: the claims decide neither."""
        if pair.points is None or pair.points[0] == 0:
            return self
        trend, (point, later_point) = self.trend, pair.points
        at = np.abs(trend.size - point) <= _SAME_SIZE * point
        below = (trend.size < point) & ~at

        def fixed(values: Floats, at_point: float = np.nan) -> Floats:
            return np.where(at, at_point, np.where(below, np.nan, values))

        trend = replace(
            trend,
            probability=fixed(trend.probability, 0.0),
            matched_size=fixed(trend.matched_size, later_point),
            annual_trend=fixed(
                trend.annual_trend, float(annual_trend(point, later_point, pair.years_between))
            ),
            lower=fixed(trend.lower),
            upper=fixed(trend.upper),
        )
        reasons = zip(at, below, self.notes, strict=True)
        return NotedTrend(
            trend, [AT_POINT if on else BELOW_POINT if under else note for on, under, note in reasons]
        )


class EmpiricalMatcher:
    """Matches years by their Kaplan-Meier curves.

    `known` holds the curves that are already built, by year and truncation point. Of the others only the
    last two are kept, so that memory follows the largest year.
    """

    def __init__(
        self, claims: Claims, confidence: float, known: Mapping[tuple[int, float | None], KaplanMeier]
    ) -> None:
        self._claims, self._confidence = claims, confidence
        self._curve = lru_cache(maxsize=2)(
            lambda year, at: (
                known.get((year, at)) or KaplanMeier.from_observations(observed(claims, year, at))
            )
        )

    def match(self, pair: YearPair, sizes: Floats) -> NotedTrend:
        earlier, later, caveat = self._comparable(pair)
        trend = matched_trend(earlier, later, sizes, pair.years_between, self._confidence)
        notes = [" ".join(filter(None, (_reason(trend, i, pair), caveat))) or None for i in range(len(sizes))]
        return NotedTrend(trend, notes) if caveat else NotedTrend(trend, notes).with_point_marked(pair)

    def _comparable(self, pair: YearPair) -> tuple[KaplanMeier, KaplanMeier, str | None]:
        """Both curves from one indexed level: their points or, if deductibles hide those, the least above."""
        years = (pair.earlier, pair.later)
        earlier, later = map(self._curve, years, pair.points or (None, None))
        if pair.points is None:
            return earlier, later, None
        index = pair.points[1] / pair.points[0] if pair.points[0] else 1.0
        level = max(earlier.start, later.start / index)
        if level <= pair.points[0] * (1 + _SAME_SIZE):
            return earlier, later, None
        earlier, later = map(self._curve, years, (level, level * index))
        listed = any(self._claims.thresholds.get(year) for year in years)
        cause = "The listing threshold or deductibles" if listed else "Deductibles"
        return earlier, later, f"{cause} hide smaller claims, so this is among claims from {level:,.0f} up."


def _reason(trend: MatchedTrend, row: int, pair: YearPair) -> str | None:
    if np.isnan(trend.probability[row]):
        return f"The size lies outside the uncensored claims of {pair.earlier}."
    if np.isnan(trend.matched_size[row]):
        return f"Its match lies past the end of the curve of {pair.later}."
    if np.isnan(trend.lower[row] + trend.upper[row]):
        return "The interval runs past the end of the claims."
    if trend.tied[row]:
        return "Claims pile up at this size or its match, and the interval is widened for that."
    return None
