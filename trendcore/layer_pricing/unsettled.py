"""Development from the severity model: the claims that have settled, plus those that it expects to come."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.layer_pricing.experience import Expected, Experience
from trendcore.layer_pricing.model_curves import ModelCurves
from trendcore.limits.losses import LayerLosses
from trendcore.limits.ratios import quotient
from trendcore.limits.year_layers import YearLayers, summed_by_layer, summed_columns
from trendcore.severity import Maturity

#: A year's settled claims stand for at most 1 / this many ultimate ones, so that a handful can't outweigh a book.
_LEAST_SHARE_SEEN = 0.05


@dataclass(frozen=True)
class Completed:
    """An experience's ultimate claims and losses, by group, with the model standing in for unsettled claims."""

    ultimate: Expected
    #: The settled claims alone; None if there are none.
    settled: Experience | None
    #: By year and layer, the share of the ultimate losses that the model expects from unsettled claims.
    share_to_come: Floats


def completes(maturity: Maturity) -> bool:
    """Whether the model can tell which claims are still to come."""
    return maturity.has_lags or bool(maturity.immature_years)


def completed(claims: Book, losses: LayerLosses, curves: ModelCurves, expected: Expected) -> Completed:
    """Bornhuetter and Ferguson's method, with the model for both the pattern and the expected losses.

    `expected` is what the model expects of as many claims as each group lists. Reserves aren't used.
    """
    experience, model = curves.experience, curves.central
    years = experience.years.tolist()
    ground_up = experience.ground_up(curves.survivals(map(model.curves, years)))
    outstanding = [model.outstanding(year) for year in years]
    shares = np.array([each.share for each in outstanding])[:, None]
    unsettled = experience.expected(shares * curves.survivals(each.curves for each in outstanding), ground_up)
    to_come = np.clip(experience.under_occurrence_limits(unsettled.losses), 0.0, expected.losses)

    by_year = dict(
        zip(
            years,
            claims.each(lambda year: _settled(claims, year, losses, model.maturity), years),
            strict=True,
        )
    )
    settled = Experience.of(experience.schedule, {year: each for year, each in by_year.items() if each})
    count, paid = np.zeros(len(experience.year)), np.zeros(experience.losses.shape)
    if settled:
        groups = experience.group(settled.year, settled.reach)
        count[groups], paid[groups] = settled.claims, settled.losses

    seen = np.clip(1 - unsettled.claims / experience.claims, 0.0, 1.0)
    ultimate = np.maximum(count / np.maximum(seen, _LEAST_SHARE_SEEN), experience.claims)
    multiple = (ultimate / experience.claims)[:, None]
    # More claims may be open than the model expects. The extra ones are like those that have settled.
    extra = np.nan_to_num(np.maximum(1 - quotient(count, ultimate * seen), 0.0))[:, None]
    total = paid + multiple * (to_come + extra * (expected.losses - to_come))
    share = quotient(experience.yearly(to_come), experience.yearly(expected.losses))
    return Completed(Expected(ultimate, total), settled, share)


def _settled(claims: Book, year: int, losses: LayerLosses, maturity: Maturity) -> YearLayers | None:
    settled = maturity.settled(claims.claims(year, *maturity.columns), year)
    if settled.all() or not settled.any():
        return losses.by_year[year] if settled.any() else None
    rows = claims.claims(year, *summed_columns(claims, losses.schedule)).filter(settled)
    return summed_by_layer(rows, losses.schedule, losses.by_year[year].threshold)
