"""Keatinge's (1989) surface of layer trend for every fitted family, so that their disagreement is seen."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.exhibits.fits import YearlyFits
from trendcore.layer_trend import trend_factor
from trendcore.results import NOTE, Block, Column, Result, Table, TabularResult
from trendcore.size_trend import Trend, UniformTrend
from trendcore.size_trend.sizes import round_sizes

#: The note of a factor that is empty because it is infinite.
UNBOUNDED = "The factor grows without bound here."
#: The grid reaches this multiple of its lowest retention: three powers of ten, and one round size more.
_SPAN = 2_500

LAYER_SURFACE = Table(
    "layer_surface",
    "Keatinge's one-year trend factor of each layer of ground-up loss, under each family's truncated fit to "
    "the latest year that has at least half the usual claims. An infinite retention or width gives the "
    "limit along that edge.",
    (
        Column("year", "year", "The year whose fit is trended."),
        Column("family", "text", "The fitted family."),
        Column("selected", "flag", "It is the selected family."),
        Column(
            "trend",
            "text",
            "`uniform` (the verdict's overall trend), `varying` (with its b too) or `hybrid` (the truncated "
            "one in `trend_models`, where there is one).",
        ),
        Column("retention", "limit", "Where the layer starts."),
        Column("width", "limit", "How much it covers."),
        Column("factor", "factor", "The layer's mean after a year's trend, over its mean before."),
        NOTE,
    ),
)


@dataclass(frozen=True, eq=False)
class FamilySurface(Result):
    """The one-year trend factor of each layer, under one family and one trend."""

    family: str
    selected: bool
    trend: str
    #: One row for each retention, and one column for each width.
    factors: Floats


@dataclass(frozen=True, eq=False)
class FittedLayerSurface(TabularResult):
    """What `fitted_layer_surface` gives. `to_frame()` is the table `layer_surface`.

    Attributes
    ----------
    surfaces
        One for each family and trend.
    year
        The year whose fits are trended.
    grid
        The retentions, which are also the widths, in that year's money. The last is infinite.
    largest
        The size of that year's largest claim.
    lacking
        Why there are no surfaces: no year has a `"fit"`, or there is no `"trend"`.
    """

    table = LAYER_SURFACE

    surfaces: tuple[FamilySurface, ...] = ()
    year: int | None = None
    grid: Floats = field(default_factory=lambda: np.empty(0))
    largest: float = field(default=np.nan, repr=False)
    lacking: Literal["fit", "trend"] | None = None

    def to_frame(self) -> pl.DataFrame:
        """The table `layer_surface`."""
        return LAYER_SURFACE.from_blocks(map(self._block, self.surfaces))

    def _block(self, surface: FamilySurface) -> Block:
        (retention, width), factors = _layers(self.grid), surface.factors.ravel()
        notes = np.full(len(factors), None, dtype=object)
        beyond = retention > self.largest
        notes[beyond] = "The layer lies above the largest claim, so this rests on the family's tail alone."
        notes[np.isinf(factors)] = UNBOUNDED
        notes[np.isnan(factors)] = "No claim reaches the layer under this fit."
        return {
            "year": self.year,
            "family": surface.family,
            "selected": surface.selected,
            "trend": surface.trend,
            "retention": retention,
            "width": width,
            "factor": np.where(np.isinf(factors), np.nan, factors),
            "note": notes.tolist(),
        }


def fitted_layer_surface(
    fits: YearlyFits, trend: float | None, *, varying: Trend | None = None, hybrid: Trend | None = None
) -> FittedLayerSurface:
    """The one-year trend factor of a grid of layers, under each family's truncated fit to a recent year.

    The year is the latest that has at least half the usual claims. `layer_surface` takes any distribution.

    Parameters
    ----------
    fits
        What `fit_years` gave.
    trend
        The uniform yearly trend, as a fraction; a run takes the verdict's. With None there is no surface.
    varying
        A trend that varies by size, to set beside it. A run takes the verdict's `PowerTrend`.
    hybrid
        Another. A run takes `trend_models(trends).trend("hybrid")`.

    Returns
    -------
    FittedLayerSurface
        `to_frame()` is a run's table `layer_surface`.

    Examples
    --------
    A uniform trend raises every excess layer of a single-parameter Pareto by (1 + trend)^shape:

    >>> import trendcore as tc
    >>> sizes = 1_000 * np.linspace(0.0005, 0.9995, 1_000) ** -0.5
    >>> fits = tc.fit_years(tc.Claims({"year": 2024, "amount": sizes}), families="single_pareto")
    >>> fitted_layer_surface(fits, 0.1).to_frame()["factor"].round(2).unique().to_list()
    [1.21]
    """
    years = sorted({year for family in fits.families for year in fits.fitted_years(family=family)})
    if not years or trend is None:
        return FittedLayerSurface(lacking="trend" if years else "fit")
    given = {"uniform": UniformTrend(trend), "varying": varying, "hybrid": hybrid}
    trends = {name: each for name, each in given.items() if each is not None}
    year = _latest_ample_year({year: fits.fit(year).claims for year in years})
    found = fits.years[year]
    point = max(found.point or found.median, found.threshold)
    # After trend, a layer holds claims from a little below its retention, which must still be above the point.
    lowest = point * max(1.0, *(float(each.factor(point)) for each in trends.values()))
    grid = np.append(round_sizes(lowest, lowest * _SPAN), np.inf)
    surfaces = tuple(
        FamilySurface(
            family,
            family == fits.selected["truncated"],
            name,
            trend_factor(fit.distribution, each, *_layers(grid)).reshape(len(grid), len(grid)),
        )
        for family, fit in found.bases["truncated"].fits.items()
        if fit.distribution
        for name, each in trends.items()
    )
    return FittedLayerSurface(surfaces, year, grid, found.largest)


def _layers(grid: Floats) -> tuple[Floats, Floats]:
    """The retention and width of each layer, with the widths running fastest."""
    return np.repeat(grid, len(grid)), np.tile(grid, len(grid))


def _latest_ample_year(claims: dict[int, float]) -> int:
    """The last year is often thin, and a whole surface shouldn't hang on its few claims."""
    usual = np.median(list(claims.values()))
    return max(year for year, count in claims.items() if count >= usual / 2)
