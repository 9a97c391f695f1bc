"""Lange's subjects brought together: developed, trended, credibility-weighted and loaded factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trendcore.arrays import Floats
from trendcore.limits.cost_levels import CappedTriangles
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.curves import Curves, YearlyTrend
from trendcore.limits.experience import Experience, Implied
from trendcore.limits.loads import LoadedFactors, Loads
from trendcore.limits.ratios import (
    FEWEST_FOR_AN_INTERVAL,
    SamplingError,
    increments,
    normal_quantile,
    quotient,
)

#: A year is mature if it has at most this much more development to come than the most developed one.
_NEARLY_MATURE = 0.05


@dataclass(frozen=True)
class Price:
    """The figures at each top, basic limit first."""

    layer_trend: Floats
    trended_factor: Floats
    fitted_factor: Floats
    credibility: Floats
    loaded: LoadedFactors
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class DevelopedExperience:
    """An experience with its fits and its factors to ultimate. Arrays have a row for each group."""

    experience: Experience
    curves: Curves
    #: What split limits took from the paid losses, up to each top.
    cuts: Floats
    #: To ultimate, by layer; and for the number of claims.
    factors: Floats
    claim_factors: Floats
    #: As `Development.errors`.
    errors: Floats
    #: The year in whose money a trend's size is.
    last_year: int
    #: None without valuations. `ages` has each of the experience's years' ages, counted in their rows.
    triangles: CappedTriangles | None
    ages: Floats

    def at_cost_levels(self, trend: YearlyTrend | None) -> DevelopedExperience:
        """With each year's factors taken from the older years' layers as that trend deflates them."""
        if self.triangles is None or trend is None:
            return self
        years = self.experience.years
        adjustments = np.array(
            [self.triangles.adjustment(trend, *both) for both in zip(years, self.ages, strict=True)]
        )
        factors = self.factors * adjustments[np.searchsorted(years, self.experience.year)]
        # Trend alone makes the years' factors scatter, which is no error. But capped losses are of single
        # claimants, so split limits keep the wider errors of their own triangles.
        split = self.experience.ladder.split
        errors = self.errors if split else self.triangles.at_level(trend, self.last_year).errors
        return replace(self, factors=factors, errors=errors, triangles=None)

    @cached_property
    def _mature(self) -> Curves:
        """The most developed years' fits. A young year's tail is still thin, and would trend too fast."""
        developed, reported = (
            self.experience.yearly(losses).sum(axis=1) for losses in (self.losses, self.experience.losses)
        )
        to_come = (developed / reported)[np.isin(self.experience.years, self.curves.years)]
        return self.curves.of_years(self.curves.years[to_come <= (1 + _NEARLY_MATURE) * to_come.min()])

    @cached_property
    def losses(self) -> Floats:
        return self.experience.losses * self.factors

    @cached_property
    def claims(self) -> Floats:
        return self.experience.claims * self.claim_factors

    @cached_property
    def _fitted(self) -> Floats:
        return self.experience.fitted(self.curves)

    def increments(self, losses: Floats) -> Floats:
        """Lange's increments for all years, from losses by group and layer."""
        covered = self.experience.covered
        return increments((losses * covered).sum(axis=0), losses[:, 0] @ covered)

    def change(self, after: Floats, before: Floats) -> Floats:
        """Each layer's total after over its total before, on the policies that reach its top."""
        covered = self.experience.covered
        return quotient((after * covered).sum(axis=0), (before * covered).sum(axis=0))

    def implied(self, trend: YearlyTrend, time: float) -> Implied:
        return self.experience.implied(self._mature, trend, self.last_year, time)

    def price(
        self,
        trend: YearlyTrend,
        time: float,
        *,
        doubts: Sequence[YearlyTrend],
        standard: CredibilityStandard,
        loads: Loads,
        confidence: float,
    ) -> Price:
        """The table at `time`, in years: 2030.0 is the middle of the year of loss 2030.

        Each of `doubts` is `trend` with one of its figures at the end of its interval. The interval is
        that of the claims' own factor, stretched to hold the weighted one, so a wrong family can't narrow it.
        """
        experience, implied = self.experience, self.implied(trend, time)
        trended = self.losses * implied.trend_factors
        own = self.increments(trended)

        fitted = experience.under_occurrence_limits(
            np.where(np.isnan(self._fitted), implied.then, self._fitted), self.cuts
        )
        fitted *= self.factors
        complement = np.maximum(self.increments(fitted * implied.trend_factors), 0.0)

        scale = (self.factors * implied.trend_factors)[experience.sample_group]
        sampling = SamplingError.of(experience.sample.scaled(scale), experience.ladder)
        developing = own * (self.errors - self.errors[:, :1])
        std_error = np.sqrt(sampling.std_error**2 + (developing**2).sum(axis=0))
        credibility = standard.credibility(own, std_error) * (
            sampling.claims.round() >= FEWEST_FOR_AN_INTERVAL
        )
        credibility[0] = 1.0

        loading = _Loading(
            loads,
            trended[:, 0].sum() / self.claims.sum(),
            *experience.layer_shapes(implied.survival, loads.reinsurance_retention),
        )
        loaded, unweighted = (
            loading.of(credibility * own + (1 - credibility) * complement),
            loading.of(own).factor,
        )
        gradient = loading.gradient(own)
        below, above = sampling.margins(gradient, confidence)
        variance = (normal_quantile(confidence) ** 2) * ((np.nan_to_num(developing) @ gradient.T) ** 2).sum(
            axis=0
        )
        for doubt in doubts:
            moved = self.losses * self.implied(doubt, time).trend_factors
            severity = moved[:, 0].sum() / self.claims.sum()
            variance += (
                replace(loading, severity=severity).of(self.increments(moved)).factor - unweighted
            ) ** 2
        layer_trend = self.change(trended, self.losses)
        return Price(
            layer_trend=np.where(
                np.isnan(layer_trend), self.change(implied.future, implied.then), layer_trend
            ),
            trended_factor=1 + np.cumsum(own),
            fitted_factor=1 + np.cumsum(complement),
            credibility=credibility,
            loaded=loaded,
            lower=np.clip(unweighted - np.sqrt(below**2 + variance), 1.0, loaded.factor),
            upper=np.maximum(unweighted + np.sqrt(above**2 + variance), loaded.factor),
        )


@dataclass(frozen=True)
class _Loading:
    """Loads on a claim whose layers have the priced means, and within each layer the fitted shape."""

    loads: Loads
    #: The expected basic loss of one claim.
    severity: float
    centres: Floats
    reinsured: Floats

    def of(self, increment: Floats) -> LoadedFactors:
        means = self.severity * (increment + (np.arange(len(self.centres)) == 0))
        # E[min(X, limit)²] is the integral of 2x·S(x), and a layer's mean is the integral of S(x).
        parts = (means, 2 * self.centres * means, self.reinsured * means)
        return self.loads.on(*(np.cumsum(part, axis=-1) for part in parts))

    def gradient(self, increment: Floats) -> Floats:
        """The slope of each top's factor (rows) in each increment (columns)."""
        step = 1e-6
        moved = self.of(increment + step * np.eye(len(increment))).factor
        return np.nan_to_num((moved - self.of(increment).factor).T / step)
