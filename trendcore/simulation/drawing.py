"""One year's claims, drawn from a recipe."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.simulation.recipe import Recipe
from trendcore.simulation.shapes import SHAPES, USUAL_SPREAD

#: Every claim settles within this many years.
LONGEST_LAG = 15
#: The standard deviation of ln(years to settle) among claims of one size.
_LAG_NOISE = 0.5


def price_index(recipe: Recipe) -> dict[int, float]:
    """The price level in each year in which a claim can settle, relative to the first year."""
    elapsed = np.arange(recipe.years + LONGEST_LAG + 1)
    progress = np.minimum(elapsed / max(recipe.years - 1, 1), 1.5)
    growth = np.log1p(recipe.trend) + recipe.inflation_change * (progress - 0.5)
    levels = np.exp(np.cumsum(growth) - growth[0])
    return dict(zip((recipe.first_year + elapsed).tolist(), levels.tolist(), strict=True))


def yearly_levels(recipe: Recipe, random: np.random.Generator) -> dict[int, float]:
    """Each year's median ordinary claim at the date of loss, over the first year's."""
    years = range(recipe.first_year, recipe.first_year + recipe.years)
    if recipe.inflation_change:
        prices = price_index(recipe)
        return {year: prices[year] for year in years}
    growth = np.log1p(recipe.trend) * (1 + recipe.b) ** np.arange(-1.0, recipe.years - 1)
    growth += recipe.inflation_noise * random.standard_normal(recipe.years)
    return dict(zip(years, np.exp(np.cumsum(growth) - growth[0]).tolist(), strict=True))


def draw_year(recipe: Recipe, year: int, level: float, random: np.random.Generator) -> pl.DataFrame:
    """The year's rows as a claims file would hold them, with `amount` net of deductible and limit."""
    elapsed = year - recipe.first_year
    progress = elapsed / max(recipe.years - 1, 1)
    spread = recipe.spread or USUAL_SPREAD[recipe.shape]
    rank = SHAPES[recipe.shape](random, recipe.claims)
    stretch = (1 + recipe.b) ** elapsed * np.exp(recipe.shocks * random.standard_normal())
    nuisance = _nuisance(recipe, progress, random)
    log_size = np.concatenate([rank * spread * stretch, nuisance])
    rank = np.concatenate([rank, nuisance / spread])
    claims = len(log_size)

    columns: dict[str, object] = {"year": np.full(claims, year, dtype=np.int32)}
    if recipe.carriers > 1:
        carrier = _drifting_choice(recipe.carriers, recipe.carrier_drift, progress, claims, random)
        place = carrier / (recipe.carriers - 1) - 0.5
        log_size = log_size * np.exp(recipe.carrier_spread * place) + recipe.carrier_level * place
        names = pl.Series([f"carrier {number + 1}" for number in range(recipe.carriers)])
        columns["carrier"] = names.gather(carrier)
    if recipe.limits:
        chosen = _drifting_choice(len(recipe.limits), recipe.limit_drift, progress, claims, random)
        columns["limit"] = np.array(recipe.limits, dtype=float)[chosen]
    if recipe.deductibles:
        chosen = _drifting_choice(len(recipe.deductibles), recipe.deductible_drift, progress, claims, random)
        grown = np.array(recipe.deductibles) * (1 + recipe.deductible_growth) ** elapsed
        columns["deductible"] = np.array([float(f"{amount:.2g}") for amount in grown])[chosen]
    rows = pl.DataFrame(columns | {"log_size": log_size})
    if recipe.lag:
        rows = _settled(rows, recipe, year, rank, random)
    if recipe.immaturity in ("one_valuation", "valuations"):
        rows = _valued(rows, recipe, year)
    return _paid(rows, recipe.median * level)


def _nuisance(recipe: Recipe, progress: float, random: np.random.Generator) -> Floats:
    """The ln sizes of the year's nuisance claims, relative to the median ordinary claim."""
    share = recipe.nuisance * (progress if recipe.nuisance > 0 else progress - 1)
    centre = np.log(recipe.nuisance_median / recipe.median)
    return random.normal(centre, recipe.nuisance_spread, round(share * recipe.claims))


def _drifting_choice(
    options: int, drift: float, progress: float, claims: int, random: np.random.Generator
) -> Ints:
    """Choose an option for each claim. The log odds of the last against the first go from −drift to +drift."""
    weights = np.exp(drift * (2 * progress - 1) * np.linspace(0, 1, options))
    return random.choice(options, claims, p=weights / weights.sum())


def _settled(
    rows: pl.DataFrame, recipe: Recipe, year: int, rank: Floats, random: np.random.Generator
) -> pl.DataFrame:
    """Add dates of loss and settlement, with larger claims settling later, and the inflation between them."""
    lag = recipe.lag * np.exp(recipe.lag_slope * rank + _LAG_NOISE * random.standard_normal(len(rank)))
    loss = np.datetime64(f"{year}-01-01") + random.integers(365, size=len(rank))
    settlement = loss + (np.minimum(lag, LONGEST_LAG) * 365).astype(np.int64)
    rows = rows.with_columns(loss_date=loss, settlement_date=settlement)
    if recipe.inflation_change:
        prices: Mapping[int, float] = price_index(recipe)
        at_settlement = pl.col("settlement_date").dt.year().replace_strict(prices)
        rows = rows.with_columns(pl.col("log_size") + (at_settlement / prices[year]).log())
    if recipe.immaturity == "settled":
        rows = rows.filter(pl.col("settlement_date") < date(recipe.first_year + recipe.years, 1, 1))
    return rows


def _valued(rows: pl.DataFrame, recipe: Recipe, year: int) -> pl.DataFrame:
    """Value the claims at each year's end, or only the last. Those above the median start low and develop."""
    oldest = recipe.first_year + recipe.years - year
    rows = rows.with_columns(claim_id=pl.format("{}-{}", "year", pl.int_range(1, pl.len() + 1)))
    excess = pl.col("log_size").clip(lower_bound=0)
    return pl.concat(
        rows.with_columns(
            pl.col("log_size") - excess * recipe.undeveloped * np.exp((1 - age) / recipe.development_years),
            valuation_date=date(year + age - 1, 12, 31),
        )
        for age in range(1 if recipe.immaturity == "valuations" else oldest, oldest + 1)
    )


def _paid(rows: pl.DataFrame, median: float) -> pl.DataFrame:
    """Turn each ln size into a payment, net of the deductible and capped at the limit, and drop the zeros."""
    amount = pl.col("log_size").exp() * median
    if "deductible" in rows.columns:
        amount = amount - pl.col("deductible")
    if "limit" in rows.columns:
        amount = pl.min_horizontal(amount, "limit")
    rows = rows.with_columns(amount=amount.round(2)).filter(pl.col("amount") > 0)
    return rows.select("year", "amount", pl.exclude("year", "amount", "log_size"))
