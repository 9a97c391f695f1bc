"""How often the verdict is right on books with a known truth, beside the classic Rosenberg-Halpert test."""

import argparse
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trendcore.book import Book
from trendcore.diagnosis import Evidence, Verdict, diagnose
from trendcore.fitting import KaplanMeier
from trendcore.simulation import KINDS, SCENARIOS, SHAPES, Simulation, draw_book, simulate
from trendcore.size_trend import matched_trend

BOOKS = 60
FIRST_SEED = 1_000_000
_VERDICTS = ("varying", "uniform", "artefact", "inconclusive")


@dataclass(frozen=True)
class VerdictOnBook:
    scenario: str
    #: b is 0 in truth.
    uniform: bool
    verdict: str
    right: bool
    covered: bool
    classic_varying: bool
    seconds: float


def random_constants(scenario: str, random: np.random.Generator) -> dict[str, Any]:
    """The scenario, with constants that are none of the simulator's own."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def sign() -> int:
        return int(random.choice([-1, 1]))

    median, spread = between(300, 300_000), random.uniform(1.0, 2.2)

    def size(deviations: float) -> float:
        return float(f"{median * np.exp(spread * deviations):.2g}")

    limits = tuple(size(at) for at in np.sort(random.uniform(1.4, 3.2, random.integers(2, 6))))
    constants: dict[str, Any] = {"median": median, "spread": spread, "trend": random.uniform(0, 0.12)}
    constants["limits"] = limits if scenario == "drifting_limits" or random.random() < 0.6 else ()
    nuisance = {
        "nuisance": between(0.15, 1.0) * (-1 if random.random() < 0.25 else 1),
        "nuisance_median": size(random.uniform(-2.8, -1.3)),
        "nuisance_spread": spread * random.uniform(0.2, 0.6),
    }
    lag = {"lag": between(0.7, 3), "lag_slope": random.uniform(0.4, 0.8)}
    developing = {
        "lag": 0.0,
        "immaturity": str(random.choice(["one_valuation", "valuations"])),
        "undeveloped": random.uniform(0.15, 0.5),
        "development_years": random.uniform(0.8, 2.5),
    }
    own: dict[str, dict[str, Any]] = {
        "erratic_inflation": {"inflation_noise": between(0.02, 0.12)},
        "drifting_limits": {"limit_drift": sign() * between(1, 4)},
        "shape_shocks": {"shocks": between(0.01, 0.1)},
        "varying_with_nuisance": nuisance,
        "nuisance": nuisance,
        "deductibles": {
            "deductibles": tuple(size(at) for at in np.sort(random.uniform(-2.4, -1, random.integers(1, 5)))),
            "deductible_drift": random.uniform(0, 2.5),
            "deductible_growth": constants["trend"] + random.uniform(0.06, 0.16),
        },
        "mix": {
            "carriers": int(random.choice([2, 2, 3, 5, 12])),
            "carrier_spread": sign() * random.uniform(0.25, 0.6),
            "carrier_level": random.uniform(-0.8, 0.8),
            "carrier_drift": random.uniform(1, 3),
        },
        "settlement_lag": lag | {"inflation_change": sign() * random.uniform(0.08, 0.16)},
        "immature": lag if random.random() < 0.4 else developing,
    }
    return constants | own.get(scenario, {})


def classic_varying(book: Book) -> bool:
    """The first and last year's reported claims, matched: do the trends at two sizes clearly differ?"""
    first, last = book.years[0], book.years[-1]
    earlier, later = (
        KaplanMeier.of(claims["size"].to_numpy(), censored=claims["censored"].to_numpy())
        for claims in (book.claims(year, "size", "censored") for year in (first, last))
    )
    sizes = earlier.quantile([0.1, 0.25, 0.5, 0.75, 0.9])
    curve = matched_trend(earlier, later, sizes[np.isfinite(sizes)], last - first, 0.95)
    return bool(np.nanmax(curve.lower) > np.nanmin(curve.upper))


def outcome(scenario: str, simulated: Simulation) -> VerdictOnBook:
    book, truth = simulated.book(), simulated.truth
    started = time.process_time()
    verdict = diagnose(book, Evidence(simulated.hold_constant, simulated.price_index)).verdict
    seconds = time.process_time() - started
    right = (verdict.name, verdict.cause) == (truth.verdict, truth.cause)
    right |= scenario == "shape_shocks" and verdict.name == "inconclusive"
    covered = verdict.b is not None and verdict.b.covers(truth.b)
    return VerdictOnBook(scenario, truth.b == 0, verdict.name, right, covered, classic_varying(book), seconds)


def books(scenario: str, seeds: Iterable[int], claims: int, randomised: bool) -> Iterable[Simulation]:
    """The shapes take turns, and no two scenarios share a seed."""
    for seed in seeds:
        own_seed = seed * len(SCENARIOS) + list(SCENARIOS).index(scenario)
        constants = random_constants(scenario, np.random.default_rng([own_seed, 1])) if randomised else {}
        shape = list(SHAPES)[seed % len(SHAPES)]
        yield simulate(scenario, seed=own_seed, shape=shape, claims=claims, **constants)


def _row(name: str, outcomes: Sequence[VerdictOnBook]) -> str:
    columns = [
        [found.right for found in outcomes],
        [found.verdict == "inconclusive" for found in outcomes],
        [found.verdict == "varying" for found in outcomes],
        [found.covered for found in outcomes],
        [found.classic_varying for found in outcomes],
    ]
    shares = " | ".join(f"{np.mean(column):.{int(len(outcomes) > 100)}%}" for column in columns)
    return f"| {name} | {shares} | {np.mean([found.seconds for found in outcomes]):.2f} |"


@dataclass(frozen=True)
class RealisticOutcome:
    verdict: Verdict
    #: Trend varies by size in truth.
    varies: bool
    #: The intervals cover the truth. None where there is no interval, or no one true figure.
    covers_b: bool | None
    covers_trend: bool | None


def realistic_outcome(kind: str, seed: int) -> RealisticOutcome:
    """The verdict on a book of `draw_book`. No two kinds share a seed."""
    book = draw_book(kind, seed=seed * len(KINDS) + list(KINDS).index(kind))
    found = diagnose(book.claims(), exposure=book.exposure)
    varies, b = book.truth.verdict == "varying", found.verdict.b
    covers_b = b.covers(book.features.b) if b and (book.features.b or not varies) else None
    covers_trend = found.trend.annual.covers(book.truth.trend) if found.trend and not varies else None
    return RealisticOutcome(found.verdict, varies, covers_b, covers_trend)


def _realistic_row(name: str, outcomes: Sequence[RealisticOutcome]) -> str:
    columns: list[Sequence[bool | None]] = [
        *([found.verdict.name == verdict for found in outcomes] for verdict in _VERDICTS),
        [found.verdict.supports_uniform for found in outcomes],
        [found.covers_b for found in outcomes],
        [found.covers_trend for found in outcomes],
    ]
    known = ([cell for cell in column if cell is not None] for column in columns)
    shares = (f"{np.mean(cells):.{int(len(outcomes) > 100)}%}" if cells else "" for cells in known)
    return f"| {name} | {len(outcomes)} | {' | '.join(shares)} |"


def realistic(count: int, kinds: Sequence[str]) -> None:
    print("\nRealistic books.\n")
    verdicts = " | ".join(f"`{verdict}`" for verdict in _VERDICTS)
    print(f"| Kind | Books | {verdicts} | Supports uniform | Covers b | Covers trend |")
    print("| --- |" + " ---: |" * 8)
    without_effect: list[RealisticOutcome] = []
    for kind in kinds:
        # Its rate is the headline figure, and needs more books to be known as well as the pooled false rate.
        seeds = range(FIRST_SEED, FIRST_SEED + count * (4 if kind == "social_inflation" else 1))
        found = [realistic_outcome(kind, seed) for seed in seeds]
        without_effect += [each for each in found if not each.varies]
        print(_realistic_row(f"`{kind}`", found), flush=True)
    if without_effect:
        print(_realistic_row("**All with no size effect**", without_effect))


def scenarios(count: int) -> None:
    arms = (
        ("10,000 claims a year, the simulator's constants", 10_000, False),
        ("10,000 claims a year, random constants", 10_000, True),
        ("200 claims a year, random constants", 200, True),
    )
    for arm, (title, claims, randomised) in enumerate(arms):
        print(f"\n{title}; {count} books a scenario.\n")
        print("| Scenario | Right | `inconclusive` | `varying` | Covers b | Classic test: varying | CPU s |")
        print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
        seeds = range(FIRST_SEED + arm * count, FIRST_SEED + (arm + 1) * count)
        outcomes: list[VerdictOnBook] = []
        for scenario in SCENARIOS:
            found = [outcome(scenario, book) for book in books(scenario, seeds, claims, randomised)]
            outcomes += found
            print(_row(f"`{scenario}`", found), flush=True)
        print(_row("**All with b = 0**", [found for found in outcomes if found.uniform]))
        print(_row("**All**", outcomes))


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=BOOKS, help="of each kind or scenario")
    parser.add_argument("--only", choices=["realistic", "scenarios"])
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    options = parser.parse_args(arguments)
    if options.only != "scenarios":
        realistic(options.books, options.kinds)
    if options.only != "realistic":
        scenarios(options.books)


if __name__ == "__main__":
    main(sys.argv[1:])
