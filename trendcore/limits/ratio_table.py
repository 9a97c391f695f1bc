"""Lange's ratios for each year and for all years, at the tops and at the limits purchased between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import overload

import numpy as np
import polars as pl

from trendcore.book import Book
from trendcore.limits.columns import (
    CHAIN,
    INTERPOLATED,
    INTERVAL,
    LIMIT,
    YEAR_OR_ALL,
    joined_notes,
    note_where,
)
from trendcore.limits.layers import LayeredLosses
from trendcore.limits.limit import Limit
from trendcore.limits.losses import LayerLosses, as_layer_losses, refuse_limits
from trendcore.limits.ratios import LangeRatios, chained
from trendcore.limits.rows import LimitRows
from trendcore.limits.sample import LayerSample
from trendcore.results import NOTE, Block, Table, TabularResult

LANGE_RATIOS = Table(
    "lange_ratios",
    "Lange's chained loss-to-loss ratios and factors, as reported: before development, trend and loads. "
    "The lowest limit is the basic limit.",
    (YEAR_OR_ALL, *LIMIT, *CHAIN, *INTERVAL, INTERPOLATED, NOTE),
)

_NO_LOSS = "No loss has entered this layer."


@dataclass(frozen=True)
class LangeRatiosByYear(TabularResult):
    """A book's loss-to-loss ratios, as `lange_ratios` gives them.

    Attributes
    ----------
    all_years, by_year
        The figures at each top, for all years together and for each.
    losses
        The losses by layer that they come from.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2023, 2024], "amount": [100.0, 200.0]})
    >>> ratios = lange_ratios(claims, basic=100, layers=[500])
    >>> ratios.all_years.factor.tolist(), ratios.by_year[2024].factor.tolist()
    ([1.0, 1.5], [1.0, 2.0])
    """

    table = LANGE_RATIOS

    all_years: LangeRatios
    by_year: Mapping[int, LangeRatios] = field(repr=False)
    losses: LayerLosses = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        purchased_in, limits, _ = self.losses.purchased()
        rows, place = LimitRows.of(self.losses.schedule, limits)
        blocks = [self.block(None, rows)]
        for year in self.by_year:
            shown = ~rows.interpolated
            shown[place[(purchased_in == year) & (place >= 0)]] = True
            blocks.append(self.block(year, rows.only(shown)))
        return LANGE_RATIOS.from_blocks(blocks)

    def block(self, year: int | None, rows: LimitRows) -> Block:
        """The table's columns at those limits, for one year or for all."""
        found = self.all_years if year is None else self.by_year[year]
        ratio, lower, upper = rows.between(np.stack([found.ratio, found.lower, found.upper]))
        chain = np.full((3, len(ratio)), np.nan)
        totals = np.stack([found.totals.layer_losses, found.totals.basic_losses, found.increment])
        chain[:, ~rows.interpolated] = np.where(found.totals.claims > 0, totals, np.nan)
        caveats = rows.notes_of_layers(self.losses.caveats(year))
        return {
            "year": year,
            **rows.columns,
            **dict(zip(("layer_losses", "basic_losses", "increment"), chain, strict=True)),
            "ratio": ratio,
            "factor": 1 + ratio,
            "lower": lower,
            "upper": upper,
            "note": joined_notes(note_where(chain[0] == 0, _NO_LOSS), rows.notes(ratio, lower), caveats),
        }


@overload
def lange_ratios(layered: LayeredLosses, confidence: float = ...) -> LangeRatios: ...


@overload
def lange_ratios(
    layered: Book | LayerLosses,
    confidence: float = ...,
    *,
    basic: Limit | float | str | None = ...,
    layers: Sequence[Limit | float | str] | None = ...,
) -> LangeRatiosByYear: ...


def lange_ratios(
    layered: LayeredLosses | Book | LayerLosses,
    confidence: float = 0.95,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
) -> LangeRatios | LangeRatiosByYear:
    """Each layer's losses over the basic losses of the policies that reach it, chained into factors.

    Parameters
    ----------
    layered
        Claims, or what `layer_losses` or `split_layers` returns.
    confidence
        The probability of each interval, as a fraction.
    basic, layers
        With claims: as for `layer_losses`.

    Returns
    -------
    LangeRatiosByYear or LangeRatios
        The first, whose `to_frame()` is the table `lange_ratios`; the second for `split_layers`, which has
        no years.

    Examples
    --------
    >>> from trendcore.limits import split_layers
    >>> layered = split_layers([5e3, 30e3, 15e3], [10e3, 15e3, 25e3], limit=[50e3, 50e3, 15e3])
    >>> lange_ratios(layered).factor.round(3).tolist()
    [1.0, 1.4, 2.067]
    """
    if isinstance(layered, LayeredLosses):
        refuse_limits(basic, layers)
        return chained(layered.sample, layered.ladder, confidence)
    losses = as_layer_losses(layered, basic, layers)
    samples = {year: layers.sample for year, layers in losses.by_year.items()}
    return LangeRatiosByYear(
        chained(LayerSample.joined(list(samples.values())), losses.schedule, confidence),
        {year: chained(sample, losses.schedule, confidence) for year, sample in samples.items()},
        losses,
    )
