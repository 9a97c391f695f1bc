"""A book's losses by layer, brought to ultimate by its triangles where they are thick and by the model elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats, Ints
from trendcore.book import Book
from trendcore.layer_pricing.experience import Expected, Experience
from trendcore.layer_pricing.model_curves import ModelCurves
from trendcore.layer_pricing.unsettled import completed, completes
from trendcore.layer_pricing.valued import ValuedExperience
from trendcore.limits.development_table import LayerDevelopment, layer_development
from trendcore.limits.limit import Limit
from trendcore.limits.losses import LayerLosses, layer_losses, refuse_limits
from trendcore.limits.occurrences import OccurrenceEffect
from trendcore.limits.sample import LayerSample
from trendcore.ranges import OutOfRange
from trendcore.results import Result
from trendcore.severity import SeverityModel, TooFewClaims, fit_severity

#: The bases on which the model knows which amounts are final, and so leaves no reserve standing as a loss.
_SHOW_SETTLEMENT = ("settlement_dates", "status")


@dataclass(frozen=True)
class DevelopedExperience:
    """An experience at ultimate. Arrays have a row for each of its groups and a column for each layer."""

    experience: Experience
    claims: Floats
    losses: Floats
    #: Each layer's tail factor, which `losses` include.
    tail: Floats
    #: The claims whose own amounts are in `losses`, and each one's group. They give the sampling error.
    sample: LayerSample
    sample_group: Ints
    #: As `Development.errors`, for the part of each layer that the chain ladder developed.
    errors: Floats
    #: By layer, whether the model developed any year.
    by_model: Bools
    #: Whether large claims are known to be missing still.
    immature: bool
    #: None for single limits.
    occurrences: OccurrenceEffect | None

    @property
    def lacks_claims(self) -> bool:
        """Whether it is immature, and no tail factor stands in for what is missing."""
        return self.immature and bool((self.tail == 1).all())


@dataclass(frozen=True)
class DevelopedLosses(Result):
    """A book's losses by layer as reported and at ultimate, as `developed_losses` gives them.

    Attributes
    ----------
    losses
        As reported.
    left_out
        The years that couldn't be developed.
    """

    losses: LayerLosses
    #: None if no claim that can be developed is on a policy of at least the basic limit.
    developed: DevelopedExperience | None = field(repr=False)
    left_out: tuple[int, ...]

    @property
    def by_model(self) -> bool:
        """Whether the severity model developed any layer of any year."""
        return self.developed is not None and bool(self.developed.by_model.any())


def developed_losses(
    claims: Book, losses: LayerLosses, development: LayerDevelopment, model: SeverityModel | None
) -> DevelopedLosses:
    """Bring each year's layers to ultimate.

    Parameters
    ----------
    claims
        The claims.
    losses, development
        Their `layer_losses` and `layer_development`, at the same limits.
    model
        Their `fit_severity`; None if they are too few for one, which leaves the plain chain ladder.

    Returns
    -------
    DevelopedLosses
        What `layer_trends` and `increased_limits` start from.
    """
    years = [year for year in losses.by_year if model is None or year in model.years]
    if model is None or not completes(model.maturity):
        years = [year for year in years if _has_factors(development, year)]
    left_out = tuple(year for year in losses.by_year if year not in years)
    thresholds = None if model is None else dict(zip(model.years.tolist(), model.thresholds, strict=True))
    experience = Experience.of(losses.schedule, {year: losses.by_year[year] for year in years}, thresholds)
    if experience is None:
        return DevelopedLosses(losses, None, left_out)
    grown = [each.grown for each in losses.by_year.values() if each.grown is not None]
    as_reported = DevelopedExperience(
        experience=experience,
        claims=experience.claims,
        losses=experience.losses,
        tail=development.tail,
        sample=experience.sample,
        sample_group=experience.sample_group,
        errors=np.zeros((0, len(losses.schedule))),
        by_model=np.zeros(len(losses.schedule), bool),
        immature=_shows_immaturity(claims, model),
        occurrences=OccurrenceEffect(losses.schedule, np.sum(grown, axis=0)) if grown else None,
    )
    found = _developed(claims, losses, as_reported, development, model)
    found = replace(found, losses=found.losses * found.tail, sample=found.sample.scaled(found.tail))
    return DevelopedLosses(losses, found, left_out)


def _has_factors(development: LayerDevelopment, year: int) -> bool:
    by_layer, of_claims = development.to_ultimate(year)
    return bool(by_layer[0] * of_claims > 0)


def _shows_immaturity(claims: Book, model: SeverityModel | None) -> bool:
    """Whether the file shows that its amounts, as they stand, aren't all final."""
    if claims.year_basis == "settlement":
        return False
    if "open" in claims.columns and any(claims.claims(year, "open")["open"].any() for year in claims.years):
        return True
    return "settlement_date" in claims.columns if model is None else model.maturity.basis == "valuations"


def _developed(
    claims: Book,
    losses: LayerLosses,
    as_reported: DevelopedExperience,
    development: LayerDevelopment,
    model: SeverityModel | None,
) -> DevelopedExperience:
    experience, found, share_to_come = as_reported.experience, as_reported, None
    valued = ValuedExperience(experience, development) if development.losses else None
    every = np.ones(len(experience.schedule), bool)
    if model is not None and (valued or completes(model.maturity)):
        curves = ModelCurves(model, experience)
        expected = _expected(curves)
        if valued and not model.maturity.has_lags and np.isfinite(valued.claim_factors).all():
            count = experience.claims * valued.claim_factors
            ultimate = valued.additive(expected.losses * valued.claim_factors[:, None])
            found = replace(found, claims=count, losses=ultimate, by_model=every, immature=valued.lacks_tail)
        else:
            whole = completed(claims, losses, curves, expected)
            share_to_come = whole.share_to_come
            found = replace(
                found,
                claims=whole.ultimate.claims,
                losses=whole.ultimate.losses,
                by_model=every,
                immature=found.immature and model.maturity.basis not in _SHOW_SETTLEMENT,
            )
            if whole.settled and not valued:
                group = experience.group(whole.settled.sample_year, whole.settled.sample.reach)
                found = replace(found, sample=whole.settled.sample, sample_group=group)
    elif valued:
        found = replace(found, claims=experience.claims * valued.claim_factors, immature=valued.lacks_tail)
    return _with_chain_ladder(found, valued, model, share_to_come) if valued else found


def _expected(curves: ModelCurves) -> Expected:
    """The ultimate losses that the model expects of as many claims as each group lists."""
    experience = curves.experience
    survivals = curves.survivals(map(curves.central.curves, experience.years.tolist()))
    expected = experience.expected(survivals, experience.ground_up(survivals))
    return replace(expected, losses=np.maximum(experience.under_occurrence_limits(expected.losses), 0.0))


def _with_chain_ladder(
    found: DevelopedExperience,
    valued: ValuedExperience,
    model: SeverityModel | None,
    share_to_come: Floats | None,
) -> DevelopedExperience:
    """With the chain ladder wherever the triangle is thick, or everywhere if there is no model."""
    experience = found.experience
    factors, errors = valued.factors(model)
    thick = np.isfinite(factors) & (valued.thick(share_to_come) | (model is None))
    losses = np.where(thick, experience.losses * factors, found.losses)
    return replace(
        found,
        claims=np.where(thick[:, 0], experience.claims * valued.claim_factors, found.claims),
        losses=losses,
        sample=found.sample.scaled(np.where(thick, factors, 1.0)[found.sample_group]),
        errors=errors * np.nan_to_num(experience.change(losses * thick, losses)),
        by_model=found.by_model & (~thick * experience.covered).any(axis=0),
    )


def as_developed_losses(
    claims: Book | DevelopedLosses,
    model: SeverityModel | None,
    basic: Limit | float | str | None,
    layers: Sequence[Limit | float | str] | None,
    tail_factor: ArrayLike,
    confidence: float,
) -> tuple[DevelopedLosses, SeverityModel | None]:
    """The claims' developed losses, unless that is what was given; and their model, fitted if need be."""
    if isinstance(claims, DevelopedLosses):
        refuse_limits(basic, layers)
        if np.any(np.asarray(tail_factor) != 1):
            raise OutOfRange("These losses are already developed: give tail_factor only with claims.")
        return claims, model
    losses = layer_losses(claims, basic=basic, layers=layers)
    basic, *tops = losses.schedule.tops
    development = layer_development(claims, basic=basic, layers=tops, tail_factor=tail_factor)
    try:
        model = model or fit_severity(claims, confidence=confidence)
    except TooFewClaims:
        model = None
    return developed_losses(claims, losses, development, model), model
