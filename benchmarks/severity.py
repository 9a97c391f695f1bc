"""How near the severity model comes to the true factors of realistic simulated books.

    python -m benchmarks.severity [KIND ...] [--books 30] [--first-seed 0] [--processes 2] [--model-only]

Errors are relative to the true ultimate factor over 100,000 at the default future date, with the latest
year's mix of deductibles. A book with a threshold says nothing of smaller losses, so its factors are those of
limits above a deductible equal to the threshold. In a book with states, each state's factor counts as one.
A book is warned if its factors have the caveat `recent_inflation_unseen`.
"""

import argparse
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from math import inf
from typing import Any

import polars as pl
from threadpoolctl import threadpool_limits

import trendcore as tc
from trendcore.simulation import KINDS, RealisticBook, draw_book

BASIC, USUAL, HIGHEST = 100_000.0, 1_000_000.0, 5_000_000.0
LAYERS = (250_000.0, 500_000.0, USUAL, 2_000_000.0, HIGHEST)
VERDICTS = ("uniform", "artefact", "varying", "inconclusive")
#: The root mean square error at 1M that the model should stay within.
TARGETS = {
    "final": 0.02,
    "settled": 0.03,
    "settled_varying": 0.04,
    "recent_settlements": 0.04,
    "loss_run": 0.035,
    "valuations": 0.035,
    "social_inflation": 0.06,
    "inflation_step": 0.025,
    "size_by_limit": 0.03,
    "rounded": 0.03,
    "thin": 0.06,
    "threshold": 0.04,
    "states": 0.035,
    "batches": 0.06,
    "status_only": 0.06,
}
_SCORES = {
    "kind": pl.String,
    "seed": pl.Int64,
    "varies": pl.Boolean,
    "verdict": pl.String,
    "covered": pl.Boolean,
    "warned": pl.Boolean,
    **dict.fromkeys(["error", "half_width", "error_5m", "lange_error_5m", "seconds"], pl.Float64),
}
_HEADINGS = (
    "Book",
    "Priced",
    "Target",
    "RMS error",
    "Mean error",
    "Covered",
    "Warned",
    "Neither",
    "Half-width",
)
_HEADINGS += ("Worst at 5M", "In Lange's table", *(f"`{verdict}`" for verdict in VERDICTS), "Seconds")


def score_book(kind: str, seed: int, *, model_only: bool = False) -> pl.DataFrame:
    """One row for each segment of one book. What wasn't priced is empty."""
    book = draw_book(kind, seed=seed)
    claims = {state: book.claims(state) for state in book.states} or {None: book.claims()}
    with threadpool_limits(1):
        start = time.process_time()
        models = _models(book, claims)
        seconds = (time.process_time() - start) / len(claims)
        rows = [_model_scores(book, state, model) for state, model in models.items()]
        if not model_only:
            # One segment of each book, so that every book counts once in the shares of the verdicts.
            state = next(iter(claims))
            rows[0] |= _other_scores(book, state, claims[state], models[state])
    common = {"kind": kind, "seed": seed, "varies": book.truth.verdict == "varying", "seconds": seconds}
    return pl.DataFrame([common | row for row in rows], schema=_SCORES)


def _models(book: RealisticBook, claims: dict[Any, tc.Claims]) -> dict[Any, Any]:
    try:
        if book.states:
            return tc.fit_pooled_severity(claims)
        return {None: tc.fit_severity(claims[None], exposure=book.exposure if book.threshold else None)}
    except tc.TooFewClaims:
        return dict.fromkeys(claims)


def _model_scores(book: RealisticBook, state: str | None, model: Any) -> dict[str, Any]:
    if model is None:
        return {}
    truth, above = book.truth, {"deductible": book.threshold} if book.threshold else {}
    factors = tc.indicated_factors(
        model, basic=BASIC, limits=[USUAL, HIGHEST], future_date=truth.future_date, **above
    )
    table = factors.to_frame()
    usual, highest = (table.row(by_predicate=pl.col("limit") == top, named=True) for top in (USUAL, HIGHEST))
    if usual["factor"] is None or highest["factor"] is None:
        return {}
    deductible = book.threshold or truth.latest_deductibles
    true_usual, true_highest = truth.factors([USUAL, HIGHEST], deductible=deductible, state=state).tolist()
    return {
        "error": usual["factor"] / true_usual - 1,
        "covered": usual["lower"] <= true_usual <= usual["upper"],
        "warned": "recent_inflation_unseen" in factors.caveats,
        "half_width": (usual["upper"] - usual["lower"]) / 2 / usual["factor"],
        "error_5m": highest["factor"] / true_highest - 1,
    }


def _other_scores(book: RealisticBook, state: str | None, claims: tc.Claims, model: Any) -> dict[str, Any]:
    """The verdict, and the worst error at 5M among the readings of Lange's table."""
    diagnosis = tc.diagnose(claims, exposure=book.exposure if book.threshold else None, model=model)
    scores: dict[str, Any] = {"verdict": diagnosis.verdict.name}
    if not book.threshold:
        truth = book.truth
        table = tc.increased_limits(
            claims,
            basic=BASIC,
            layers=LAYERS,
            future_date=truth.future_date,
            model=model,
            diagnosis=diagnosis,
        )
        (true,) = truth.factors(HIGHEST, deductible=truth.latest_deductibles, state=state)
        errors = table.to_frame().filter(limit=HIGHEST)["factor"].drop_nulls() / true - 1
        scores["lange_error_5m"] = max(errors, key=abs, default=None)
    return scores


def summary_row(name: str, scores: pl.DataFrame) -> str:
    """A row of the Markdown table. A segment without a price counts as not covered."""

    def shown(value: Any, form: str) -> str:
        return "" if value is None else format(value, form)

    verdicts = scores["verdict"].drop_nulls()
    worst = (
        max(scores[column].drop_nulls(), key=abs, default=None) for column in ("error_5m", "lange_error_5m")
    )
    cells = [
        name,
        f"{scores['error'].count()} of {scores.height}",
        shown(TARGETS.get(name), ".1%"),
        shown(scores.select(pl.col("error").pow(2).mean().sqrt()).item(), ".1%"),
        shown(scores["error"].mean(), "+.1%"),
        shown(scores["covered"].fill_null(False).mean(), ".0%"),
        shown(scores["warned"].mean(), ".0%"),
        shown((~(scores["covered"] | scores["warned"])).fill_null(True).mean(), ".0%"),
        shown(scores["half_width"].mean(), ".1%"),
        *(shown(error, "+.0%") for error in worst),
        *(shown((verdicts == verdict).mean(), ".0%") for verdict in VERDICTS),
        shown(scores["seconds"].mean(), ".2f"),
    ]
    return f"| {' | '.join(cells)} |"


def aims(scores: pl.DataFrame) -> Iterator[tuple[str, str, bool]]:
    """Each aim that these books bear on, what was measured, and whether that meets it."""
    books = scores.unique(["kind", "seed"], keep="first")
    kinds = scores.group_by("kind", maintain_order=True).agg(
        error=pl.when(pl.col("error").null_count() == 0).then(pl.col("error").pow(2).mean().sqrt()),
        covered=pl.col("covered").fill_null(False).mean(),
        half_width=pl.mean("half_width"),
        worst=pl.max_horizontal(pl.col("error_5m", "lange_error_5m").abs()).max(),
    )

    def each_kind(
        aim: str, column: str, bounds: dict[str, float], sign: int = 1
    ) -> Iterator[tuple[str, str, bool]]:
        found = {kind: value for kind, value in kinds.select("kind", column).rows() if kind in bounds}
        misses = [
            f"{kind} " + ("unpriced" if value is None else f"{value:.1%}")
            for kind, value in found.items()
            if value is None or sign * (value - bounds[kind]) > 0
        ]
        if found:
            yield aim, "; ".join([f"{len(found) - len(misses)} of {len(found)} kinds", *misses]), not misses

    def listed(*listings: str) -> list[str]:
        return [name for name, kind in KINDS.items() if kind.features.listing in listings]

    immature = listed("settled", "loss_run", "valuations")
    yield from each_kind("RMS error at 1M within the target", "error", TARGETS)
    covered = books["covered"].fill_null(False).sum() / books.height
    yield "Intervals cover 90% to 98% of all books", f"{covered:.1%}", 0.9 <= covered <= 0.98
    yield from each_kind("and at least 80% of each kind", "covered", dict.fromkeys(KINDS, 0.8), -1)
    yield from each_kind("Half-width under 10% on immature books", "half_width", dict.fromkeys(immature, 0.1))
    yield from each_kind(
        "With valuations, no factor at 5M over 30% out, in either table",
        "worst",
        dict.fromkeys(listed("valuations"), 0.3),
    )
    for aim, which, verdict, least, most in (
        (
            "Extra inflation of large claims found in 75% of books",
            pl.col("kind") == "social_inflation",
            "varying",
            0.75,
            inf,
        ),
        ("and called `uniform` in under 5%", pl.col("kind") == "social_inflation", "uniform", 0, 0.05),
        ("False `varying` in under 3% of books", ~pl.col("varies"), "varying", 0, 0.03),
    ):
        if len(given := books.filter(which)["verdict"].drop_nulls()):
            count = int((given == verdict).sum())
            yield aim, f"{count} of {len(given)}", least <= count / len(given) < most


def table_lines(
    kinds: list[str], seeds: range, *, processes: int = 1, model_only: bool = False
) -> Iterator[str]:
    """The Markdown table, a line at a time as each kind is finished, and then a table of the aims."""
    yield f"| {' | '.join(_HEADINGS)} |\n| --- |" + " ---: |" * (len(_HEADINGS) - 1)
    scores = []
    with ExitStack() as stack:
        each: Any = map
        if processes > 1:
            # A forked process would inherit polars' locks without its threads.
            each = stack.enter_context(
                ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"))
            ).map
        for kind in kinds:
            scores.append(pl.concat(each(partial(score_book, kind, model_only=model_only), seeds)))
            yield summary_row(kind, scores[-1])
    # One segment of each book, or the states would outweigh all the other kinds together.
    books = pl.concat(scores).unique(["kind", "seed"], keep="first", maintain_order=True)
    yield summary_row("**All with one trend for every size**", books.filter(~pl.col("varies")))
    yield summary_row("**All**", books)
    yield "\n| Aim | Measured | Met |\n| --- | --- | --- |"
    for aim, measured, met in aims(pl.concat(scores)):
        yield f"| {aim} | {measured} | {'yes' if met else '**no**'} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(KINDS)}; default: all")
    parser.add_argument("--books", type=int, default=30, help="books of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--model-only", action="store_true", help="leave out the verdict and Lange's table")
    given = parser.parse_args()
    if unknown := [kind for kind in given.kinds if kind not in KINDS]:
        parser.error(f"{unknown[0]} is not one of {', '.join(KINDS)}")
    if given.books < 1 or given.first_seed < 0:
        parser.error("--books must be at least 1, and --first-seed at least 0")
    seeds = range(given.first_seed, given.first_seed + given.books)
    kinds = given.kinds or list(KINDS)
    for line in table_lines(kinds, seeds, processes=given.processes, model_only=given.model_only):
        print(line, flush=True)


if __name__ == "__main__":
    main()
