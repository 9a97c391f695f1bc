"""Fit the severity model to one book, or to several segments that lend each other strength."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.limits import policy_mix
from trendcore.limits.recent_policies import RECENT_YEARS
from trendcore.ranges import require
from trendcore.severity.bands import TooFewClaims
from trendcore.severity.benchmark import Benchmark
from trendcore.severity.counts import count_claims
from trendcore.severity.design import EFFECTS, GROUP_EFFECTS, HAZARD, LAG
from trendcore.severity.draws import ParameterDraws, Timeline
from trendcore.severity.estimation import Estimation
from trendcore.severity.model import SeverityModel
from trendcore.severity.notes import notes_on
from trendcore.severity.posterior import antithetic
from trendcore.severity.settlement import SettlementPattern
from trendcore.severity.shape import SHIFT
from trendcore.severity.size_effect import EffectEvidence
from trendcore.severity.sizes import Mixture
from trendcore.severity.small_claims import small_claim_hazards
from trendcore.severity.stress import TailStress, stressed_parameters
from trendcore.severity.terms import TREND_SD, USUAL_EXTRA_TREND, uses_exposure

#: The draws behind every interval: ten lie beyond each end of a 95% one.
DRAWS = 400
#: The claims tell the level of trend if they leave less than this share of the prior's standard deviation:
#: they then have more weight in it than the prior has.
_IDENTIFIED = 0.7
#: Above a threshold, trend shows only in how the tail bends, and part of any fitted bend is noise. So more is asked.
_IDENTIFIED_BY_SHAPE = 0.25


def fit_severity(
    claims: Book,
    *,
    hold_constant: Sequence[str] = (),
    exposure: Mapping[int, float] | None = None,
    benchmark: Benchmark | None = None,
    confidence: float = 0.95,
    seed: int = 0,
) -> SeverityModel:
    """Fit one model of ultimate size of loss to all the years of a book.

    It allows for claims that haven't settled, for deductibles, limits and thresholds, for small claims whose
    number is changing, and for a trend that may depend on size.

    Parameters
    ----------
    claims
        The claims. Dates of settlement help most, then a status, then valuations.
    hold_constant
        Columns whose mix may have shifted. The trend is measured within their groups, and the price is for the
        recent mix. Policy limit is always held constant.
    exposure
        By year, in any unit that doesn't grow with inflation. It is used for claims listed above a threshold.
    benchmark
        A curve for a thin book to lean on.
    confidence
        The level of the intervals, between 0 and 1.
    seed
        Of the draws that give the intervals. No estimate depends on it.

    Returns
    -------
    SeverityModel
        From which come the curve at any date, the trend by size, and the indicated factors.

    Raises
    ------
    TooFewClaims
        If the claims can't support any curve.

    Examples
    --------
    >>> from trendcore.simulation import draw_book
    >>> book = draw_book("loss_run", claims=1_000)
    >>> fit_severity(book.claims()).overall_trend.covers(book.truth.trend)
    True
    """
    return next(_fit([claims], hold_constant, [exposure], benchmark, confidence, seed))


def fit_pooled_severity(
    segments: Mapping[str, Book],
    *,
    hold_constant: Sequence[str] = (),
    exposure: Mapping[str, Mapping[int, float] | None] | None = None,
    benchmark: Benchmark | None = None,
    confidence: float = 0.95,
    seed: int = 0,
) -> dict[str, SeverityModel]:
    """Fit one shape and trend to several segments, with each one's departures shrunk toward the whole.

    A segment may differ in its level, its spread, its large claims and its trend. How much segments differ in
    each is estimated, so a large segment keeps its own experience and a thin one takes the others'.

    Parameters
    ----------
    segments
        The claims of each segment, by name. They must have the same columns, as the parts of one file do.
    hold_constant, benchmark, confidence, seed
        As for `fit_severity`.
    exposure
        By segment, then by year.

    Returns
    -------
    dict
        Each segment's `SeverityModel`, by name.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> frames = draw_book("states", claims=300, states=3).frame.partition_by("state", as_dict=True)
    >>> sorted(fit_pooled_severity({state: tc.Claims(frame) for (state,), frame in frames.items()}))
    ['S01', 'S02', 'S03']
    """
    names = sorted(segments)
    exposures = [(exposure or {}).get(name) for name in names]
    models = _fit([segments[name] for name in names], hold_constant, exposures, benchmark, confidence, seed)
    return dict(zip(names, models, strict=True))


def _fit(
    segments: Sequence[Book],
    hold_constant: Sequence[str],
    exposures: Sequence[Mapping[int, float] | None],
    benchmark: Benchmark | None,
    confidence: float,
    seed: int,
) -> Iterator[SeverityModel]:
    require("confidence", confidence, above=0, below=1)
    require("seed", seed, at_least=0)
    books = [Claims.of(book) for book in segments]
    if not books or not all(book.years for book in books):
        raise TooFewClaims("There are no claims.")
    for exposure in exposures:
        require("exposure", list((exposure or {}).values()), at_least=0)
    counts = count_claims(books, hold_constant, exposures, benchmark.curve if benchmark else None)
    fit = Estimation(counts, benchmark).run()

    random = np.random.default_rng(seed)
    parameters = fit.prior_mean + np.vstack([fit.posterior.mean, fit.posterior.draws(DRAWS, random)])
    draws = _segment_draws(fit, parameters, np.append(0.0, antithetic(random, DRAWS, 1)))
    stresses: list[TailStress | None] = [None] * len(books)
    if stressed := stressed_parameters(fit, confidence):
        year, mean = stressed
        stresses = [
            TailStress(USUAL_EXTRA_TREND, year, each) for each in _segment_draws(fit, mean[None], np.zeros(1))
        ]
    by_shape_alone = counts.thresholds.all() and not uses_exposure(counts)
    most = TREND_SD * (_IDENTIFIED_BY_SHAPE if by_shape_alone else _IDENTIFIED)
    identified = bool(parameters[1:, fit.design.places["trend"]].std() < most)
    notes = tuple(notes_on(fit, parameters, identified))
    evidence, small_claims = EffectEvidence.of(fit), small_claim_hazards(fit)
    for segment, book in enumerate(books):
        listed = counts.listed[segment]
        recent = listed[listed.any(axis=(1, 2))][-RECENT_YEARS:].sum(axis=0)
        # A year in which the segment has no claims takes the recent mix.
        groups = np.array([year if year.any() else recent for year in (*listed, recent)])
        groups /= groups.sum(axis=(1, 2), keepdims=True)
        yield SeverityModel(
            years=counts.years,
            claims=float(counts.at_risk[segment, ~fit.immature].max(axis=-1).sum()),
            maturity=replace(counts.maturity, immature_years=tuple(counts.years[fit.immature].tolist())),
            thresholds=counts.thresholds,
            policies=policy_mix(book),
            largest_claim=counts.largest_claim,
            highest_limit=counts.highest_limit,
            trend_identified=identified,
            notes=notes,
            confidence=confidence,
            shape=fit.shape,
            draws=next(draws),
            timeline=Timeline(counts.times, *fit.wandering),
            mixture=Mixture(groups.sum(axis=2), groups.sum(axis=1), small_claims, counts.groups.log_limits),
            pattern=SettlementPattern(
                counts.spans, fit.counts.periods[:, [0, -1]], counts.by_lag[segment], counts.cut
            ),
            evidence=evidence,
            stress=stresses[segment],
        )


def _segment_draws(fit: Estimation, parameters: Floats, future: Floats) -> Iterator[ParameterDraws]:
    shared, segments = _shared_draws(fit, parameters, future), len(fit.counts.listed)
    levels, trends = (
        fit.design.part(parameters, by, segments, GROUP_EFFECTS) for by in ("segment", "segment_path")
    )
    elapsed = fit.design.elapsed
    elapsed = np.concatenate([elapsed[:1] - 1, elapsed, elapsed[-1:] + 1])[:, None]
    for segment in range(segments):
        yield replace(
            shared, path=shared.path + levels[:, segment, None] + trends[:, segment, None] * elapsed
        )


def _shared_draws(fit: Estimation, parameters: Floats, future: Floats) -> ParameterDraws:
    design, years = fit.design, len(fit.counts.years)
    limits, mixes = fit.counts.groups.shape
    path, lags = design.part(parameters, "path", years + 2, EFFECTS), np.zeros((len(parameters), 0, 0))
    if fit.counts.maturity.has_lags:
        with_effects = slice(LAG.stop)
        lags = design.part(parameters, "all", 1, with_effects) + design.part(
            parameters, "year", years, with_effects
        )
        lags[..., EFFECTS] += path[:, 1:-1]
    # A young year's shortfall is no part of its ultimate sizes.
    lasting = parameters.copy()
    lasting[:, len(fit.sds) - len(design.candidates) :] *= [
        each.kind != "immaturity" for each in design.candidates
    ]
    own = design.part(lasting, "year", years, EFFECTS)
    if (design.rows.year < 0).any():
        # A benchmark stands with the average claim, and leaves no doubt about that average.
        claims = np.bincount(design.rows.year + 1, design.rows.claims, years + 1)[1:]
        common = np.average(own, axis=1, weights=claims, keepdims=True)
        path, own = path + common, own - common
    return ParameterDraws(
        hazard=design.part(parameters, "all", 1, HAZARD)[:, 0],
        path=path,
        years=own,
        limits=design.part(parameters, "limit", limits, GROUP_EFFECTS)[..., SHIFT].copy(),
        mixes=design.part(parameters, "mix", mixes, GROUP_EFFECTS),
        lags=lags,
        future=future,
    )
