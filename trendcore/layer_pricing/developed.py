"""A book's losses by layer, brought to ultimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from trendcore.book import Book
from trendcore.exhibits import YearlySeverities, yearly_severities
from trendcore.layer_pricing.experience import Experience
from trendcore.layer_pricing.price import DevelopedExperience
from trendcore.limits.cost_levels import CappedTriangles
from trendcore.limits.curves import Curves
from trendcore.limits.development import as_triangles
from trendcore.limits.development_table import LayerDevelopment, layer_development
from trendcore.limits.limit import Limit
from trendcore.limits.losses import LayerLosses, layer_losses
from trendcore.limits.occurrences import OccurrenceEffect
from trendcore.results import Result


@dataclass(frozen=True)
class DevelopedLosses(Result):
    losses: LayerLosses
    developed: DevelopedExperience | None = field(repr=False)
    settled: bool
    left_out: tuple[int, ...]


def developed_losses(
    claims: Book, losses: LayerLosses, development: LayerDevelopment, severities: YearlySeverities
) -> DevelopedLosses:
    factors = {year: development.to_ultimate(year) for year in losses.by_year}
    kept = {year: each for year, each in losses.by_year.items() if factors[year][0][0] * factors[year][1] > 0}
    left_out = tuple(year for year in factors if not factors[year][0][0] > 0)
    experience, settled = Experience.of(losses.schedule, kept), "settlement_date" in claims.columns
    if experience is None:
        return DevelopedLosses(losses, None, settled, left_out)
    valued, yearly = development.triangles, development.triangles.on_cycle
    triangles = None
    if yearly.sum() > len(np.unique(valued.year[yearly])):
        cells = as_triangles(valued.year[yearly], valued.age[yearly], valued.capped[yearly])
        triangles = CappedTriangles(losses.schedule, np.unique(valued.year[yearly]), cells)
    grown = [each.grown for each in losses.by_year.values() if each.grown is not None]
    developed = DevelopedExperience(
        experience=experience,
        curves=Curves.of(
            severities.by_year, *(Experience.of(losses.schedule, losses.by_year) or experience).span
        ).of_years(experience.years),
        occurrences=OccurrenceEffect(losses.schedule, np.sum(grown, axis=0)) if grown else None,
        factors=np.array([factors[year][0] for year in experience.year]),
        claim_factors=np.array([factors[year][1] for year in experience.year]),
        errors=development.losses.errors if development.losses else np.zeros((0, len(losses.schedule))),
        last_year=losses.latest_year,
        triangles=triangles,
        ages=np.array([development.row_of(year) for year in experience.years]),
    )
    return DevelopedLosses(losses, developed, settled, left_out)


def developed_claims(
    claims: Book,
    basic: Limit | float | str | None,
    layers: Sequence[Limit | float | str] | None,
    tail_factor: ArrayLike,
) -> DevelopedLosses:
    losses = layer_losses(claims, basic=basic, layers=layers)
    basic, *tops = losses.schedule.tops
    development = layer_development(claims, basic=basic, layers=tops, tail_factor=tail_factor)
    return developed_losses(claims, losses, development, yearly_severities(claims))
