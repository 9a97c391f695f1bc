"""Lange's alternative to development: his ratios on each calendar year's change in losses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.limits.columns import CHAIN, LIMIT, limit_columns
from trendcore.limits.development import calendar_year_losses
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.ratios import increments
from trendcore.limits.triangles import LayerTriangles, as_layer_triangles
from trendcore.results import NOTE, Block, Column, Table, TabularResult

CALENDAR_YEAR_RATIOS = Table(
    "calendar_year_ratios",
    "Lange's calendar-year alternative to development: his ratios on the change in losses between yearly "
    "valuations, over all years of loss.",
    (
        Column("calendar_year", "year", "The year in which the twelve months end; empty for all together."),
        *LIMIT,
        *CHAIN,
        NOTE,
    ),
)

_NO_GROWTH = "The basic losses of the policies that reach this or a lower top didn't grow."


@dataclass(frozen=True)
class CalendarYearRatios(TabularResult):
    """The change in losses by layer in each calendar year, as `calendar_year_ratios` gives it.

    Attributes
    ----------
    schedule
        The basic limit and the tops above it.
    changes
        By calendar year, two rows: the change in each layer's losses, and in the same policies' basic losses.
    first_year, oldest_age
        The book's first year of loss, and the most months at which any year was valued.

    Examples
    --------
    >>> import trendcore as tc
    >>> dates = ["2023-12-31", "2024-12-31"]
    >>> claims = tc.Claims({"year": 2023, "claim_id": "a", "valuation_date": dates, "amount": [80, 150]})
    >>> calendar_year_ratios(claims, basic=100, layers=[200]).changes[2024].tolist()
    [[20.0, 50.0], [20.0, 20.0]]
    """

    table = CALENDAR_YEAR_RATIOS

    schedule: LimitSchedule
    changes: Mapping[int, Floats] = field(repr=False)
    first_year: int
    oldest_age: int

    def to_frame(self) -> pl.DataFrame:
        together = [self._block(None, np.sum(list(self.changes.values()), axis=0))] if self.changes else []
        return CALENDAR_YEAR_RATIOS.from_blocks(
            [*together, *(self._block(*item) for item in self.changes.items())]
        )

    def _block(self, ending: int | None, changes: Floats) -> Block:
        losses, basic = changes
        increment = increments(losses, basic)
        ratio = np.cumsum(increment)
        note = np.full(len(ratio), None)
        if 12 * ((ending or min(self.changes)) - self.first_year + 1) < self.oldest_age:
            note[:] = (
                f"It lacks the late changes on claims from before {self.first_year}, so high layers may be too low."
            )
        note[np.isnan(ratio)] = _NO_GROWTH
        return {
            "calendar_year": ending,
            **limit_columns(self.schedule),
            "layer_losses": losses,
            "basic_losses": basic,
            "increment": increment,
            "ratio": ratio,
            "factor": 1 + ratio,
            "note": note,
        }


def calendar_year_ratios(
    claims: Book | LayerTriangles,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
) -> CalendarYearRatios:
    """Lange's (1969) ratios on the change in losses between yearly valuations, over all years of loss.

    Parameters
    ----------
    claims
        Claims valued at several dates, or their `layer_triangles`.
    basic, layers
        With claims: as for `layer_losses`.

    Returns
    -------
    CalendarYearRatios
        Its `to_frame()` is the table `calendar_year_ratios`, which is empty without valuations a year apart.

    Examples
    --------
    >>> import trendcore as tc
    >>> dates = ["2023-12-31", "2024-12-31"]
    >>> claims = tc.Claims({"year": 2023, "claim_id": "a", "valuation_date": dates, "amount": [80, 150]})
    >>> calendar_year_ratios(claims, basic=100, layers=[200]).to_frame()["factor"].to_list()
    [1.0, 1.5, 1.0, 1.0, 1.0, 3.5]
    """
    triangles = as_layer_triangles(claims, basic, layers)
    yearly = triangles.on_cycle & triangles.show_development
    losses = np.stack([triangles.losses, triangles.basic_losses], axis=1)[yearly]
    changes = calendar_year_losses(triangles.year[yearly], triangles.age[yearly], losses)
    oldest = int(triangles.age[yearly].max(initial=0))
    return CalendarYearRatios(triangles.schedule, changes, triangles.years[0], oldest)
