"""Each year's losses by layer at yearly valuations, from claims that were valued at several dates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trendcore.arrays import Bools, Floats, Ints
from trendcore.book import Book
from trendcore.limits.columns import AGE, LAYER, YEAR, layer_columns
from trendcore.limits.cost_levels import capped_totals, caps_for
from trendcore.limits.defaults import choose_limits
from trendcore.limits.layers import distinct
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.losses import refuse_limits
from trendcore.limits.sample import LayerTotals
from trendcore.limits.valuations import Cycle, month_of
from trendcore.limits.year_layers import (
    layered_claims,
    layering_columns,
    numbered,
    occurrence_limits,
    weights_of,
)
from trendcore.results import Column, Table, TabularResult

LAYER_TRIANGLES = Table(
    "layer_triangles",
    "Each year's losses by layer at yearly valuations, and at the latest one.",
    (
        YEAR,
        Column("valuation_date", "date", "Each claim is taken at its last valuation up to this date."),
        AGE,
        Column("on_cycle", "flag", "The date is one of the yearly valuations, from which factors are taken."),
        *LAYER,
        Column("claims", "count", "Claims with a payment due, on the policies that reach the layer's top."),
        Column("losses", "money", "Their losses in the layer."),
        Column("basic_losses", "money", "Their losses up to the basic limit."),
    ),
)


@dataclass(frozen=True)
class LayerTriangles(TabularResult):
    """Losses by layer at each valuation of each year, as `layer_triangles` gives them.

    Attributes
    ----------
    schedule
        The basic limit and the tops above it.
    years
        The book's years of loss, valued or not.
    undated
        The number of rows that were left out for want of a valuation date.
    year, age, valuation_date, on_cycle
        For each valuation of a year, as in the table. Ages are in months.
    claims, losses, basic_losses
        A row for each of those valuations, and a column for each layer.

    Examples
    --------
    >>> import trendcore as tc
    >>> dates = ["2023-12-31", "2024-12-31"]
    >>> claims = tc.Claims({"year": 2023, "claim_id": "a", "valuation_date": dates, "amount": [80, 150]})
    >>> layer_triangles(claims, basic=100, layers=[200]).losses.tolist()
    [[80.0, 0.0], [100.0, 50.0]]
    """

    table = LAYER_TRIANGLES

    schedule: LimitSchedule
    years: tuple[int, ...]
    undated: int
    year: Ints = field(repr=False)
    age: Ints = field(repr=False)
    valuation_date: tuple[date, ...] = field(repr=False)
    on_cycle: Bools = field(repr=False)
    claims: Floats = field(repr=False)
    losses: Floats = field(repr=False)
    basic_losses: Floats = field(repr=False)
    capped: Floats = field(repr=False)

    @property
    def show_development(self) -> bool:
        """Whether some year was valued twice, twelve months apart."""
        year, age = self.year[self.on_cycle], self.age[self.on_cycle]
        return bool(np.any((np.diff(age) == 12) & (np.diff(year) == 0)))

    def to_frame(self) -> pl.DataFrame:
        layers = layer_columns(self.schedule)
        return LAYER_TRIANGLES.from_blocks(
            {
                "year": self.year[row],
                "valuation_date": day,
                "age": self.age[row],
                "on_cycle": bool(self.on_cycle[row]),
                **layers,
                "claims": self.claims[row].round(),
                "losses": self.losses[row],
                "basic_losses": self.basic_losses[row],
            }
            for row, day in enumerate(self.valuation_date)
        )


def layer_triangles(
    claims: Book,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
) -> LayerTriangles:
    """Each year's losses by layer at valuations twelve months apart, and at the latest one.

    Parameters
    ----------
    claims
        Claims with `claim_id` and `valuation_date`. A claim stands at its last valuation until it is valued
        again. Without several valuations the triangles are empty.
    basic, layers
        As for `layer_losses`.

    Returns
    -------
    LayerTriangles
        Its `to_frame()` is the table `layer_triangles`.

    Examples
    --------
    >>> import trendcore as tc
    >>> dates = ["2023-12-31", "2024-12-31"]
    >>> claims = tc.Claims({"year": 2023, "claim_id": "a", "valuation_date": dates, "amount": [80, 150]})
    >>> layer_triangles(claims, basic=100, layers=[200]).to_frame()["age"].to_list()
    [12, 12, 24, 24]
    """
    schedule, (dates, undated) = choose_limits(claims, basic, layers), _dates(claims)
    cycle = Cycle.of(month_of(dates)) if len(dates) else None
    yearly, every = (cycle.months, sorted({*cycle.months, cycle.latest})) if cycle else ((), [])
    cells = [
        (year, month, totals, capped)
        for year in (claims.years if cycle else ())
        for month, totals, capped in _valued(
            claims.valuations(year), schedule, np.array([month for month in every if month > 12 * year])
        )
    ]
    year, month = (np.array([cell[part] for cell in cells], int) for part in (0, 1))
    totals, shape = [cell[2] for cell in cells], (len(cells), len(schedule))
    return LayerTriangles(
        schedule=schedule,
        years=claims.years,
        undated=undated,
        year=year,
        age=month - 12 * year,
        valuation_date=tuple(dates[month_of(dates) <= each][-1].item() for each in month),
        on_cycle=np.isin(month, yearly),
        claims=np.reshape([each.claims for each in totals], shape),
        losses=np.reshape([each.layer_losses for each in totals], shape),
        basic_losses=np.reshape([each.basic_losses for each in totals], shape),
        capped=np.array([cell[3] for cell in cells]),
    )


def as_layer_triangles(
    claims: Book | LayerTriangles,
    basic: Limit | float | str | None,
    layers: Sequence[Limit | float | str] | None,
) -> LayerTriangles:
    """The claims' triangles, unless that is what was given."""
    if not isinstance(claims, LayerTriangles):
        return layer_triangles(claims, basic=basic, layers=layers)
    refuse_limits(basic, layers)
    return claims


def _dates(book: Book) -> tuple[NDArray[np.datetime64], int]:
    """Every date of valuation, and the number of rows that have none."""
    dates, undated = [np.array([], "datetime64[D]")], 0
    for year in book.years:
        if (valuations := book.valuations(year)) is not None:
            dates.append(valuations["valuation_date"].unique().drop_nulls().to_numpy())
            undated += valuations["valuation_date"].null_count()
    return np.unique(np.concatenate(dates)), undated


def _valued(
    valuations: pl.DataFrame | None, schedule: LimitSchedule, months: Ints
) -> Iterator[tuple[int, LayerTotals, Floats]]:
    """A year's totals by layer, and by top and cap, at each month, each claim standing as last valued."""
    if valuations is None or not len(months) or not valuations["valuation_date"].count():
        return
    valuations = valuations.drop_nulls("valuation_date")
    since, until = _in_force(valuations, months)
    paid, limit = valuations["paid"].to_numpy(), valuations["limit"].to_numpy()
    until = np.where(paid > 0, until, since)
    reach = schedule.reach(limit, occurrence_limits(valuations, schedule))
    claims, capped = capped_totals(paid, weights_of(valuations), reach, since, until, len(months), schedule)
    layers, edges = np.arange(len(schedule)), np.searchsorted(caps_for(schedule), [0, *schedule.per_claimant])
    for place, month in enumerate(months.tolist()):
        losses = capped[place]
        totals = LayerTotals(
            claims[place], losses[layers, edges[1:]] - losses[layers, edges[:-1]], losses[:, edges[1]]
        )
        if schedule.split and claims[place, 0]:
            standing = valuations.select(layering_columns(valuations.columns, schedule))
            standing = standing.filter(pl.Series((since <= place) & (place < until)))
            shared = layered_claims(standing, schedule).sample.totals
            totals = LayerTotals(claims[place], shared.layer_losses, shared.basic_losses)
        yield month, totals, losses


def _in_force(valuations: pl.DataFrame, months: Ints) -> tuple[Ints, Ints]:
    """The first of `months` at which each valuation stands, and the first at which it is replaced."""
    days, day = distinct(valuations["valuation_date"].to_physical().to_numpy().astype(float))
    since = np.searchsorted(months, month_of(days.astype(int).astype("datetime64[D]")))[day]
    # Sorting on a claim's label alone is the slow part; the dates are then nearly in place.
    claim = numbered(valuations["claim_id"])
    order = np.argsort(claim)
    same = np.diff(claim[order]) == 0
    order = order[np.argsort(np.append(0, np.cumsum(~same)) * len(days) + day[order], kind="stable")]
    until = np.full(len(since), len(months))
    until[order[:-1][same]] = since[order[1:][same]]
    return since, until
