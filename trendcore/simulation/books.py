"""Draw a book of one of the fixed scenarios, with what a review of it ought to find."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from trendcore.book import HELD, FrameBook
from trendcore.ranges import OutOfRange, require
from trendcore.simulation.drawing import draw_year, price_index, yearly_levels
from trendcore.simulation.recipe import SCENARIOS, Recipe


@dataclass(frozen=True)
class Truth:
    """The right verdict and cause, and the yearly factor a·x^b that ordinary claims grow by."""

    verdict: str
    cause: str | None
    a: float
    b: float
    #: The yearly growth, as a fraction, of a claim at the first year's median.
    trend: float
    #: Each year's median ordinary claim at the date of loss, over the first year's.
    index: dict[int, float]


@dataclass(frozen=True)
class Simulation:
    """Claims as a user's file would hold them, with net amounts and columns named for their roles."""

    claims: pl.DataFrame
    truth: Truth
    recipe: Recipe

    @property
    def hold_constant(self) -> tuple[str, ...]:
        """The columns that a review should hold constant."""
        return ("carrier",) if "carrier" in self.claims.columns else ()

    @property
    def price_index(self) -> dict[int, float] | None:
        """The price level in each year, if claims inflate between loss and settlement; otherwise None."""
        return price_index(self.recipe) if self.recipe.inflation_change else None

    def book(self) -> FrameBook:
        """The claims as the steps of a review see them."""
        present = self.claims.columns
        rows = self.claims.rename({"amount": "paid"} | {name: HELD + name for name in self.hold_constant})
        rows = rows.with_columns(
            size=pl.col("paid") + (pl.col("deductible") if "deductible" in present else 0),
            censored=pl.col("paid") >= (pl.col("limit") if "limit" in present else np.inf),
        )
        if self.recipe.immaturity != "valuations":
            return FrameBook(rows)
        return FrameBook(rows.filter(pl.col("valuation_date") == pl.col("valuation_date").max()), rows)


def simulate(scenario: str, *, seed: int = 0, **constants: Any) -> Simulation:
    """Draw a book of one of `SCENARIOS`, whose constants are fixed.

    Parameters
    ----------
    scenario
        The scenario's name.
    seed
        The same seed gives the same book.
    **constants
        Any field of `Recipe`, in place of the scenario's.

    Returns
    -------
    The claims, the recipe that they were drawn from, and the truth.

    Examples
    --------
    >>> simulated = simulate("nuisance", shape="burr", years=3, claims=1_000)
    >>> simulated.truth.verdict, simulated.truth.cause, simulated.claims.height
    ('artefact', 'small_claims', 3600)
    """
    if scenario not in SCENARIOS:
        raise OutOfRange(f'scenario must be one of {", ".join(SCENARIOS)}, not "{scenario}".')
    require("seed", seed, at_least=0)
    recipe = replace(SCENARIOS[scenario].recipe, **constants)
    random = np.random.default_rng(seed)
    index = yearly_levels(recipe, random)
    claims = pl.concat(draw_year(recipe, year, level, random) for year, level in index.items())
    cause = None if recipe.b else _cause(recipe)
    verdict = "varying" if recipe.b else "artefact" if cause else "uniform"
    a = (1 + recipe.trend) / recipe.median**recipe.b
    return Simulation(claims, Truth(verdict, cause, a, recipe.b, recipe.trend, index), recipe)


def _cause(recipe: Recipe) -> str | None:
    """What makes a uniform trend seem to vary by size; the first, if several things do."""
    present = {
        "maturity": recipe.immaturity is not None,
        "settlement_lag": recipe.lag and recipe.inflation_change,
        "mix": recipe.carriers > 1 and recipe.carrier_drift,
        "small_claims": recipe.nuisance,
        # Even fixed deductibles bend the reported curve, because inflation carries claims past them.
        "deductibles": any(recipe.deductibles),
    }
    return next((cause for cause, found in present.items() if found), None)
