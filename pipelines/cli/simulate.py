"""`trendcore simulate`, and the demo's book."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from pipelines.cli.terminal import say
from pipelines.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from trendcore.simulation import Simulation

_FORMATS = (".csv", ".parquet")
_DEMO = {"products": "varying", "premises": "nuisance"}
_DEMO_REVIEW = """\
# A simulated book. In products, large claims really do trend faster (b = 0.02).
# In premises every claim grows by 6% a year, and small nuisance claims multiply.

[review]
name = "demo"
segment_by = ["coverage"]

[input]
paths = ["claims.parquet"]

[limits]
basic = 100_000
layers = [250_000, 500_000, 1_000_000]
"""


def simulate(
    scenario: str,
    /,
    *,
    to: Path,
    years: int = 10,
    claims: int = 10_000,
    shape: Literal["lognormal", "burr", "mixed_exponential"] = "lognormal",
    seed: int = 0,
    trend: float = 0.06,
    b: Annotated[float | None, Parameter(name=["--b", "-b"])] = None,
    limits: str | None = None,
    deductibles: str | None = None,
    nuisance: float | None = None,
) -> None:
    """Write a book of claims with a known truth.

    Parameters
    ----------
    scenario
        One of uniform, erratic_inflation, drifting_limits, shape_shocks, varying, varying_down,
        varying_with_nuisance, nuisance, deductibles, mix, settlement_lag and immature.
    to
        The file to write: .csv or .parquet.
    years
        How many years, from 2016.
    claims
        Losses a year, before nuisance claims and deductibles.
    shape
        The distribution of size. Its median is 10,000 in the first year.
    seed
        The same seed gives the same book.
    trend
        The yearly growth of the median claim, as a fraction.
    b
        The power in the yearly factor a·x^b, in place of the scenario's.
    limits
        Policy limits, such as 100000,500000; or none.
    deductibles
        Deductibles, such as 500,1000; or none.
    nuisance
        Nuisance claims for each ordinary one by the last year. If negative, they start there and vanish.
    """
    from trendcore import simulation

    if to.suffix.lower() not in _FORMATS:
        raise InputError(f"--to {to}: the file's name must end in {' or '.join(_FORMATS)}.")
    given = {
        "b": b,
        "nuisance": nuisance,
        "limits": _amounts("limits", limits),
        "deductibles": _amounts("deductibles", deductibles),
    }
    name = scenario.lower().replace("-", "_")
    constants = {key: value for key, value in given.items() if value is not None}
    book = simulation.simulate(
        name, years=years, claims=claims, shape=shape, seed=seed, trend=trend, **constants
    )
    _write(book.claims, to)
    say(
        f"Wrote {book.claims.height:,} claims to {to}.",
        f"The scenario{' before your changes' * bool(constants)}: {simulation.SCENARIOS[name].description}.",
        *_truth(book),
        "",
        "A review file for it, in the same folder:",
        "",
        *_review(book, name, to),
    )


def write_demo(folder: Path) -> Path:
    """Write a book with one real and one false varying trend, and its review file, which is returned."""
    import polars as pl

    from trendcore import simulation

    books = (
        simulation.simulate(scenario, seed=seed).claims.with_columns(coverage=pl.lit(coverage))
        for seed, (coverage, scenario) in enumerate(_DEMO.items())
    )
    _write(pl.concat(books), folder / "claims.parquet")
    review = folder / "demo.toml"
    review.write_text(_DEMO_REVIEW, encoding="utf-8")
    return review


def _amounts(option: str, text: str | None) -> tuple[float, ...] | None:
    if text is None or text.lower() == "none":
        return None if text is None else ()
    parts = text.split(",")
    try:
        if not any(part.startswith("00") for part in parts):
            return tuple(sorted(float(part) for part in parts))
    except ValueError:
        pass
    raise InputError(f'--{option} "{text}": write amounts with commas only between them, such as 500,1000.')


def _write(claims: pl.DataFrame, path: Path) -> None:
    from pipelines.store.atomic import replacing

    if path.is_dir():
        raise InputError(f"--to {path}: that is a folder. Name a file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        (claims.write_csv if path.suffix.lower() == ".csv" else claims.write_parquet)(scratch)


def _truth(book: Simulation) -> list[str]:
    truth = book.truth
    growth = f"every claim grows by about {truth.trend:.1%} a year, and b = 0"
    if truth.b:
        growth = f"each year a claim of size x grows by {truth.a:.4f}·x^{truth.b:g}"
    cause = f", with the cause {truth.cause}" if truth.cause else ""
    return [f"The truth: {growth}. The right verdict is {truth.verdict}{cause}."]


def _review(book: Simulation, name: str, path: Path) -> list[str]:
    lines = [
        "[review]",
        f'name = "{name}"',
        "",
        "[input]",
        f"paths = [{json.dumps(path.name, ensure_ascii=False)}]",
    ]
    keys = [f"hold_constant = {json.dumps(book.hold_constant)}"] if book.hold_constant else []
    if book.price_index:
        keys += [
            "[diagnosis.price_index]",
            *(f"{year} = {price:.4f}" for year, price in book.price_index.items()),
        ]
    return [*lines, "", "[diagnosis]", *keys] if keys else lines
