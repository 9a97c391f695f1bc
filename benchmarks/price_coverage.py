"""How near Lange's table comes to a simulated book's true factors, and how often its intervals hold them."""

import argparse
import warnings

import numpy as np
import polars as pl

import trendcore as tc
from trendcore.simulation import KINDS, draw_book

BASIC, LAYERS = 100_000.0, (250_000.0, 500_000.0, 1_000_000.0, 2_000_000.0, 5_000_000.0)
SCORED = (1_000_000.0, 5_000_000.0)
BOOKS = 30
SHOWN = (
    *("final", "settled", "recent_settlements", "loss_run", "status_only", "valuations", "valuations_only"),
    *("settled_varying", "social_inflation", "rising_deductibles", "batches", "thin"),
)
HEADINGS = (
    *("Reported at 1M", "Developed at 1M", "Developed, RMS", "Priced at 1M", "Priced, RMS"),
    *("Worst at 5M", "Covered at 1M", "Covered at 5M"),
)


def scores(kind: str, seed: int) -> dict[str, float]:
    """One book's errors as shares of the truth, under the true reading; but the worst is of either reading."""
    book = draw_book(kind, seed=seed)
    truth = book.truth
    table = tc.increased_limits(book.claims(), basic=BASIC, layers=LAYERS).to_frame()
    future = truth.factors(SCORED, deductible=truth.latest_deductibles)
    # Each year had its own deductibles, which the truth of the years together doesn't allow for.
    past = np.nan if book.features.deductibles else truth.factors(SCORED[0], truth.years)[0]
    rows = table.filter(
        pl.col("limit").is_in(SCORED), reading="varying" if truth.verdict == "varying" else "uniform"
    )
    covered = (rows["lower"].to_numpy() <= future) & (future <= rows["upper"].to_numpy())
    return {
        "reported": rows["reported_factor"][0] / past - 1,
        "developed": rows["developed_factor"][0] / past - 1,
        "priced": rows["factor"].to_numpy()[0] / future[0] - 1,
        "worst": np.abs(table.filter(limit=SCORED[1])["factor"].to_numpy() / future[1] - 1).max(),
        "covered_low": covered[0],
        "covered_high": covered[1],
    }


def cells(kind: str, books: int) -> list[str]:
    found = [scores(kind, seed) for seed in range(books)]
    of = {name: np.array([each[name] for each in found], float) for name in found[0]}
    figures = [f"{of['reported'].mean():+.1%}"]
    for name in ("developed", "priced"):
        figures += [f"{of[name].mean():+.1%}", f"{np.sqrt(np.mean(of[name] ** 2)):.1%}"]
    figures += [
        f"{of['worst'].max():.0%}",
        f"{of['covered_low'].mean():.0%}",
        f"{of['covered_high'].mean():.0%}",
    ]
    return [
        "" if "nan" in figure else figure.replace("-0.0%", "0.0%").replace("+0.0%", "0.0%")
        for figure in figures
    ]


def main(kinds: tuple[str, ...] = SHOWN, books: int = BOOKS) -> None:
    warnings.simplefilter("ignore", tc.claims.ExcludedRowsWarning)
    print(f"| Book | {' | '.join(HEADINGS)} |\n| --- |" + " ---: |" * len(HEADINGS))
    for kind in kinds:
        name = KINDS[kind].description
        print(f"| {name[0].upper()}{name[1:]} | {' | '.join(cells(kind, books))} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=SHOWN, metavar="KIND")
    parser.add_argument("--books", type=int, default=BOOKS)
    main(**vars(parser.parse_args()))
