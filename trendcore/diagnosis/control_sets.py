"""One pass over the claims, which bins them under each of several sets of controls."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.bins import BinnedYear, Bins, bin_bands, bin_claims
from trendcore.diagnosis.controls.control import ENTRY, GROUP, Control

#: Controls that are applied together, in order. The empty set gives the claims as reported.
ControlSet = tuple[Control, ...]

#: A claim of exactly the reporting threshold is listed, so claims enter this share of the way up to it.
_JUST_UNDER = 1 - 1e-9


def bin_control_sets(claims: Claims, control_sets: Sequence[ControlSet]) -> dict[ControlSet, Bins]:
    """The bins under each set of controls. Only one year's claims are held at a time.

    A group's place in the bins is the number that its control gave it.
    """
    binned: dict[ControlSet, defaultdict[int, dict[int, BinnedYear]]] = {
        controls: defaultdict(dict) for controls in control_sets
    }
    sizing = [
        "size",
        "censored",
        *(name for name in ("weight", "size_from", "size_to") if name in claims.columns),
    ]
    columns = set(sizing).union(*(control.columns for controls in binned for control in controls))
    for year in claims.years:
        latest = claims.frame(year, *sorted(columns))
        for controls, groups in binned.items():
            for group, rows in _by_group(_controlled(claims, year, latest, controls), sizing).items():
                if of_year := _binned(rows):
                    groups[group][year] = of_year
    found = {}
    for controls, groups in binned.items():
        bins = Bins.of(claims.years, [groups[number] for number in range(max(groups, default=0) + 1)])
        for control in controls:
            bins = control.narrow(bins)
        found[controls] = bins
    return found


def _controlled(claims: Claims, year: int, rows: pl.DataFrame, controls: ControlSet) -> pl.DataFrame:
    for control in controls:
        if (source := control.source(claims, year)) is not None:
            rows = source.select(rows.columns)
    # A reporting threshold is a fact of the file, so it is allowed for under every set of controls.
    if threshold := claims.thresholds.get(year):
        rows = rows.with_columns(pl.lit(threshold * _JUST_UNDER).alias(ENTRY))
        rows = rows.filter(pl.col("size") > pl.col(ENTRY))
    for control in controls:
        rows = control.adjust(year, rows)
    return rows


def _by_group(rows: pl.DataFrame, sizing: list[str]) -> dict[int, pl.DataFrame]:
    if GROUP not in rows.columns:
        return {0: rows}
    needed = rows.select(name for name in (GROUP, ENTRY, *sizing) if name in rows.columns)
    return {int(group): part for (group,), part in needed.partition_by(GROUP, as_dict=True).items()}


def _binned(rows: pl.DataFrame) -> BinnedYear | None:
    sizes, censored = rows["size"].to_numpy(), rows["censored"].to_numpy()
    entry, weights = (rows[name].to_numpy() if name in rows.columns else None for name in (ENTRY, "weight"))
    if "size_from" not in rows.columns or rows["size_from"].is_null().all():
        return bin_claims(sizes, censored, entry, weights)
    bottoms, tops = (rows[edge].fill_null(rows["size"]).to_numpy() for edge in ("size_from", "size_to"))
    return bin_bands(bottoms, tops, censored, entry, np.ones(len(sizes)) if weights is None else weights)
