"""The constants of one book, each drawn from its range so that no method can be tuned to one value.

Every constant is drawn whether or not the book has its feature. Two kinds with the same seed therefore share
their shape, their limits and their speed of settlement, and differ only in the feature.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from trendcore.arrays import Floats
from trendcore.simulation.realistic.kinds import Features
from trendcore.simulation.realistic.shapes import FAMILIES, PROBABILITIES, SCORES, draw_quantiles

POLICY_LIMITS = np.array([1e5, 2.5e5, 5e5, 1e6, 2e6, 5e6])
#: A commercial liability book, in which 1M is the usual limit.
_USUAL_LIMIT_SHARES = np.array([0.08, 0.10, 0.17, 0.40, 0.15, 0.10])


@dataclass(frozen=True)
class SizeConstants:
    """What decides a claim's ground-up size. Time is in years from the start of the first year."""

    shape: str
    #: ln(size / median) at each of `SCORES`.
    quantiles: Floats
    #: The median claim at time 0, on a policy with a limit of 1M.
    median: float
    #: The growth of ln size in each year of the book, and last the expected growth in every later year.
    growth: Floats
    #: The extra yearly growth of the largest claims' ln size, and the time at which it starts.
    extra_growth: float
    extra_start: float
    #: The extra growth is phased in from this ln(size / median) to ten times that size.
    extra_from: float
    #: The share of the largest 1% that ends in a very large verdict by the book's end, and its multiple.
    verdict_share: float
    verdict_multiple: float
    #: Size grows as the policy limit to this power.
    limit_power: float
    #: Each state's share of claims, its shift of ln size, and its multiple of the spread of ln size.
    state_shares: Floats
    state_levels: Floats
    state_spreads: Floats
    #: Nuisance claims for each ordinary one in the last year, and the mean and s.d. of ln(size / median).
    nuisance_share: float
    nuisance_level: float
    nuisance_spread: float


@dataclass(frozen=True)
class PolicyConstants:
    """The policies sold in each year, and how a loss becomes a payment."""

    #: By year, with a mean of 1.
    exposure: Floats
    limits: Floats
    #: Years by limits.
    limit_shares: Floats
    deductibles: Floats
    #: Years by deductibles.
    deductible_shares: Floats
    #: A claim above the fraction `pull_from` of its limit is paid the limit with chance `pull_share`.
    pull_from: float
    pull_share: float
    #: The shares of amounts that are left exact, rounded to one figure, and rounded to two.
    rounding_shares: Floats


@dataclass(frozen=True)
class HandlingConstants:
    """How claims are reported, reserved and settled."""

    #: The median years to settle the median claim. They grow as real size to the power `lag_power`.
    median_lag: float
    lag_power: float
    #: The scatter about that median is Weibull or lognormal, with this standard deviation of ln lag.
    weibull_lags: bool
    lag_scatter: float
    #: The yearly fall in ln lag.
    speedup: float
    #: The mean share of the time to settle that passes before the claim is reported.
    report_share: float
    #: A new reserve lacks this share of the claim's ln size above the median, and has this noise in its ln.
    reserve_shortfall: float
    reserve_noise: float
    #: The share of claims that carry `formula_amount` in the year after they are reported.
    formula_share: float
    formula_amount: float
    #: From the time `backlog_start` the largest claims move at this multiple of their pace. It is phased in from
    #: the normal score `backlog_from`.
    backlog_pace: float
    backlog_start: float
    backlog_from: float


def significant(amounts: Floats, figures: int) -> Floats:
    """Round amounts to a number of significant figures. Zero stays zero."""
    unit = 10.0 ** (np.floor(np.log10(np.maximum(amounts, 1.0))) + 1 - figures)
    return np.asarray(np.round(amounts / unit) * unit)


def draw_sizes(features: Features, random: np.random.Generator) -> SizeConstants:
    """Draw the shape, the inflation, and each feature that changes a claim's size."""
    uniform, years = random.uniform, features.years
    any_shape = str(random.choice(list(FAMILIES)))
    shape = any_shape if features.shape == "any" else features.shape
    shape_random, inflation_random, state_random = random.spawn(3)
    quantiles = draw_quantiles(shape, shape_random)
    steady = float(np.log1p(uniform(0.03, 0.08)))
    # A start in the last two years could not be told from chance, so "any year" stops short of them.
    starts: dict[str, float] = {
        "mid_period": round(years * uniform(0.35, 0.65)),
        "any_year": int(random.integers(max(years - 2, 1))),
    }
    shares = np.exp(0.6 * state_random.standard_normal(features.states))
    levels, spreads = state_random.standard_normal((2, features.states)) * (features.states > 1)
    return SizeConstants(
        shape=shape,
        quantiles=quantiles,
        median=_median_for_factor(quantiles, uniform(1.3, 2.3)) * np.exp(-steady * (years + 1)),
        growth=_growth(features, steady, inflation_random),
        extra_growth=np.log1p(uniform(0.06, 0.12) / np.exp(steady))
        * (features.large_claim_inflation != "none"),
        extra_start=float(starts.get(features.large_claim_inflation, 0)),
        extra_from=float(np.interp(scipy.special.ndtri(uniform(0.75, 0.90)), SCORES, quantiles)),
        verdict_share=uniform(0.3, 0.6) * features.large_verdicts,
        verdict_multiple=uniform(3.0, 8.0),
        limit_power=uniform(0.1, 0.2) * features.size_by_limit,
        state_shares=shares / shares.sum(),
        state_levels=uniform(0.1, 0.25) * levels,
        state_spreads=np.exp(uniform(0.01, 0.03) * spreads),
        nuisance_share=uniform(0.2, 0.6) * features.nuisance,
        nuisance_level=float(np.log(uniform(0.03, 0.08))),
        nuisance_spread=uniform(0.5, 0.8),
    )


def _median_for_factor(quantiles: Floats, factor: float) -> float:
    """The median at which this shape's factor at 1M over 100,000 is the one given."""
    medians = np.geomspace(300.0, 300_000.0, 16)
    sizes = medians[:, None] * np.exp(quantiles)
    factors = (np.minimum(sizes, 1e6) @ PROBABILITIES) / (np.minimum(sizes, 1e5) @ PROBABILITIES)
    return float(np.exp(np.interp(factor, np.maximum.accumulate(factors), np.log(medians))))


def _growth(features: Features, steady: float, random: np.random.Generator) -> Floats:
    growth = np.full(features.years + 1, steady)
    if features.inflation == "step":
        first = max(features.years - int(random.integers(3, 6)), 1)
        growth[first:] = np.log(np.exp(steady) + random.uniform(0.04, 0.08))
    if features.inflation == "autocorrelated":
        correlation, deviation = random.uniform(0.5, 0.8), random.uniform(0.015, 0.03)
        departure = deviation * random.standard_normal()
        for year in range(features.years):
            growth[year] += departure
            growth[-1] = steady + correlation * departure
            departure = random.normal(correlation * departure, deviation * np.sqrt(1 - correlation**2))
    return growth


def draw_policies(features: Features, median: float, random: np.random.Generator) -> PolicyConstants:
    """Draw the exposure, the mix of limits and deductibles, and the habits of payment."""
    uniform, years = random.uniform, features.years
    shares = random.dirichlet(60 * _USUAL_LIMIT_SHARES)
    sold = 4 * (features.threshold or 0) <= POLICY_LIMITS
    deductibles = significant(median * uniform(0.5, 1.5) * np.array([0.0, 0.1, 0.25, 0.5]), 1)
    deductibles = deductibles if features.deductibles else deductibles[:1]
    rounded, to_one_figure = uniform(0.6, 0.9) * features.rounding, uniform(0.3, 0.6)
    return PolicyConstants(
        limits=POLICY_LIMITS[sold],
        limit_shares=_drifting(shares[sold], uniform(1.0, 2.0) * features.size_by_limit, years),
        deductibles=deductibles,
        deductible_shares=_drifting(np.ones(len(deductibles)), uniform(1.0, 2.0), years),
        pull_from=uniform(0.6, 0.8),
        pull_share=uniform(0.3, 0.6) * features.pulled_to_limit,
        rounding_shares=np.array([1 - rounded, rounded * to_one_figure, rounded * (1 - to_one_figure)]),
        exposure=_exposure(years, random),
    )


def _exposure(years: int, random: np.random.Generator) -> Floats:
    exposure = np.exp(np.cumsum(random.normal(random.uniform(-0.02, 0.04), 0.02, years)))
    return np.asarray(exposure / exposure.mean())


def _drifting(shares: Floats, drift: float, years: int) -> Floats:
    """Shares by year. The log odds of the last option against the first move by −drift to +drift."""
    weights = shares * np.exp(drift * np.outer(np.linspace(-1, 1, years), np.linspace(0, 1, len(shares))))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def draw_handling(features: Features, median: float, random: np.random.Generator) -> HandlingConstants:
    """Draw the speed of reporting and settlement, and the habits of reserving."""
    uniform = random.uniform
    return HandlingConstants(
        median_lag=uniform(0.7, 1.5),
        lag_power=uniform(0.15, 0.35),
        weibull_lags=bool(random.integers(2)),
        lag_scatter=uniform(0.5, 0.8),
        speedup=uniform(0.03, 0.06) * features.faster_settlement,
        report_share=uniform(0.1, 0.3),
        reserve_shortfall=uniform(0.2, 0.5),
        reserve_noise=uniform(0.3, 0.7),
        formula_share=uniform(0.25 if features.formula_reserves else 0.0, 0.5),
        formula_amount=float(significant(np.array(median * uniform(0.4, 1.5)), 1)),
        backlog_pace=uniform(1.2, 1.6) ** (int(random.choice([-1, 1])) * features.court_backlog),
        backlog_start=features.years - uniform(1.0, 4.0),
        backlog_from=uniform(0.0, 1.3),
    )
