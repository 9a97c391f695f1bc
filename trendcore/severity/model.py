"""The fitted severity model: one curve of ultimate size of loss, and its path through time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats, Ints
from trendcore.confidence import normal_quantile
from trendcore.distributions import Distribution
from trendcore.estimate import Estimate
from trendcore.limits import PolicyMix
from trendcore.ranges import OutOfRange, require
from trendcore.results import Result
from trendcore.severity.curves import CurveDraws
from trendcore.severity.draws import ParameterDraws, Timeline
from trendcore.severity.maturity import Maturity, date_of, time_of
from trendcore.severity.notes import ModelNote
from trendcore.severity.settlement import LagWeights, Outstanding, SettlementPattern
from trendcore.severity.shape import RAMPS, Shape
from trendcore.severity.size_effect import RECENT_RAMP, EffectEvidence, SizeEffect
from trendcore.severity.sizes import LIMIT_EFFECT_SHOWS, Mixture
from trendcore.severity.stress import TailStress
from trendcore.severity.trend_curve import CostIndex, CostProjection, TrendCurve, with_interval

#: The recent trend is that of this many years: the span that a filing's short fit usually takes.
_RECENT_YEARS = 3
#: The trend curve is given at these shares of the claims, unless sizes are asked for.
_USUAL_PROBABILITIES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.995)
#: The extra trend of large claims is given for the claim that this share of claims don't exceed.
_LARGE_PROBABILITY = 0.98
#: The table of lags ends where less than this share of the claims is still to settle.
_LAST_LAGS_SHARE = 0.002
#: A projection further than this from the claims would be the prior's alone, and could overflow.
_MOST_YEARS_AWAY = 100


@dataclass(frozen=True, eq=False)
class SeverityModel(Result):
    """Ultimate ground-up size of loss in every year, and at any date of loss, as `fit_severity` found it.

    Wherever a method takes `when`, that is a date of loss, or a year of loss as an int. A year that the claims
    have includes what was that year's alone, and has its mix of policies. `trend` is a yearly rate, 0.05 for
    5%, at which every size grows after the latest year, in place of the model's projection.

    Attributes
    ----------
    years
        The years of loss.
    claims
        The settled claims that the fit used: this segment's own, where several were pooled.
    maturity
        How final amounts were told from those that may still change.
    thresholds
        By year, the size below which claims weren't listed. Curves are those of the claims above it.
    policies
        The recent deductibles, limits and expenses.
    largest_claim, highest_limit
        The largest ground-up size, and the highest limit of a policy with a claim. Pooled segments share them.
    trend_identified
        False where the claims can't tell the level of trend, so that it is mostly the prior's.
    notes
        What a reader should know of this fit.
    confidence
        The level of every interval.
    shape, draws, timeline, mixture, pattern, evidence, stress
        The fit's own parts, from which the methods work. They may change in a later release.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> model = tc.fit_severity(draw_book("settled", claims=1_000).claims())
    >>> model.maturity.basis, model.threshold
    ('settlement_dates', 0.0)
    >>> bool(model.curve(date(2027, 7, 1)).quantile(0.5) > model.curve(2016).quantile(0.5))
    True
    """

    years: Ints
    claims: float
    maturity: Maturity
    thresholds: Floats = field(repr=False)
    policies: PolicyMix = field(repr=False)
    largest_claim: float = field(repr=False)
    highest_limit: float = field(repr=False)
    trend_identified: bool = field(repr=False)
    notes: tuple[ModelNote, ...] = field(repr=False)
    confidence: float = field(repr=False)
    shape: Shape = field(repr=False)
    draws: ParameterDraws = field(repr=False)
    timeline: Timeline = field(repr=False)
    mixture: Mixture = field(repr=False)
    pattern: SettlementPattern = field(repr=False)
    evidence: EffectEvidence = field(repr=False)
    stress: TailStress | None = field(repr=False)

    @property
    def threshold(self) -> float:
        """The size above which the curves at a date hold: the latest year's threshold, or 0."""
        return float(self.thresholds[-1])

    @property
    def varies_by_limit(self) -> bool:
        """Whether the policies of some limits have larger claims than others."""
        return bool(np.ptp(self.draws.limits[0]) >= LIMIT_EFFECT_SHOWS)

    @property
    def latest_date(self) -> date:
        """The latest year's average date of loss, from which the projection starts."""
        return date_of(float(self.timeline.times[-1]))

    def thinned(self, draws: int) -> SeverityModel:
        """The same model with at most so many draws. With 0 it is quickest, and has no intervals."""
        require("draws", draws, at_least=0)
        return replace(self, draws=self.draws.first(1 + draws))

    def curve(self, when: date | int, trend: float | None = None, limit: float | None = None) -> Distribution:
        """The ultimate ground-up size of loss: of all policies, or of those that buy `limit`."""
        return self.thinned(0).curves(when, trend, limit).central

    def curves(self, when: date | int, trend: float | None = None, limit: float | None = None) -> CurveDraws:
        """`curve`, with the draws that measure its uncertainty."""
        if limit is not None:
            require("limit", limit if np.isfinite(limit) else 1.0, above=0)
        place = self._place(when)
        effects = self._effects(when, trend) + (self.draws.years[:, place] if place >= 0 else 0.0)
        curves = self.mixture.curves(
            self.shape, self.draws, effects, place, limit if self.varies_by_limit else None
        )
        return curves.above(float(self.thresholds[place]))

    def level(self, when: date | int, trend: float | None = None) -> float:
        """The median claim's cost level on the path of inflation, where the latest year's is 1."""
        return float(np.exp(self._log_levels(self._effects(when, trend))[0]))

    def trend(self, sizes: ArrayLike | None = None) -> TrendCurve:
        """The yearly trend of claims of each size in the latest year's money, or at the usual percentiles."""
        latest = self._latest
        chosen = latest.quantile(_USUAL_PROBABILITIES) if sizes is None else sizes
        require("sizes", chosen, above=0)
        chosen = np.atleast_1d(np.asarray(chosen, dtype=float))
        real = np.interp(np.log(chosen), self._latest_log_sizes, self.shape.grid)
        notes = tuple(self._trend_note(size, point) for size, point in zip(chosen, real, strict=True))
        known = np.where(self.trend_identified & (chosen >= self.threshold), 1.0, np.nan)
        whole, recent = (
            np.expm1(with_interval(self._growth(real, start), self.confidence)) * known
            for start in (self.timeline.times[0], self._recent_start)
        )
        return TrendCurve(
            chosen, np.where(chosen >= self.threshold, latest.cdf(chosen), np.nan), whole, recent, notes
        )

    @cached_property
    def typical_size(self) -> float:
        """The size for which `overall_trend` and `level` are given: the median of the claims that were fitted."""
        return self._size_at(self._typical)

    @cached_property
    def overall_trend(self) -> Estimate | None:
        """The yearly trend at `typical_size` over the whole period; None if the claims can't tell it."""
        growth = self._growth(np.array([self._typical]), self.timeline.times[0])
        return self._estimate(np.expm1(growth[:, 0])) if self.trend_identified else None

    @cached_property
    def projected_trend(self) -> Estimate:
        """The trend at `typical_size` that the price assumes for the year after the latest."""
        ahead = self.timeline.effects(self.draws, self.timeline.times[-1] + 1)
        return self._estimate(np.expm1(self._log_levels(ahead)))

    @cached_property
    def size_effect(self) -> SizeEffect:
        """Whether trend depends on size."""
        found, large_size = self.evidence, float(self._latest.quantile(_LARGE_PROBABILITY))
        large = np.interp(np.log(large_size), self._latest_log_sizes, self.shape.grid)
        trends = np.expm1(self._growth(np.array([self._typical, large]), self._recent_start))
        tested_up_to = self._size_at(self.shape.ramp_starts[-1])
        top = np.interp(
            np.log(max(tested_up_to, self.highest_limit)), self._latest_log_sizes, self.shape.grid
        )
        phased_in = float(self._moves(np.array([top]))[RAMPS[RECENT_RAMP], 0])
        b, recent = (
            Estimate.around(
                each[0] * unit, normal_quantile(self.confidence) * each[1] * unit, self.confidence
            )
            if each and unit
            else None
            for each, unit in ((found.power, 1.0), (found.recent, phased_in))
        )
        return SizeEffect(
            probability=found.probability,
            weight=found.weight,
            tail_probability=found.tail_probability,
            from_size=None if found.start is None else self._size_at(found.start),
            from_year=found.year,
            extra=self._estimate(trends[:, 1] - trends[:, 0]) if len(self.years) > 1 else None,
            b=b,
            recent=recent,
            large_size=large_size,
            deciding_year=found.deciding_year,
            least_probability=found.least_probability,
            tested_up_to=tested_up_to,
        )

    def cost_levels(self) -> CostIndex:
        """The path of inflation through the years of loss."""
        path = self.draws.path[:, 1:-1]
        levels = with_interval(self._log_levels(path.swapaxes(0, 1)).T, self.confidence)
        own = self._log_levels((path + self.draws.years).swapaxes(0, 1))[:, 0]
        dates = tuple(map(date_of, self.timeline.times.tolist()))
        used = ~np.isin(self.years, self.maturity.immature_years)
        return CostIndex(self.years, dates, np.exp(levels), np.exp(own), used)

    def projection(self, future_date: date, trend: float | None = None) -> CostProjection:
        """The path of inflation from the latest year to `future_date`, at steps of about half a year."""
        start, end = float(self.timeline.times[-1]), time_of(future_date)
        between = np.linspace(start, end, max(round(2 * abs(end - start)), 1) + 1)[:-1]
        dates = (*map(date_of, between.tolist()), future_date)
        used, indicated = (
            self._log_levels(np.array([self._effects(day, rate) for day in dates])).T
            for rate in (trend, None)
        )
        return CostProjection(dates, np.exp(with_interval(used, self.confidence)), np.exp(indicated[0]))

    def outstanding(self, year: int) -> Outstanding:
        """The claims of one of `years` that aren't seen settled. All are, where no amount is taken as final."""
        if (place := self._place(year)) < 0:
            raise OutOfRange(f"The claims have no year {year}.")
        ultimate = self.curves(year)
        unseen = year in self.maturity.immature_years or self.maturity.basis == "valuations"
        unsettled = np.full(ultimate.log_survivals.shape, float(unseen))
        if self.maturity.has_lags and not unseen:
            window = self.pattern.windows[place]
            settled = self.pattern.settled(self.shape, self.draws.lags, place, ultimate.log_sizes, window)
            unsettled = 1 - (settled[:, 1] - settled[:, 0])
        return Outstanding.of(ultimate, unsettled)

    def lag_weights(self, limit: float, future_date: date, trend: float | None = None) -> LagWeights:
        """Each lag's share of the ultimate claims, and its mean claim at `future_date` capped at `limit`."""
        require("limit", limit, above=0)
        future = self.curve(future_date, trend)
        mean = np.array([float(future.limited_moment(limit))])
        if not self.maturity.has_lags:
            return LagWeights(
                np.array([self.claims]), np.ones(1), mean, "The file doesn't show when claims settle."
            )
        latest = self.thinned(0).curves(self.latest_date)
        logs, seen = latest.log_survivals[0], self.pattern.by_lag
        masses = -np.diff(np.exp(logs), append=0.0)
        # A claim keeps its rank, and so its lag, as it inflates.
        capped = np.minimum(future.log_size(np.append((logs[1:] + logs[:-1]) / 2, logs[-1])), np.log(limit))
        times = self.years[-1] + np.arange(1.0, len(seen))
        pattern = replace(self.pattern, spans=self.pattern.spans * 0 + self.years[-1] + [0, 1])
        settled = pattern.settled(self.shape, self.draws.lags[:1], -1, latest.log_sizes, times)[0]
        lags = max(int(np.count_nonzero(1 - settled @ masses > _LAST_LAGS_SHARE)), 1)
        by_lag = np.diff(settled[:lags], axis=0, prepend=0.0, append=1.0) * masses
        shares, losses = by_lag.sum(axis=1), by_lag @ np.exp(capped)
        claims = np.append(seen[:lags], seen[lags:].sum()) if seen.any() else np.full(lags + 1, np.nan)
        means = losses / np.where(shares > 0, shares, np.nan) * mean / losses.sum()
        reported = " The lags are those of report." * (self.maturity.basis == "report_dates")
        return LagWeights(claims, shares, means, "This lag and every later one." + reported)

    def _place(self, when: date | int) -> int:
        """The place of a year that the claims have; otherwise −1, which is the future's row."""
        return (
            -1 if isinstance(when, date) or when not in self.years else int(np.searchsorted(self.years, when))
        )

    def _effects(self, when: date | int, trend: float | None) -> Floats:
        if trend is not None:
            require("trend", trend, above=-1)
        times, place = self.timeline.times, self._place(when)
        time = time_of(when) if isinstance(when, date) else times[place] if place >= 0 else when + 0.5
        if not times[0] - _MOST_YEARS_AWAY <= time <= times[-1] + _MOST_YEARS_AWAY:
            raise OutOfRange(
                f"The date of loss must be within {_MOST_YEARS_AWAY} years of the claims, not {when}."
            )
        return self.timeline.effects(self.draws, time, trend)

    @cached_property
    def _latest(self) -> Distribution:
        return self.curve(self.latest_date)

    @cached_property
    def _latest_log_sizes(self) -> Floats:
        central = self.draws.first(1)
        return self.shape.log_sizes(central.path[0, -2] + self.mixture.average(central, -1)[0])

    def _size_at(self, real_size: float) -> float:
        return float(np.exp(np.interp(real_size, self.shape.grid, self._latest_log_sizes)))

    @cached_property
    def _typical(self) -> float:
        """As a real size."""
        small = self.mixture.small_claims.shape[1]
        set_aside = float(self._latest.cdf(np.exp(self._latest_log_sizes[small]))) if small else 0.0
        median = np.log(self._latest.quantile((1 + set_aside) / 2))
        return max(float(np.interp(median, self._latest_log_sizes, self.shape.grid)), 0.0)

    @property
    def _recent_start(self) -> float:
        return float(max(self.timeline.times[0], self.timeline.times[-1] - _RECENT_YEARS))

    def _moves(self, real_sizes: Floats) -> Floats:
        """By effect and real size, what one unit of the effect adds to ln size."""
        return np.array([np.interp(real_sizes, self.shape.grid, effect) for effect in self.shape.effects])

    def _growth(self, real_sizes: Floats, start: float) -> Floats:
        """The yearly growth of ln size from `start` to the latest year, by draw and real size."""
        end = self.timeline.times[-1]
        start = start if start < end else end - 1
        change = self.draws.path[:, -2] - self.timeline.effects(self.draws, start)
        growth: Floats = change @ self._moves(real_sizes) / (end - start)
        return growth

    def _log_levels(self, effects: Floats) -> Floats:
        levels: Floats = (effects - self.draws.path[:, -2]) @ self._moves(np.array([self._typical]))[:, 0]
        return levels

    def _estimate(self, rows: Floats) -> Estimate:
        value, lower, upper = with_interval(rows, self.confidence).tolist()
        if len(rows) == 1:
            return Estimate(value, lower, upper, np.nan)
        margin = normal_quantile(self.confidence) * float(rows[1:].std()) + np.finfo(float).tiny ** 0.5
        normal = Estimate.around(value, float(margin), self.confidence)
        return replace(normal, lower=lower, upper=upper)

    def _trend_note(self, size: float, real_size: float) -> str | None:
        if not self.trend_identified:
            return "The claims can't tell the level of trend."
        if size < self.threshold:
            return "No claim this small was listed."
        if real_size > self.shape.ramp_starts[-1]:
            return "Too few claims are this large to test: the trend is carried on from smaller ones."
        if real_size < self.shape.grid[self.mixture.small_claims.shape[1]]:
            return "Claims this small were set aside: the trend is carried down from larger ones."
        return None
