"""The verdict's look at the tail: a quick part of the realistic books of benchmarks/verdicts.py."""

import re

import numpy as np
import pytest

from benchmarks.verdicts import realistic_outcome
from tests.trendcore.diagnosis.books import YEARS, capped, lognormal_years
from trendcore import Claims, FrameBook, OutOfRange, diagnose, fit_severity
from trendcore.diagnosis import Verdict
from trendcore.diagnosis.headline import headline
from trendcore.diagnosis.verdict import Doubt
from trendcore.simulation import simulate

WITHOUT_EFFECT = (
    "batches",
    "nuisance_claims",
    "size_by_limit",
    "loss_run",
    "faster_settlement",
    "rounded",
    "thin",
)


@pytest.fixture(scope="module")
def inflated():
    return [realistic_outcome("social_inflation", seed).verdict for seed in range(8)]


@pytest.fixture(scope="module")
def steady():
    return [realistic_outcome(kind, seed).verdict for kind in WITHOUT_EFFECT for seed in range(2)]


def test_extra_inflation_of_large_claims_is_mostly_found_and_seldom_called_uniform(inflated):
    # At the rates aimed for, 75% and 5%, either bound is passed by chance in under one set of books in sixteen.
    names = [verdict.name for verdict in inflated]
    assert names.count("varying") >= 4
    assert names.count("uniform") <= 1


def test_books_without_a_size_effect_are_seldom_varying(steady):
    assert sum(verdict.name == "varying" for verdict in steady) <= 1


def test_the_probability_never_contradicts_the_verdict(inflated, steady):
    for verdict in inflated + steady:
        assert (verdict.name == "varying") == (verdict.probability_varying >= 0.7)
        assert verdict.probability_varying < 0.5 or verdict.name in ("varying", "inconclusive")
        assert not verdict.supports_uniform or verdict.b.within(0.015)


def large_claims_inflating(seed=0, years=range(2015, 2020), extra=0.1):
    """From 2015, claims gain `extra` a year, phased in from the 85th percentile to ten times that size."""
    claims = lognormal_years(seed, claims=8_000)
    year, size = claims["year"].to_numpy(), claims["size"].to_numpy()
    phase = np.clip(np.log10(size / 1.05 ** (year - YEARS[0]) / (8_000 * np.exp(1.4 * 1.036))), 0, 1)
    elapsed = np.searchsorted(list(years), year, side="right")
    return FrameBook(claims.with_columns(size=size * (1 + extra) ** (phase * elapsed)))


def test_a_trend_of_the_large_claims_alone_is_placed_in_size_and_time():
    found = diagnose(large_claims_inflating())
    row = found.to_frame().row(0, named=True)
    start_today = 8_000 * np.exp(1.4 * 1.036) * 1.05**9
    assert row["verdict"] == "varying"
    assert abs(row["from_year"] - 2015) <= 1
    assert start_today / 2 < row["from_size"] < start_today * 2
    assert f"Since about {row['from_year']}, claims above" in row["headline"]
    assert not found.verdict.supports_uniform
    assert not found.verdict.supports_varying


def test_one_year_of_large_claims_is_no_trend():
    assert diagnose(large_claims_inflating(years=[2019], extra=0.6)).verdict.name != "varying"


def test_a_tail_that_the_control_coverage_shares_is_no_social_inflation():
    verdict = diagnose(large_claims_inflating(), control=large_claims_inflating(seed=1)).verdict
    assert (verdict.name, verdict.cause) == ("artefact", "shared_with_control")


def test_uniform_says_how_far_up_it_was_tested_and_more_claims_reach_further():
    few, many = (diagnose(FrameBook(lognormal_years(claims=claims))) for claims in (2_000, 20_000))
    assert (few.verdict.name, many.verdict.name) == ("uniform", "uniform")
    assert 2 * few.verdict.tested_up_to < many.verdict.tested_up_to
    assert "tested up to about" in many.explanation


def test_an_artefact_with_a_loose_b_does_not_support_one_trend():
    book = simulate("deductibles").book()
    usual, strict = (diagnose(book, tolerance=tolerance).verdict for tolerance in (0.015, 0.001))
    assert (usual.name, usual.supports_uniform) == ("artefact", True)
    assert (strict.name, strict.supports_uniform) == ("artefact", False)


def test_a_model_of_other_claims_or_at_another_confidence_is_refused():
    claims = Claims(lognormal_years(claims=100).rename({"size": "amount"}))
    model = fit_severity(claims)
    with pytest.raises(OutOfRange, match=r"confidence of 0\.95, not 0\.9"):
        diagnose(claims, confidence=0.9, model=model)
    with pytest.raises(OutOfRange, match="other claims"):
        diagnose(FrameBook(lognormal_years(claims=100, years=[2030, 2031])), model=model)


def test_every_verdict_has_a_headline_of_one_plain_sentence():
    causes = (
        "small_claims",
        "deductibles",
        "mix",
        "limits",
        "settlement_lag",
        "maturity",
        "shared_with_control",
    )
    verdicts = [
        Verdict("uniform", None, tested_up_to=1_234_567.0),
        Verdict("varying", None),
        *(Verdict("artefact", None, cause) for cause in causes),
        *(Verdict("inconclusive", None, doubt=doubt, year=2012) for doubt in Doubt),
    ]
    for verdict in verdicts:
        assert re.fullmatch(r"[A-Z][^._]+\.", headline(verdict))
        assert not re.search(r"\bb\b|artefact|control|truncat", headline(verdict))


def test_the_tail_is_judged_only_as_far_up_as_the_policies_reach():
    # The limit is the last year's 85th percentile. The trend of claims far above it is unknown, and isn't asked.
    limit = 8_000 * np.exp(1.4 * 1.036) * 1.05**9
    effects = [
        fit_severity(FrameBook(capped(lognormal_years(seed, claims=10_000), limit))).size_effect
        for seed in range(4)
    ]
    assert all(effect.recent.margin < 0.05 for effect in effects)
    assert sum(effect.recent.covers(0.0) for effect in effects) >= 3
