"""Lange's ratios for each year and for all years, at the tops and at the limits purchased between them."""

import numpy as np
import polars as pl

from pipelines.steps.layer_frames import Block, by_year, finite, ladder_of, samples_of, stacked
from pipelines.steps.step import Step, Tables
from pipelines.tables.pricing import LANGE_RATIOS
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.limits import Ladder, LangeRatios
from trendcore.limits.limit import interpolate
from trendcore.limits.ratios import FEWEST_FOR_AN_INTERVAL, chained
from trendcore.limits.sample import LayerSample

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
    samples = samples_of(layer_sample, ladder, book.years)
    purchased = {
        year: np.stack([limit, np.nan_to_num(occurrence, nan=np.inf, posinf=np.inf)])[:, bottom == 0]
        for year, (limit, occurrence, bottom) in by_year(
            layer_losses, "policy_limit", "policy_occurrence_limit", "layer_bottom"
        ).items()
    }
    all_years = chained(LayerSample.joined(list(samples.values())), ladder, confidence)
    blocks = [_rows(None, ladder, all_years, np.hstack(list(purchased.values())))]
    blocks += [
        _rows(year, ladder, chained(samples[year], ladder, confidence), purchased[year]) for year in samples
    ]
    return {LANGE_RATIOS.name: stacked(LANGE_RATIOS, blocks)}


def with_limits_between(ladder: Ladder, purchased: Floats) -> tuple[Floats, Floats, Floats]:
    """The two parts and the position of each top, and of each limit (a column of `purchased`) among them."""
    reach = ladder.reach(*purchased)
    inside = purchased[
        :, (reach >= 0) & (reach < len(ladder) - 1) & (purchased[0] <= ladder.per_claimant[-1])
    ]
    limits = np.hstack([np.stack([ladder.per_claimant, ladder.per_occurrence]), inside])
    limits = limits[:, np.lexsort(limits[::-1])]
    limit, occurrence = limits[:, np.append(True, (limits[:, 1:] != limits[:, :-1]).any(axis=0))]
    position = ladder.position(limit, occurrence)
    position[ladder.reach(limit, occurrence) == len(ladder) - 1] = len(ladder) - 1
    return limit, occurrence, position


def at_tops(ladder: Ladder, limit: Floats, occurrence: Floats) -> Floats:
    """Each limit's place among the tops; NaN if it isn't one."""
    reach = ladder.reach(limit, occurrence)
    exact = (ladder.per_claimant[reach] == limit) & (ladder.per_occurrence[reach] == occurrence)
    return np.where(exact, reach, np.nan)


def _rows(year: int | None, ladder: Ladder, found: LangeRatios, purchased: Floats) -> Block:
    limit, occurrence, position = with_limits_between(ladder, purchased)
    top = at_tops(ladder, limit, occurrence)
    between = np.isnan(top)
    reached = np.where(found.totals.claims > 0, 1.0, np.nan)
    factor, lower = interpolate(found.factor, position), interpolate(found.lower, position)
    layer_losses = interpolate(found.totals.layer_losses * reached, top)
    note = np.full(len(limit), None)
    note[np.isnan(lower)] = _NO_INTERVAL
    note[layer_losses == 0] = _NO_LOSS
    note[(layer_losses == 0) & np.isnan(lower)] = f"{_NO_LOSS} {_NO_INTERVAL}"
    note[np.isnan(factor)] = UNREACHED
    note[np.isnan(factor) & between] = _NEXT_UNREACHED
    note[np.isnan(position)] = _NOT_BETWEEN
    return {
        "year": year,
        "limit": limit,
        "occurrence_limit": finite(occurrence),
        "layer_losses": layer_losses,
        "basic_losses": interpolate(found.totals.basic_losses * reached, top),
        "increment": interpolate(found.increment, top),
        "ratio": interpolate(found.ratio, position),
        "factor": factor,
        "lower": lower,
        "upper": interpolate(found.upper, position),
        "interpolated": between,
        "note": note,
    }


STEP = Step(
    "ratios", ratios, settings=("trend.confidence",), tables=("layer_tops", "layer_sample", "layer_losses")
)
