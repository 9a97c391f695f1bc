"""A book's losses by year, policy limit and layer: the one pass over the claims that Lange's tables need."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.book import Book
from trendcore.limits.columns import LAYER, YEAR, joined_notes, layer_columns, note_where
from trendcore.limits.defaults import choose_limits
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.year_layers import YearLayers, summed_by_layer, summed_columns
from trendcore.limits.years import latest_year
from trendcore.ranges import OutOfRange
from trendcore.results import Block, Column, Table, TabularResult

LAYER_LOSSES = Table(
    "layer_losses",
    "Lange's array: paid losses by policy limit and layer. Whatever lies above the highest top is in a last "
    "layer whose top is infinite. A cell with no loss has no row.",
    (
        YEAR,
        Column("policy_limit", "limit", "The limit purchased; infinite for none."),
        Column("policy_occurrence_limit", "limit", "For split limits, the limit for each occurrence."),
        *LAYER,
        Column("claims", "count", "Claims with a loss in the layer; for split limits, occurrences."),
        Column("losses", "money", "Their paid amount within the layer."),
    ),
)

_FROM_BANDS = (
    "Interpolated within bands: this limit or the basic limit lies inside a band, or above one whose losses "
    "aren't given."
)
ABOVE_THRESHOLD = (
    "Only losses above a threshold were listed, so these are the factors of those losses. The factors of "
    "all claims are lower."
)


@dataclass(frozen=True)
class LayerLosses(TabularResult):
    """Paid losses by year, policy limit and layer, as `layer_losses` gives them.

    Attributes
    ----------
    schedule
        The basic limit and the tops above it.
    by_year
        Each year's sums, from which the later tables are made.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2024, 2024], "amount": [40.0, 700.0]})
    >>> [str(top) for top in layer_losses(claims, basic=100, layers=[1_000]).schedule.tops]
    ['100', '1,000']
    """

    table = LAYER_LOSSES

    schedule: LimitSchedule
    by_year: Mapping[int, YearLayers] = field(repr=False)

    @property
    def latest_year(self) -> int:
        """The last year of loss, strays aside."""
        return latest_year({year: layers.count for year, layers in self.by_year.items()})

    @property
    def below_basic(self) -> float:
        """The number of claims on policies below the basic limit, which enter no ratio."""
        return sum(layers.below_basic for layers in self.by_year.values())

    @property
    def beyond_occurrence_limits(self) -> float:
        """The money that the policies' limits for an occurrence take from the claimants' amounts."""
        return sum(layers.beyond_occurrence_limits for layers in self.by_year.values())

    @property
    def above_threshold(self) -> bool:
        """Whether some year lists only its large losses."""
        return any(layers.threshold for layers in self.by_year.values())

    def caveats(self, year: int | None = None) -> list[str | None]:
        """At each top, a note if the factor of a year, or of all years, rests on bands or a threshold."""
        listed = self.above_threshold if year is None else self.by_year[year].threshold
        return joined_notes(self.band_caveats(year), ABOVE_THRESHOLD if listed else None)

    def band_caveats(self, year: int | None = None) -> list[str | None]:
        """As `caveats`, for bands alone."""
        years = list(self.by_year.values()) if year is None else [self.by_year[year]]
        estimated = np.any([layers.estimated for layers in years], axis=0)
        return note_where([False, *(estimated | estimated[0])[1:]], _FROM_BANDS)

    def purchased(self) -> tuple[Ints, Floats, Floats]:
        """The year, the two parts (as two rows) and the number of claims of each limit purchased in a year."""
        years = self.by_year.values()
        return (
            np.repeat(list(self.by_year), [len(layers.claims) for layers in years]),
            np.hstack([layers.limits for layers in years]),
            np.concatenate([layers.claims[:, 0] for layers in years]),
        )

    def to_frame(self) -> pl.DataFrame:
        return LAYER_LOSSES.from_blocks(self._rows(*item) for item in self.by_year.items())

    def _rows(self, year: int, layers: YearLayers) -> Block:
        policy, layer = np.nonzero(layers.claims)
        return {
            "year": year,
            "policy_limit": layers.limits[0, policy],
            "policy_occurrence_limit": layers.limits[1, policy] if self.schedule.split else None,
            **layer_columns(self.schedule, layer),
            "claims": layers.claims[policy, layer].round(),
            "losses": layers.losses[policy, layer],
        }


def layer_losses(
    claims: Book,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
) -> LayerLosses:
    """Split each year's paid claims by policy limit and by layer (Lange, 1969).

    Parameters
    ----------
    claims
        The claims. Weights count, and a band is spread over the layers that it crosses.
    basic
        The basic limit, in money or as text such as `"1M"` or `"25/50"`. Default: chosen from the claims.
    layers
        The tops of the layers above it. Default: chosen from the claims.

    Returns
    -------
    LayerLosses
        Its `to_frame()` is the table `layer_losses`.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2024, 2024], "amount": [40.0, 700.0]})
    >>> layer_losses(claims, basic=100, layers=[1_000]).to_frame()["losses"].to_list()
    [140.0, 600.0]
    """
    if not isinstance(claims, Book):
        raise TypeError(f"The claims must be a Book, not a {type(claims).__name__}: pass Claims(frame).")
    schedule = choose_limits(claims, basic, layers)
    columns = summed_columns(claims, schedule)

    def of_year(year: int) -> YearLayers:
        return summed_by_layer(claims.claims(year, *columns), schedule, claims.thresholds.get(year, 0.0))

    return LayerLosses(schedule, claims.by_year(of_year))


def as_layer_losses(
    claims: Book | LayerLosses,
    basic: Limit | float | str | None,
    layers: Sequence[Limit | float | str] | None,
) -> LayerLosses:
    """The claims' losses by layer, unless that is what was given."""
    if not isinstance(claims, LayerLosses):
        return layer_losses(claims, basic=basic, layers=layers)
    refuse_limits(basic, layers)
    return claims


def refuse_limits(basic: object, layers: object) -> None:
    """Raise if limits were given beside a result that already has its own."""
    if basic is not None or layers is not None:
        raise OutOfRange(
            "These losses are already split into layers: give basic and layers only with claims."
        )
