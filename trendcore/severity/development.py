"""How claims' sizes develop with age, where a file has yearly valuations and nothing says which are settled.

The sizes at one age are matched to those at the next by their quantiles, in the years that were valued at
both. Unlike a factor for a layer, the match allows for late reports and for reserves that are set by formula.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.claims import Claims
from trendcore.severity.bands import Placed

#: A quantile is matched only if this many claims lie on each side of it.
_FEWEST_BEYOND = 15
#: A valuation counts for an anniversary of the cut if it falls within a fortnight after it.
_DAYS_LATE = 15


def remaining_development(
    books: Sequence[Claims], years: Sequence[int], edges: Floats, thresholds: Floats, cut: date
) -> Floats:
    """By year and edge, how much a claim of that ln size will still grow by the oldest age valued."""
    ages = cut.year - years[0] + 1
    tables = np.zeros((len(years), ages, 2, len(edges) + 1))
    for book in books:
        for year in book.years:
            place = years.index(year)
            for age, claims in _by_age(book, year, cut):
                placed = Placed.of(claims, edges, thresholds[place])
                whole = np.zeros(claims.height, dtype=np.int64)
                tables[place, age] += np.concatenate(placed.risk_table(whole, 1, len(edges) + 1, whole == 0))
    valued = tables[:, :, 0].sum(axis=2) > 0
    latest = ages - 1 - np.argmax(valued[:, ::-1], axis=1)
    ultimate = np.tile(edges, (len(years), 1))
    for age in range(ages - 1):
        both = valued[:, age] & valued[:, age + 1]
        growth = _growth(edges, *tables[both, age : age + 2].sum(axis=0))
        for place in np.flatnonzero(latest <= age).tolist():
            # A claim grows as the older years' claims of its rank did, which were smaller by inflation.
            older = both & valued[:, latest[place]]
            behind = _growth(edges, tables[place, latest[place]], tables[older, latest[place]].sum(axis=0))
            ultimate[place] += np.interp(ultimate[place] + behind, edges, growth)
    least_widths = np.cumsum(np.append(0, np.diff(edges) / 10))
    remaining: Floats = np.maximum.accumulate(ultimate - least_widths, axis=1) + least_widths - edges
    return remaining


def _by_age(book: Claims, year: int, cut: date) -> list[tuple[int, pl.DataFrame]]:
    """The year's claims as they stood at each anniversary of the cut that has a valuation of its own."""
    if (valuations := book.valuations(year)) is None:
        return []
    kept = {"size", "paid", "censored", "deductible", "limit", "weight", "claim_id", "valuation_date"}
    valued = pl.col("valuation_date")
    history = valuations.select(kept & set(valuations.columns)).drop_nulls("valuation_date").sort(valued)
    history = history.with_columns(until=valued.shift(-1).over("claim_id"))
    found = []
    for age in range(cut.year - year + 1):
        end = pl.lit(cut).dt.offset_by(f"{year + age - cut.year}y").dt.offset_by(f"{_DAYS_LATE}d")
        standing = history.filter(valued <= end, (pl.col("until") > end).fill_null(True), pl.col("paid") > 0)
        if standing.select((valued > end.dt.offset_by("-1y")).any()).item():
            found.append((age, standing))
    return found


def _growth(edges: Floats, before: Floats, after: Floats) -> Floats:
    """At each edge, the growth in ln size that carries one table of risks and events to the other."""
    curves = []
    for at_risk, events in (before, after):
        ending = np.minimum(events / np.maximum(at_risk, 1), 1 - 1e-9)
        hazard = np.cumsum(-np.log1p(-ending))[:-1]
        known = (np.cumsum(events)[:-1] >= _FEWEST_BEYOND) & ((at_risk - events)[:-1] >= _FEWEST_BEYOND)
        curves.append((edges[known], np.log(hazard[known])))
    (sizes, hazards), (later_sizes, later_hazards) = curves
    if len(later_sizes) < 2:
        return np.zeros(len(edges))
    growth = np.interp(hazards, later_hazards, later_sizes, left=np.nan, right=np.nan) - sizes
    matched = ~np.isnan(growth)
    return np.interp(edges, sizes[matched], growth[matched]) if matched.any() else np.zeros(len(edges))
