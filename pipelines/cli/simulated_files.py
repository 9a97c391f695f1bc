"""Write a simulated book, and print its truth and a review file for it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.terminal import say
from pipelines.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from trendcore.simulation import RealisticBook, Simulation

#: The limits whose true factors are printed for a realistic book.
_BASIC = 100_000
_TOPS = (250_000, 500_000, 1_000_000, 2_000_000, 5_000_000)


def write_scenario(book: Simulation, name: str, path: Path, changed: bool) -> None:
    """Write the claims; print the truth and a review. `changed` says that the scenario's constants were."""
    from trendcore.simulation import SCENARIOS

    write_table(book.claims, path)
    say(
        f"Wrote {book.claims.height:,} claims to {path}.",
        f"The scenario{' before your changes' * changed}: {SCENARIOS[name].description}.",
        *_truth(book),
        "",
        "A review file for it, in the same folder:",
        "",
        *_review(book, name, path),
    )


def write_realistic(book: RealisticBook, name: str, path: Path, changed: bool) -> None:
    """Write the claims, and beside them the exposure if they have a threshold; print the truth and a review."""
    import polars as pl

    from trendcore.simulation import KINDS

    write_table(book.frame, path)
    written = [f"Wrote {book.frame.height:,} rows to {path}."]
    review = ["[review]", f'name = "{name}"', *['segment_by = ["state"]'] * bool(book.states)]
    review += ["", "[input]", f"paths = [{_quoted(path.name)}]"]
    if book.valued_at:
        review.append(f"valued_at = {book.valued_at}")
    if book.threshold:
        beside = path.with_stem(f"{path.stem}-exposure")
        write_table(
            pl.DataFrame({"year": list(book.exposure), "exposure": list(book.exposure.values())}), beside
        )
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


def write_table(claims: pl.DataFrame, path: Path) -> None:
    """Write CSV or Parquet, as the file's name says."""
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
