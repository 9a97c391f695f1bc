import numpy as np
import pytest

from pipelines.steps import layers
from tests.pipelines.steps.pricing_steps import RATIOS, book_of, messages, run, tops

SIZES = np.random.default_rng(0).lognormal(9, 1.5, 4_000)


def chosen(book, **limits):
    tables = run([layers.STEP], book, limits=limits)
    chosen = tables.results["layer_losses"].schedule.tops
    return [(top.per_claimant, top.per_occurrence if top.split else None) for top in chosen], messages(tables)


def purchased(*limits, **columns):
    limit = np.resize(np.array(limits, float), len(SIZES))
    return book_of(np.minimum(SIZES, limit), limit=limit, **columns)


def test_layers_hold_all_that_was_paid_below_basic_and_above_the_top():
    book = book_of([40, 700, 5_000], limit=[50, 1_000, np.inf])
    tables = run([layers.STEP], book, limits={"basic": 100, "layers": [1_000]})
    assert tables["layer_losses"].select(
        "policy_limit", "layer_bottom", "layer_top", "claims", "losses"
    ).rows() == [
        (50, 0, 100, 1, 40),
        (1_000, 0, 100, 1, 100),
        (1_000, 100, 1_000, 1, 600),
        (np.inf, 0, 100, 1, 100),
        (np.inf, 100, 1_000, 1, 900),
        (np.inf, 1_000, np.inf, 1, 4_000),
    ]
    assert list(messages(tables)) == ["below_basic_limit"]


def test_the_default_tops_are_the_limits_commonly_purchased():
    found, said = chosen(purchased(*[25e3, 1e5, 3e5] * 70, 15e3, 77e3))
    assert found == [(25e3, None), (1e5, None), (3e5, None)]
    assert "25,000" in said["default_basic_limit"]
    assert "100,000; 300,000" in said["default_layers"]


def test_with_no_limits_the_default_tops_are_round_sizes_that_claims_exceed():
    basic, *above = (limit for limit, _ in chosen(book_of(SIZES))[0])
    assert basic == 50e3 and np.mean(basic < SIZES) >= 0.1 > np.mean(SIZES > 1e5)
    assert above == [size for size in (1e5, 2.5e5, 5e5, 1e6, 2.5e6) if np.sum(size < SIZES) >= 5]


def test_one_limit_for_everyone_is_the_highest_default_top():
    assert [limit for limit, _ in chosen(purchased(2e5))[0]] == [5e4, 1e5, 2e5]


def test_a_default_basic_limit_lies_below_the_layers_given():
    assert chosen(purchased(1e5, 3e5), layers=[5e4, 2e4])[0] == [(1e4, None), (2e4, None), (5e4, None)]


def test_split_policies_get_split_default_tops():
    book = purchased(25e3, 1e5, occurrence_limit=np.resize([5e4, 3e5], len(SIZES)))
    found, said = chosen(book)
    assert found == [(25e3, 5e4), (1e5, 3e5)]
    assert "input.columns.occurrence_id" in said["no_occurrences"]
    assert "occurrence_limits_unused" in chosen(book, basic=25e3)[1]


def test_claimants_share_their_occurrences_limit_and_an_unnamed_one_stands_alone():
    book = book_of([25e3] * 5, limit=25e3, occurrence_limit=5e4, occurrence_id=["a", "a", "a", None, None])
    tables = run(RATIOS, book, limits={"basic": "10/20", "layers": ["25000/50000"]})
    row = tops(tables["lange_ratios"]).row(1, named=True)
    assert (row["occurrence_limit"], row["basic_losses"], row["layer_losses"]) == pytest.approx(
        (5e4, 4e4, 6e4)
    )
    assert "25,000.00" in messages(tables)["occurrence_limits_applied"]


def test_thousands_of_deductibles_are_merged_without_losing_a_claim_or_their_mean():
    deductible = np.random.default_rng(1).uniform(100, 5_000, len(SIZES)) * (np.arange(len(SIZES)) % 5 > 0)
    terms = (
        run([layers.STEP], book_of(SIZES, deductible=deductible))
        .results["layer_losses"]
        .by_year[2020]
        .deductibles
    )
    assert len(terms.claims) < 50 and terms.claims.sum() == len(SIZES)
    assert terms.deductible @ terms.claims == pytest.approx(deductible.sum())
