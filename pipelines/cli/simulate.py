"""`trendcore simulate`, and the demo's book."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from pipelines.cli.simulated_files import write_realistic, write_scenario, write_table
from pipelines.errors import InputError

_FORMATS = (".csv", ".parquet")
#: Each coverage's features. In a loss run, weak or recent social inflation is often missed, so the seed for
#: products is one whose extra inflation is strong and starts early.
_DEMO: dict[str, dict[str, Any]] = {
    "products": {"seed": 23, "large_claim_inflation": "mid_period"},
    "premises": {"seed": 0, "nuisance": True},
}
_DEMO_CLAIMS = 10_000
_DEMO_TOPS = {'"250K"': 250_000, '"500K"': 500_000, '"1M"': 1_000_000, '"2M"': 2_000_000, '"5M"': 5_000_000}
_DEMO_FILED = 2023
_DEMO_REVIEW = """\
# A simulated loss run, cut at the end of 2025 with many claims still open.
# In products, large claims have really grown faster than the rest since 2020.
# In premises they only seem to: every claim grows alike, and small nuisance claims multiply.

[review]
name = "demo"
segment_by = ["coverage"]

[input]
paths = ["claims.parquet"]
valued_at = 2025-12-31

[limits]
basic = "100K"
layers = ["250K", "500K", "1M", "2M", "5M"]

[pricing]
future_date = 2027-01-01

# The factors in force, which were right for the losses of 2023.
[pricing.current]
"""


def simulate(
    scenario: str,
    /,
    *,
    to: Path,
    years: int = 10,
    claims: int | None = None,
    shape: Literal["lognormal", "burr", "mixed_exponential", "lognormal_pareto"] | None = None,
    seed: int = 0,
    trend: float | None = None,
    b: Annotated[float | None, Parameter(name=["--b", "-b"])] = None,
    limits: str | None = None,
    deductibles: str | None = None,
    nuisance: float | None = None,
    feature: Annotated[list[str] | None, Parameter(negative="")] = None,
) -> None:
    """Write a book of claims with a known truth.

    A scenario has fixed constants, and tests a verdict: uniform, erratic_inflation, drifting_limits,
    shape_shocks, varying, varying_down, varying_with_nuisance, nuisance, deductibles, mix, settlement_lag or
    immature.

    A realistic book draws its constants from the seed, and tests a price: final, settled, settled_varying,
    recent_settlements, loss_run, valuations, social_inflation, social_inflation_loss_run, inflation_step,
    size_by_limit, rounded, thin, threshold, states, batches, status_only, valuations_only, nuisance_claims,
    rising_deductibles, autocorrelated_inflation, faster_settlement, court_backlog, pulled_to_limit or
    large_verdicts.

    Parameters
    ----------
    scenario
        A scenario, or a kind of realistic book.
    to
        The file to write: .csv or .parquet.
    years
        How many years, from 2016.
    claims
        Losses a year, before nuisance claims and deductibles. Default: 10,000 in a scenario, and 3,000 in
        most realistic books.
    shape
        The distribution of size. Default: in a scenario, lognormal with a median of 10,000 in the first year;
        in a realistic book, drawn from the seed. Only a realistic book can be lognormal_pareto.
    seed
        The same seed gives the same book.
    trend
        In a scenario, the yearly growth of the median claim, as a fraction. Default: 0.06.
    b
        The power in the yearly factor a·x^b, in place of the scenario's.
    limits
        In a scenario, policy limits, such as 100000,500000; or none.
    deductibles
        In a scenario, deductibles, such as 500,1000; or none.
    nuisance
        In a scenario, nuisance claims for each ordinary one by the last year. If negative, they start there
        and vanish.
    feature
        In a realistic book, a further feature as NAME=VALUE, such as rounding=true or listing=loss_run.
        Repeat it for each.
    """
    from trendcore import simulation

    if to.suffix.lower() not in _FORMATS:
        raise InputError(f"--to {to}: the file's name must end in {' or '.join(_FORMATS)}.")
    name = scenario.lower().replace("-", "_")
    common = _given(years=years, claims=claims, shape=shape)
    constants = _given(
        nuisance=nuisance, limits=_amounts("limits", limits), deductibles=_amounts("deductibles", deductibles)
    )
    if name in simulation.KINDS:
        if fixed := [*constants, *_given(trend=trend)]:
            raise InputError(
                f"--{fixed[0]} is for a scenario. The realistic book {name} draws its constants from --seed; "
                "add to it with --feature, such as --feature deductibles=true."
            )
        features = _given(b=b) | _features(feature or [])
        write_realistic(simulation.draw_book(name, seed=seed, **common | features), name, to, bool(features))
        return
    if name not in simulation.SCENARIOS:
        known = ", ".join([*simulation.SCENARIOS, *simulation.KINDS])
        raise InputError(f'The scenario must be one of {known}, not "{scenario}".')
    if feature:
        raise InputError(f"--feature is for a realistic book, such as final, not for the scenario {name}.")
    constants |= _given(b=b)
    book = simulation.simulate(name, seed=seed, **common, **constants, **_given(trend=trend))
    write_scenario(book, name, to, bool(constants))


def write_demo(folder: Path) -> Path:
    """Write a loss run with real and with seeming social inflation, and its review file, which is returned."""
    import polars as pl

    from trendcore.simulation import draw_book

    runs, review = [], _DEMO_REVIEW
    for coverage, features in _DEMO.items():
        book = draw_book("loss_run", claims=_DEMO_CLAIMS, **features)
        number = pl.format(f"{coverage[:4].upper()}-{{}}", pl.col("claim_id"))
        runs.append(book.frame.with_columns(claim_id=number, coverage=pl.lit(coverage)))
        # The factors in force were right when they were filed.
        factors = zip(_DEMO_TOPS, book.truth.factors(list(_DEMO_TOPS.values()), _DEMO_FILED), strict=True)
        review += f"{coverage} = {{ {', '.join(f'{top} = {factor:.2f}' for top, factor in factors)} }}\n"
    write_table(pl.concat(runs), folder / "claims.parquet")
    (folder / "demo.toml").write_text(review, encoding="utf-8")
    return folder / "demo.toml"


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _features(assignments: list[str]) -> dict[str, Any]:
    """Each NAME=VALUE, where the value is TOML or a bare word."""
    features = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or name in ("seed", "kind"):
            raise InputError(
                f'--feature "{assignment}": write a feature as NAME=VALUE, such as rounding=true.'
            )
        try:
            features[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            features[name] = text
    return features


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
