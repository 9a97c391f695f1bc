"""Lange's ratios for each year and for all years, at the tops and at the limits purchased between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.steps.layer_frames import finite, ladder_of, sample_of
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.pricing import LANGE_RATIOS
from trendcore.arrays import Bools, Floats, Ints
from trendcore.book import Book
from trendcore.limits import Ladder, LangeRatios
from trendcore.limits.limit import interpolate
from trendcore.limits.ratios import FEWEST_FOR_AN_INTERVAL, chained

UNREACHED = "No claim is on a policy that reaches this limit."
_NEXT_UNREACHED = "No claim is on a policy that reaches the next top, so there is nothing to interpolate to."
_NOT_BETWEEN = "One part of this limit is above the next top's, so it lies between no two tops."
_NO_LOSS = "No loss has entered this layer."
_NO_INTERVAL = f"Fewer than {FEWEST_FOR_AN_INTERVAL} claims are on policies that reach it: no interval."


def ratios(
    book: Book,
    confidence: float,
    layer_tops: pl.DataFrame,
    layer_sample: pl.DataFrame,
    layer_losses: pl.DataFrame,
) -> Tables:
    ladder = ladder_of(layer_tops)
    sample, sample_year = sample_of(layer_sample, ladder)
    purchased_in, limits, _ = purchased_limits(layer_losses)
    rungs, place = Rungs.of(ladder, limits)
    blocks = [_rows(None, rungs, chained(sample, ladder, confidence))]
    for year in book.years:
        shown = ~rungs.interpolated
        shown[place[(purchased_in == year) & (place >= 0)]] = True
        blocks.append(
            _rows(year, rungs.only(shown), chained(sample.only(sample_year == year), ladder, confidence))
        )
    return {LANGE_RATIOS.name: LANGE_RATIOS.from_blocks(blocks)}


def purchased_limits(layer_losses: pl.DataFrame) -> tuple[Ints, Floats, Ints]:
    """The year, the two parts (as two rows) and the number of claims of each limit purchased in a year."""
    basic = layer_losses["layer_bottom"].to_numpy() == 0
    year, limit, occurrence, claims = (
        layer_losses[name].to_numpy()[basic]
        for name in ("year", "policy_limit", "policy_occurrence_limit", "claims")
    )
    return year, np.stack([limit, np.where(np.isnan(occurrence), np.inf, occurrence)]), claims


@dataclass(frozen=True)
class Rungs:
    """The limits that a table has rows for: the tops, and limits purchased between them."""

    ladder: Ladder
    #: Two rows: for each claimant, and for each occurrence.
    limits: Floats
    position: Floats
    interpolated: Bools

    @classmethod
    def of(cls, ladder: Ladder, purchased: Floats) -> tuple[Rungs, Ints]:
        """Also each purchased limit's rung, or −1 for one below the basic limit or above the highest top."""
        tops, reach = np.stack([ladder.per_claimant, ladder.per_occurrence]), ladder.reach(*purchased)
        inside = (reach >= 0) & (reach < len(ladder) - 1) & (purchased[0] <= tops[0, -1])
        every = np.hstack([tops, purchased[:, inside]])
        order = np.lexsort(every[::-1])
        new = np.append(True, np.any(every[:, order[1:]] != every[:, order[:-1]], axis=0))
        rung = (np.cumsum(new) - 1)[np.argsort(order)]
        limits = every[:, order[new]]
        position, interpolated = ladder.position(*limits), np.ones(limits.shape[1], bool)
        position[rung[: len(ladder)]], interpolated[rung[: len(ladder)]] = np.arange(len(ladder)), False
        place = np.full(len(reach), -1)
        place[inside] = rung[len(ladder) :]
        return cls(ladder, limits, position, interpolated), place

    def only(self, kept: Bools) -> Rungs:
        return replace(
            self,
            limits=self.limits[:, kept],
            position=self.position[kept],
            interpolated=self.interpolated[kept],
        )

    @property
    def columns(self) -> Block:
        return {
            "limit": self.limits[0],
            "occurrence_limit": finite(self.limits[1]),
            "interpolated": self.interpolated,
        }

    def between(self, at_tops: Floats) -> Floats:
        return interpolate(at_tops, self.position)

    def of_layer(self, by_layer: Floats) -> Floats:
        """The value of the layer that each limit ends in."""
        return interpolate(by_layer, np.ceil(self.position))

    def notes(self, factor: Floats, lower: Floats) -> NDArray[Any]:
        """Why a factor or its interval is empty."""
        note = np.full(len(factor), None)
        note[np.isnan(lower)] = _NO_INTERVAL
        note[np.isnan(factor)] = UNREACHED
        note[np.isnan(factor) & self.interpolated] = _NEXT_UNREACHED
        note[np.isnan(self.position)] = _NOT_BETWEEN
        return note


def _rows(year: int | None, rungs: Rungs, found: LangeRatios) -> Block:
    ratio, lower, upper = rungs.between(np.stack([found.ratio, found.lower, found.upper]))
    chain = np.full((3, len(ratio)), np.nan)
    totals = np.stack([found.totals.layer_losses, found.totals.basic_losses, found.increment])
    chain[:, ~rungs.interpolated] = np.where(found.totals.claims > 0, totals, np.nan)
    note = rungs.notes(ratio, lower)
    note[chain[0] == 0] = [f"{_NO_LOSS} {other or ''}".strip() for other in note[chain[0] == 0]]
    return {
        "year": year,
        **rungs.columns,
        **dict(zip(("layer_losses", "basic_losses", "increment"), chain, strict=True)),
        "ratio": ratio,
        "factor": 1 + ratio,
        "lower": lower,
        "upper": upper,
        "note": note,
    }


STEP = Step(
    "ratios", ratios, settings=("trend.confidence",), tables=("layer_tops", "layer_sample", "layer_losses")
)
