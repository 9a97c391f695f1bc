"""One pass over a book, which bins its claims under each of several sets of controls."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from trendcore.book import Book
from trendcore.diagnosis.bins import Bins, Tally, tally
from trendcore.diagnosis.controls.control import ENTRY, GROUP, Control

#: Controls that are applied together.
View = tuple[Control, ...]


def bin_views(book: Book, views: Sequence[View]) -> dict[View, Bins]:
    """The bins of each view, holding one year's claims at a time. Groups keep their numbers."""
    tallies: dict[View, defaultdict[int, dict[int, Tally]]] = {view: defaultdict(dict) for view in views}
    columns = {"size", "censored"}.union(*(control.columns for view in views for control in view))
    for year in book.years:
        latest = book.claims(year, *sorted(columns))
        for view, groups in tallies.items():
            for group, claims in _grouped(_controlled(book, year, latest, view)).items():
                entry = claims[ENTRY].to_numpy() if ENTRY in claims.columns else None
                if cell := tally(claims["size"].to_numpy(), claims["censored"].to_numpy(), entry):
                    groups[group][year] = cell
    binned = {}
    for view, groups in tallies.items():
        bins = Bins.of(book.years, [groups[number] for number in range(max(groups, default=0) + 1)])
        for control in view:
            bins = control.narrow(bins)
        binned[view] = bins
    return binned


def _controlled(book: Book, year: int, claims: pl.DataFrame, view: View) -> pl.DataFrame:
    for control in view:
        if (source := control.source(book, year)) is not None:
            claims = source.select(claims.columns)
    for control in view:
        claims = control.adjust(year, claims)
    return claims


def _grouped(claims: pl.DataFrame) -> dict[int, pl.DataFrame]:
    if GROUP not in claims.columns:
        return {0: claims}
    needed = claims.select(name for name in (GROUP, "size", "censored", ENTRY) if name in claims.columns)
    return {int(group): part for (group,), part in needed.partition_by(GROUP, as_dict=True).items()}
