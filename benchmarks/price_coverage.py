"""How near whole reviews come to a simulated book's true future factors, and how often they cover them."""

import tempfile
from typing import Any

import numpy as np
import polars as pl
from scipy import integrate, stats

from pipelines import review
from trendcore.simulation import simulate

BOOKS = 100
TOPS = (100_000.0, 250_000.0, 1_000_000.0)
RECIPE = {"claims": 3_000, "median": 10_000.0, "spread": 1.5, "trend": 0.06, "years": 10}
#: From the middle of the first year to the default future date.
AHEAD = 10.5
KINDS: dict[str, dict[str, Any]] = {
    "Uniform trend": {},
    "Limits drifting up": {"limit_drift": 2.0},
    "A fixed deductible of 5,000": {"deductibles": (5_000.0,)},
    "Yearly valuations": {"immaturity": "valuations"},
    "Varying trend, b = 0.02": {"b": 0.02},
}


def true_factors(b: float = 0.0, deductibles: tuple[float, ...] = (0.0,), **_: Any) -> np.ndarray:
    stretch = (1 + b) ** AHEAD
    median = RECIPE["median"] * (1 + RECIPE["trend"]) ** ((stretch - 1) / b if b else AHEAD)
    severity, (start,) = stats.lognorm(RECIPE["spread"] * stretch, scale=median), deductibles
    means = np.array([integrate.quad(severity.sf, start, start + top, limit=200)[0] for top in TOPS])
    return means[1:] / means[0]


def priced(constants: dict[str, Any]) -> list[np.ndarray]:
    """The factors and the ends of their intervals under the true reading, each book being a segment."""
    books = pl.concat(
        simulate("uniform", seed=seed, **RECIPE, **constants).claims.with_columns(book=seed)
        for seed in range(BOOKS)
    )
    settings = {
        "review": {"name": "coverage", "segment_by": ["book"]},
        "limits": {"basic": TOPS[0], "layers": TOPS[1:]},
        "fit": {"families": ["lognormal", "weibull"]},
        "trend": {"pairs": [[2016, 2025]]},
        "output": {"report": False, "workbook": False},
    }
    with tempfile.TemporaryDirectory() as out:
        table = review(settings, books, out=out)["increased_limits"]
    table = table.filter(
        pl.col("limit").is_in(TOPS[1:]), reading="varying" if "b" in constants else "uniform"
    )
    return [table[name].to_numpy().reshape(BOOKS, -1) for name in ("factor", "lower", "upper")]


def main() -> None:
    headings = [f"{what} at {top:,.0f}" for what in ("Bias", "Covered") for top in TOPS[1:]]
    print(f"| Book | {' | '.join(headings)} |\n| --- |" + " ---: |" * len(headings))
    for name, constants in KINDS.items():
        truth = true_factors(**constants)
        factor, lower, upper = priced(constants)
        bias = [f"{miss:+.1%}" for miss in factor.mean(axis=0) / truth - 1]
        covered = [f"{share:.0%}" for share in ((lower <= truth) & (truth <= upper)).mean(axis=0)]
        print(f"| {name} | {' | '.join(bias + covered)} |", flush=True)


if __name__ == "__main__":
    main()
