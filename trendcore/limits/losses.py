"""A book's losses by year, policy limit and layer: the one pass over the claims that Lange's tables need."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trendcore.arrays import Bools, Floats, Ints
from trendcore.book import Book
from trendcore.limits.bands import BAND_COLUMNS, estimated_at, spread_bands
from trendcore.limits.columns import LAYER, YEAR, joined_notes, layer_columns, note_where
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.defaults import choose_limits
from trendcore.limits.layers import LayeredLosses, split_layers
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.occurrences import grown_layers
from trendcore.limits.sample import LayerSample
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

#: Totals that differ by less than this share differ by rounding alone.
_ROUNDING = 1e-11
_FROM_BANDS = (
    "Interpolated within bands: this limit or the basic limit lies inside a band, or above one whose losses "
    "aren't given."
)
ABOVE_THRESHOLD = (
    "Only losses above a threshold were listed, so these are the factors of those losses. The factors of "
    "all claims are lower."
)


@dataclass(frozen=True)
class YearLayers:
    """One year's claims, summed up by layer."""

    #: Two rows, with a column for each limit purchased: for each claimant, and for each occurrence.
    limits: Floats
    #: By limit purchased and by layer, as in `LayeredLosses`.
    claims: Floats
    losses: Floats
    sample: LayerSample
    deductibles: Deductibles
    #: The ground-up size below which claims weren't listed; 0 if the deductibles are no lower.
    threshold: float
    #: The number of claims, and of those on policies below the basic limit.
    count: float
    below_basic: float
    #: As `estimated_at`.
    estimated: Bools
    #: On policies of at least the basic limit: claims whose allocated expense is known, the rest, and its sum.
    with_expense: float
    without_expense: float
    expense: float
    #: Under split limits, what the tops' limits for an occurrence take, by the policies' reach and by top.
    cuts: Floats
    #: What the policies' own limits for an occurrence take, which is in no layer.
    beyond_occurrence_limits: float
    #: As `grown_layers`; None for single limits.
    grown: Floats | None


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


def summed_columns(book: Book, schedule: LimitSchedule) -> list[str]:
    """The columns that `summed_by_layer` reads."""
    return [
        *layering_columns(book.columns, schedule),
        "deductible",
        *sorted({"alae", *BAND_COLUMNS} & book.columns),
    ]


def summed_by_layer(rows: pl.DataFrame, schedule: LimitSchedule, threshold: float) -> YearLayers:
    """Some claims of one year, summed up."""
    estimated = estimated_at(rows, schedule.per_claimant)
    rows = spread_bands(rows, schedule.per_claimant)
    layered, weight = layered_claims(rows, schedule), weights_of(rows)
    deductible = rows["deductible"].to_numpy()
    cuts = np.zeros((len(schedule) + 1, len(schedule)))
    np.add.at(cuts, layered.reach + 1, layered.cuts)
    by_policy = np.bincount(layered.policy, weight)
    beyond, grown = (
        (0.0, None) if layered.occurrence is None else _by_occurrence(rows, layered, layered.occurrence)
    )
    with_expense, without_expense, expense = _expenses(rows, layered)
    return YearLayers(
        limits=np.stack([layered.limit, layered.occurrence_limit]),
        claims=layered.claims.astype(float),
        losses=layered.losses,
        sample=layered.sample,
        deductibles=Deductibles.of(deductible, layered.policy, layered.reach, weight),
        threshold=threshold if threshold and threshold > deductible.min() else 0.0,
        count=float(by_policy.sum()),
        below_basic=float(by_policy[layered.reach < 0].sum()),
        estimated=estimated,
        with_expense=with_expense,
        without_expense=without_expense,
        expense=expense,
        cuts=cuts[1:],
        beyond_occurrence_limits=beyond,
        grown=grown,
    )


def layering_columns(present: Iterable[str], schedule: LimitSchedule) -> list[str]:
    """The columns that `layered_claims` reads."""
    optional = {"weight", "occurrence_id", "occurrence_limit"} if schedule.split else {"weight"}
    return ["paid", "limit", *sorted(optional.intersection(present))]


def layered_claims(rows: pl.DataFrame, schedule: LimitSchedule) -> LayeredLosses:
    """`split_layers` on a frame with a book's columns."""
    named = schedule.split and "occurrence_id" in rows.columns
    return split_layers(
        rows["paid"].to_numpy(),
        schedule,
        rows["limit"].to_numpy(),
        occurrence=numbered(rows["occurrence_id"]) if named else None,
        occurrence_limit=occurrence_limits(rows, schedule),
        weights=weights_of(rows),
        alone=rows["occurrence_id"].is_null().to_numpy() if named else False,
    )


def weights_of(rows: pl.DataFrame) -> Floats | None:
    """None if every row is one claim."""
    return rows["weight"].cast(pl.Float64).to_numpy() if "weight" in rows.columns else None


def occurrence_limits(rows: pl.DataFrame, schedule: LimitSchedule) -> Floats:
    """Infinite where the policy has none, or the layers take no account of it."""
    if schedule.split and "occurrence_limit" in rows.columns:
        return rows["occurrence_limit"].cast(pl.Float64).fill_null(np.inf).to_numpy()
    return np.array(np.inf)


def numbered(names: pl.Series) -> NDArray[np.uint64]:
    """A number for each name, and one of its own for each empty cell. Numbers sort far faster than text."""
    own = np.arange(len(names), dtype=np.uint64)
    return np.where(names.is_null().to_numpy(), own, names.hash().to_numpy())


def _by_occurrence(rows: pl.DataFrame, layered: LayeredLosses, occurrence: Ints) -> tuple[float, Floats]:
    """What the policies' limits for an occurrence take, and the layers as the claims grow."""
    paid, weight = rows["paid"].to_numpy(), weights_of(rows)
    weight = np.ones(len(paid)) if weight is None else weight
    named = rows["occurrence_id"].is_not_null().to_numpy() if "occurrence_id" in rows.columns else False
    total, held = float((paid * weight).sum()), float(layered.losses.sum())
    claimants, repeats = np.where(named, weight, 1.0), np.where(named, 1.0, weight)
    grown = grown_layers(paid, claimants, repeats, occurrence, layered.reach[layered.policy], layered.ladder)
    return total - held if total - held > _ROUNDING * held else 0.0, grown


def _expenses(rows: pl.DataFrame, layered: LayeredLosses) -> tuple[float, float, float]:
    if "alae" not in rows.columns:
        return 0.0, 0.0, 0.0
    weight, counted = weights_of(rows), (layered.reach >= 0)[layered.policy].astype(float)
    counted = counted if weight is None else counted * weight
    known = rows["alae"].is_not_null().to_numpy()
    return (
        float(counted @ known),
        float(counted @ ~known),
        float(counted @ rows["alae"].fill_null(0).to_numpy()),
    )
