"""Lange's trended layers, weighted against the model's by credibility, loaded, and given an interval."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.confidence import normal_quantile
from trendcore.layer_pricing.developed import DevelopedExperience
from trendcore.layer_pricing.scenarios import TrendScenario
from trendcore.layer_pricing.trended import TrendedExperience, trended
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.development import or_layer_below
from trendcore.limits.loads import LoadedFactors, Loading, Loads
from trendcore.limits.ratios import FEWEST_FOR_AN_INTERVAL, SamplingError, increments, quotient
from trendcore.limits.scatter import excess_scatter


@dataclass(frozen=True)
class LayerPrices:
    """One reading's figures at each top, basic limit first."""

    layer_trend: Floats
    trended_factor: Floats
    fitted_factor: Floats
    credibility: Floats
    loaded: LoadedFactors
    lower: Floats
    upper: Floats
    #: The years differ by more than their claims' sampling error, and the interval allows for it.
    scattered: Bools
    #: As `TrendedExperience.restated`.
    restated: bool


def price_layers(
    developed: DevelopedExperience,
    scenario: TrendScenario,
    future: date,
    *,
    standard: CredibilityStandard,
    loads: Loads,
    confidence: float,
) -> LayerPrices:
    """The factors at `future`.

    Each end of the interval lies as far from the factor as the larger of two margins: that of the book's own
    claims, as far as credibility weights them, and the model's, which holds the doubt about development and
    trend too. The two come from the same claims, so they aren't added.
    """
    experience, ahead = developed.experience, trended(developed, scenario, future)
    own, complement = experience.chained(ahead.losses), experience.chained(ahead.expected)

    sample = developed.sample.scaled(ahead.factors[developed.sample_group])
    sampling = SamplingError.of(sample, experience.schedule)
    seen = increments(sample.totals.layer_losses, sample.totals.basic_losses)
    relative_errors = developed.errors - developed.errors[:, :1]
    std_error = np.sqrt(sampling.std_error**2 + ((seen * relative_errors) ** 2).sum(axis=0))
    credibility = standard.credibility(np.nan_to_num(seen), np.nan_to_num(std_error))
    credibility[sampling.claims.round() < FEWEST_FOR_AN_INTERVAL] = 0.0
    credibility[0] = 1.0
    weighted = credibility * own + (1 - credibility) * complement

    severity = float(ahead.losses[:, 0].sum() / ahead.claims.sum())
    loading = Loading(loads, severity, *experience.layer_shapes(ahead.survival, loads.reinsurance_retention))
    loaded, gradient = loading.of(weighted), loading.gradient(weighted) * credibility

    by_year = experience.yearly(ahead.losses), experience.yearly(ahead.losses[:, :1])
    scatter = excess_scatter(*by_year, sampling, gradient)
    variance = ((np.nan_to_num(own * relative_errors) @ gradient.T) ** 2).sum(axis=0) + scatter
    own_margins = np.hypot(
        sampling.margins(gradient, confidence), normal_quantile(confidence) * np.sqrt(variance)
    )
    draws = _drawn_factors(scenario, ahead, future, loading, weighted)
    low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0) - loaded.factor
    below, above = np.maximum(own_margins, [-low, high])

    by_losses = experience.change(ahead.losses, developed.losses)
    by_model = experience.change(ahead.expected, ahead.expected_then)
    return LayerPrices(
        layer_trend=np.where(np.isnan(by_losses), by_model, by_losses),
        trended_factor=1 + np.cumsum(own),
        fitted_factor=1 + np.cumsum(complement),
        credibility=credibility,
        loaded=loaded,
        lower=np.maximum(loaded.factor - below, 1.0),
        upper=loaded.factor + above,
        scattered=scatter > 0,
        restated=ahead.restated,
    )


def _drawn_factors(
    scenario: TrendScenario, ahead: TrendedExperience, future: date, loading: Loading, weighted: Floats
) -> Floats:
    """The loaded factors, by draw, when each increment moves in proportion to the model's own."""
    experience = scenario.curves.experience
    survivals = scenario.curves.model.curves(future, scenario.given.rate).survivals(experience.sizes)
    means = experience.on_latest_terms(survivals, ahead.ground_up).losses
    drawn = quotient(means, means[:, :1])
    return loading.of(weighted * or_layer_below(quotient(drawn, drawn[:1]))).factor
