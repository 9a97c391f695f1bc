"""`trendcore simulate`, and the demo's book."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from pipelines.cli.terminal import say
from pipelines.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from trendcore.simulation import RealisticBook, Simulation

_FORMATS = (".csv", ".parquet")
#: The limits whose true factors are printed for a realistic book.
_BASIC = 100_000
_TOPS = (250_000, 500_000, 1_000_000, 2_000_000, 5_000_000)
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
    recent_settlements, loss_run, valuations, social_inflation, inflation_step, size_by_limit, rounded, thin,
    threshold, states, batches, status_only, valuations_only, nuisance_claims, rising_deductibles,
    autocorrelated_inflation, faster_settlement, pulled_to_limit or large_verdicts.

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
        _write_realistic(simulation.draw_book(name, seed=seed, **common | features), name, to, bool(features))
        return
    if name not in simulation.SCENARIOS:
        known = ", ".join([*simulation.SCENARIOS, *simulation.KINDS])
        raise InputError(f'The scenario must be one of {known}, not "{scenario}".')
    if feature:
        raise InputError(f"--feature is for a realistic book, such as final, not for the scenario {name}.")
    constants |= _given(b=b)
    book = simulation.simulate(name, seed=seed, **common, **constants, **_given(trend=trend))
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


def _write_realistic(book: RealisticBook, name: str, path: Path, changed: bool) -> None:
    """Write the claims, and beside them the exposure if they have a threshold; print the truth and a review."""
    import polars as pl

    from trendcore.simulation import KINDS

    _write(book.frame, path)
    written = [f"Wrote {book.frame.height:,} rows to {path}."]
    review = ["[review]", f'name = "{name}"', *['segment_by = ["state"]'] * bool(book.states)]
    review += ["", "[input]", f"paths = [{_quoted(path.name)}]"]
    if book.valued_at:
        review.append(f"valued_at = {book.valued_at}")
    if book.threshold:
        beside = path.with_stem(f"{path.stem}-exposure")
        _write(pl.DataFrame({"year": list(book.exposure), "exposure": list(book.exposure.values())}), beside)
        written.append(f"Wrote the exposure to {beside}.")
        review += [f"threshold = {book.threshold:.15g}", "", "[exposure]", f"path = {_quoted(beside.name)}"]
        review += ["", "[pricing]", f"deductible = {book.threshold:.15g}"]
    if book.states:
        review += ["", "[model]", 'pool_over = ["state"]']
    review += ["", "[limits]", f"basic = {_BASIC:_}", f"layers = [{', '.join(f'{top:_}' for top in _TOPS)}]"]
    say(
        *written,
        f"The book{' before your changes' * changed}: {KINDS[name].description}.",
        *_true_price(book),
        "",
        "A review file for it, in the same folder:",
        "",
        *review,
    )


def _true_price(book: RealisticBook) -> list[str]:
    truth = book.truth
    factors = truth.factors(_TOPS, basic=_BASIC, deductible=book.threshold or truth.latest_deductibles)
    cause = f", with the cause {truth.cause}, or uniform if that is too weak to show" if truth.cause else ""
    terms = ", above a deductible equal to the threshold" * bool(book.threshold)
    terms += ", for all the states together" * bool(book.states)
    return [
        f"The truth: the median claim grew by {truth.trend:.1%} a year. The right verdict is {truth.verdict}{cause}.",
        f"The ultimate factors over {_BASIC:,} for losses on {truth.future_date}{terms}:",
        *(f"{top:>12,}  {factor:.3f}" for top, factor in zip(_TOPS, factors, strict=True)),
    ]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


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
        f"paths = [{_quoted(path.name)}]",
    ]
    keys = [f"hold_constant = {json.dumps(book.hold_constant)}"] if book.hold_constant else []
    if book.price_index:
        keys += [
            "[diagnosis.price_index]",
            *(f"{year} = {price:.4f}" for year, price in book.price_index.items()),
        ]
    return [*lines, "", "[diagnosis]", *keys] if keys else lines
