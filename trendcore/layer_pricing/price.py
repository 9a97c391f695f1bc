"""Lange's subjects brought together: developed, trended, credibility-weighted and loaded factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.confidence import normal_quantile
from trendcore.layer_pricing.experience import Experience, Implied
from trendcore.limits.cost_levels import CappedTriangles
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.curves import Curves
from trendcore.limits.loads import LoadedFactors, Loading, Loads
from trendcore.limits.occurrences import OccurrenceEffect
from trendcore.limits.ratios import (
    FEWEST_FOR_AN_INTERVAL,
    SamplingError,
    increments,
    quotient,
)
from trendcore.limits.scatter import excess_scatter
from trendcore.trends import PowerTrend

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
    #: The years differ by more than their claims' sampling error, and the interval allows for it.
    scattered: Bools
    #: As `Implied.beyond_fits`.
    beyond_fits: Bools


@dataclass(frozen=True)
class DevelopedExperience:
    """An experience with its fits and its factors to ultimate. Arrays have a row for each group."""

    experience: Experience
    curves: Curves
    #: None for single limits.
    occurrences: OccurrenceEffect | None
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

    def at_cost_levels(self, trend: PowerTrend | None) -> DevelopedExperience:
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
        return replace(self, factors=factors, errors=errors)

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

    def increments(self, losses: Floats) -> Floats:
        """Lange's increments for all years, from losses by group and layer."""
        covered = self.experience.covered
        return increments((losses * covered).sum(axis=0), losses[:, 0] @ covered)

    def change(self, after: Floats, before: Floats) -> Floats:
        """Each layer's total after over its total before, on the policies that reach its top."""
        covered = self.experience.covered
        return quotient((after * covered).sum(axis=0), (before * covered).sum(axis=0))

    def implied(self, trend: PowerTrend, time: float) -> Implied:
        implied = self.experience.implied(self._mature, trend, self.last_year, time)
        if self.occurrences is None:
            return implied
        year = self.experience.year.astype(float)
        return replace(
            implied,
            then=implied.then * self.occurrences.after(trend, year - year.mean()),
            trend_factors=implied.trend_factors * self.occurrences.after(trend, time - year),
        )

    def price(
        self,
        trend: PowerTrend,
        time: float,
        *,
        doubts: Sequence[Sequence[PowerTrend]],
        standard: CredibilityStandard,
        loads: Loads,
        confidence: float,
    ) -> Price:
        """The table at `time`, in years: 2030.0 is the middle of the year of loss 2030.

        Each of `doubts` is `trend` with one figure at the two ends of its interval. The factor's interval is
        that of the claims' own factor, stretched to hold the weighted one, so a wrong family can't narrow it.
        """
        experience, implied = self.experience, self.implied(trend, time)
        scale = self.factors * implied.trend_factors
        trended = experience.losses * scale
        own, complement = self.increments(trended), self._complement(implied, scale)

        sampling = SamplingError.of(
            experience.sample.scaled(scale[experience.sample_group]), experience.ladder
        )
        developing = np.nan_to_num(own * (self.errors - self.errors[:, :1]))
        credibility = standard.credibility(own, np.sqrt(sampling.std_error**2 + (developing**2).sum(axis=0)))
        credibility[sampling.claims.round() < FEWEST_FOR_AN_INTERVAL] = 0.0
        credibility[0] = 1.0

        shapes = experience.layer_shapes(implied.survival, loads.reinsurance_retention)
        loading = Loading(loads, self._severity(trended), *shapes)
        loaded = loading.of(credibility * own + (1 - credibility) * complement)

        unweighted, gradient = loading.of(own).factor, loading.gradient(own)
        scatter = excess_scatter(
            experience.yearly(trended), experience.yearly(trended[:, :1]), sampling, gradient
        )
        variance = ((developing @ gradient.T) ** 2).sum(axis=0) + scatter
        squares = (
            np.square(sampling.margins(gradient, confidence)) + normal_quantile(confidence) ** 2 * variance
        )
        for ends in doubts:
            moves = np.array([self._own_factor(end, time, loading) for end in ends]) - unweighted
            squares += np.square([moves.min(axis=0, initial=0), moves.max(axis=0, initial=0)])
        below, above = np.sqrt(squares)

        by_losses, by_fits = (
            self.change(trended, self.losses),
            self.change(implied.then * implied.trend_factors, implied.then),
        )
        return Price(
            layer_trend=np.where(np.isnan(by_losses), by_fits, by_losses),
            trended_factor=1 + np.cumsum(own),
            fitted_factor=1 + np.cumsum(complement),
            credibility=credibility,
            loaded=loaded,
            lower=np.clip(unweighted - below, 1.0, loaded.factor),
            upper=np.maximum(unweighted + above, loaded.factor),
            scattered=scatter > 0,
            beyond_fits=implied.beyond_fits,
        )

    def _complement(self, implied: Implied, scale: Floats) -> Floats:
        """The fits' increments, developed and trended alike. An unfitted year takes the pooled curve."""
        fitted = self.experience.fitted(self.curves)
        fitted = self.experience.under_occurrence_limits(np.where(np.isnan(fitted), implied.then, fitted))
        return np.maximum(self.increments(fitted * scale), 0.0)

    def _severity(self, losses: Floats) -> float:
        return float(losses[:, 0].sum() / self.claims.sum())

    def _own_factor(self, trend: PowerTrend, time: float, loading: Loading) -> Floats:
        trended = self.losses * self.implied(trend, time).trend_factors
        return replace(loading, severity=self._severity(trended)).of(self.increments(trended)).factor
