"""A quick seeded subset of benchmarks/severity.py."""

import polars as pl
from scipy import stats

from benchmarks.severity import TARGETS, aims, score_book

KINDS = (
    "settled",
    "loss_run",
    "valuations",
    "social_inflation",
    "size_by_limit",
    "threshold",
    "thin",
    "rounded",
)


def test_the_factors_of_realistic_books_are_as_near_the_truth_as_the_targets_allow():
    scores = pl.concat(score_book(kind, seed, model_only=True) for seed, kind in enumerate(KINDS))
    in_targets = scores["error"] / pl.Series([TARGETS[kind] for kind in KINDS])
    # A model that just met every target, with intervals of 95%, would fail each of these one time in a hundred.
    assert in_targets.null_count() == 0 and (in_targets**2).sum() < stats.chi2.ppf(0.99, len(KINDS))
    assert scores["covered"].sum() >= len(KINDS) - 2


def test_the_benchmark_names_each_aim_that_is_missed():
    scores = pl.DataFrame(
        {
            "kind": ["valuations", "valuations", "social_inflation", "social_inflation"],
            "seed": [0, 1, 0, 1],
            "varies": [False, False, True, True],
            "verdict": ["artefact", "uniform", "varying", "inconclusive"],
            "covered": [True, True, True, None],
            "error": [0.03, -0.03, 0.01, None],
            "half_width": [0.08, 0.09, 0.05, None],
            "error_5m": [0.1, -0.1, 0.0, None],
            "lange_error_5m": [None, -0.4, 0.0, None],
        }
    )
    assert [measured for _, measured, met in aims(scores) if not met] == [
        "1 of 2 kinds; social_inflation unpriced",
        "75.0%",
        "1 of 2 kinds; social_inflation 50.0%",
        "0 of 1 kinds; valuations 40.0%",
        "1 of 2",
    ]
