"""Ultimate increased limits factors at a future date, from the severity model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from datetime import date

import numpy as np

from trendcore.arrays import Floats
from trendcore.filing.caveats import beyond_the_interval, caveats_on, why_extrapolated, why_unpriced
from trendcore.filing.factor_table import IndicatedFactors
from trendcore.filing.judgment import ByLimit, current_factors, given_weights, selected_factors
from trendcore.filing.payments import (
    MAX_AMOUNT,
    DeductibleTerms,
    PaymentMoments,
    deductible_mix,
    ground_up_mix,
    moments_by_limit,
    paid_share,
    payment_moments,
)
from trendcore.filing.projection import checked_date, future_curves
from trendcore.filing.weights import limit_weights
from trendcore.limits import Limit, LoadedFactors, Loads
from trendcore.limits.recent_policies import RECENT_YEARS
from trendcore.ranges import require
from trendcore.severity import CurveDraws, SeverityModel
from trendcore.severity.trend_curve import with_interval

WrittenLimit = Limit | float | str


def indicated_factors(
    model: SeverityModel,
    *,
    basic: WrittenLimit,
    limits: Iterable[WrittenLimit] | WrittenLimit,
    future_date: date | None = None,
    deductible: DeductibleTerms | None = None,
    trend: float | None = None,
    loads: Loads | None = None,
    expense_from_claims: bool = False,
    weights: ByLimit | None = None,
    current: ByLimit | None = None,
    selected: ByLimit | None = None,
) -> IndicatedFactors:
    """One ultimate factor for each limit, with an interval, at a future date of loss.

    The estimate comes from the model's central curve, and the interval from the quantiles of its draws.

    Parameters
    ----------
    model
        What `fit_severity` returns.
    basic, limits
        The basic limit and the others, whether or not any policy bought them: in money, or as text such as
        `"1M"` or `"25/50"`. They apply above the deductible.
    future_date
        The average date of loss. Default: a year after the last year of loss ends.
    deductible
        In money; or each deductible's share of the ground-up claims. Default: the latest year's mix.
    trend
        A yearly rate, 0.05 for 5%, at which every size grows after the latest year, in place of the model's
        projection.
    loads
        What is added to the expected loss. Default: nothing.
    expense_from_claims
        Add the claims' own average `alae`, at the future date's cost level, to the allocated expense.
    weights
        Each limit's share of basic-limit losses, in any unit. Default: that of the last three years' claims.
    current, selected
        The factors in force, and those chosen by hand, by limit. Either may lack some limits.

    Returns
    -------
    IndicatedFactors
        Its `to_frame()` is the table `indicated_factors`. `rate_change` and `filed_curve` take it as it is.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> book = draw_book("loss_run", claims=1_000)
    >>> table = indicated_factors(tc.fit_severity(book.claims()), basic=1e5, limits=["1M", "10M"]).to_frame()
    >>> table["extrapolated"].to_list()
    [False, False, True]
    >>> bool(table["lower"][1] < book.truth.factors(1e6)[0] < table["upper"][1])
    True
    """
    when, tops, policies = (
        checked_date(model, future_date, trend),
        listed_limits(basic, limits),
        model.policies,
    )
    in_force = None if current is None else current_factors(current, tops[0])
    chosen = zip(tops, selected_factors(selected, tops).tolist(), strict=True)
    recent = limit_weights(policies, tops, in_force)
    weight = recent.shares if weights is None else given_weights(weights, tops)
    mix = latest_deductibles(model) if deductible is None else deductible_mix(deductible)
    curves = future_curves(model, when, trend)
    paid = float(paid_share(curves, mix)[0])
    reported = float(curves.central.sf(policies.deductibles.min()))
    unpriced = why_unpriced(model, tops[0], mix, paid / reported)

    def priced(
        model: SeverityModel, curves: CurveDraws, trend: float | None
    ) -> tuple[LoadedFactors, Loads, Floats]:
        used = (
            _with_expense(model, when, trend, loads or Loads()) if expense_from_claims else loads or Loads()
        )
        shares = occurrence_shares(model, tops, when, trend)
        if unpriced:
            nothing = np.full((1, len(tops)), np.nan)
            return Loads().on(nothing, nothing, nothing), used, shares
        # With no policy at any of these limits, the book that shares the parameter risk is taken as basic.
        book = np.eye(len(tops))[0] if np.isnan(weight).any() else weight
        moments = claimant_moments(model, curves, when, trend, tops, mix, used)
        return used.on_scaled(*moments.scaled(shares[None], shares[None] ** 2), book), used, shares

    draws, used, shares = priced(model, curves, trend)
    own = np.full(len(tops), np.nan)
    if trend is not None:
        central = model.thinned(0)
        own = priced(central, central.curves(when), None)[0].factor[0]
    bounds, caveats = (
        with_interval(draws.factor, model.confidence)[1:],
        dict(caveats_on(model, tops, mix, trend)),
    )
    if model.stress and not unpriced:
        stressed = replace(model, draws=model.stress.parameters)
        factors = priced(stressed, stressed.curves(when, trend), trend)[0].factor[0]
        caveats |= beyond_the_interval(model.stress, tops, factors, draws.factor[0], bounds[1])
    notes = tuple(why_extrapolated(model, top.per_claimant, min(mix)) for top in tops)
    parts = {each.name: getattr(draws, each.name) for each in fields(draws)}
    return IndicatedFactors(
        future_date=when,
        limits=tops,
        factor=draws.factor[0].copy(),
        loaded=replace(draws, **{name: part[0].copy() for name, part in parts.items() if part.ndim == 2}),
        bounds=bounds,
        loss_bounds=with_interval(draws.loss, model.confidence)[1:],
        factor_without_override=own,
        occurrence_share=shares,
        extrapolated=np.array([note is not None for note in notes]),
        weight=weight,
        basic_losses=recent.basic_losses,
        weight_elsewhere=recent.elsewhere,
        trend=trend,
        indicated_trend=model.projected_trend,
        loads=used,
        deductibles=mix,
        paid_share=paid,
        severity=curves.central,
        threshold=model.threshold,
        varies_by_limit=model.varies_by_limit,
        in_force=in_force,
        selections={top: factor for top, factor in chosen if not np.isnan(factor)} or None,
        unpriced=unpriced,
        caveats=caveats,
        notes=notes,
    )


def listed_limits(basic: WrittenLimit, limits: Iterable[WrittenLimit] | WrittenLimit) -> tuple[Limit, ...]:
    """The basic limit, then each of the others once, in order."""
    first = Limit.of(basic)
    others = [limits] if isinstance(limits, str) or not isinstance(limits, Iterable) else limits
    tops = (first, *sorted({*map(Limit.of, others)} - {first}))
    require("a limit", [top.per_claimant for top in tops], above=0, at_most=MAX_AMOUNT)
    return tops


def latest_deductibles(model: SeverityModel) -> dict[float, float]:
    """Each deductible's share of the latest year's ground-up claims."""
    policies = model.policies
    return ground_up_mix(model, policies.latest_year, policies.deductibles, policies.deductible_shares)


def claimant_moments(
    model: SeverityModel,
    curves: CurveDraws,
    when: date | int,
    trend: float | None,
    limits: Sequence[Limit],
    deductibles: Mapping[float, float],
    loads: Loads,
) -> PaymentMoments:
    """One claimant's payment at each limit, for every draw. `curves` are the model's at `when`."""
    caps = np.array([limit.per_claimant for limit in limits])
    if not model.varies_by_limit:
        return payment_moments(curves, deductibles, caps, loads)
    buyers = [model.curves(when, trend, cap) for cap in caps[1:].tolist()]
    return moments_by_limit(curves, buyers, deductibles, caps, loads)


def occurrence_shares(
    model: SeverityModel, limits: Sequence[Limit], when: date | int, trend: float | None
) -> Floats:
    """What each limit's part for an occurrence leaves of the claimants' losses, on recent claims at that date."""
    if not any(limit.split for limit in limits):
        return np.ones(len(limits))
    recent = model.years[model.years <= model.policies.latest_year][-RECENT_YEARS:]
    level = float(np.mean([model.level(year) for year in recent.tolist()]))
    return model.policies.occurrence_shares(limits, model.level(when, trend) / level)


def _with_expense(model: SeverityModel, when: date, trend: float | None, loads: Loads) -> Loads:
    level = model.level(when, trend)
    expense = model.policies.expense_per_claim(lambda year: level / model.level(year)) or 0.0
    return replace(loads, allocated_expense=loads.allocated_expense + expense)
