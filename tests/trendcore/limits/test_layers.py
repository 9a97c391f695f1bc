from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trendcore.limits import Ladder, lange_ratios, split_layers, split_loss
from trendcore.limits.layers import distinct
from trendcore.limits.ratios import SamplingError
from trendcore.ranges import OutOfRange

SPLIT = [(10e3, 20e3), (25e3, 50e3), (25e3, 75e3), (100e3, 300e3)]
POLICIES = np.array([*SPLIT, (5e3, 10e3), (50e3, 50e3), (100e3, 100e3), (250e3, 500e3), (1e6, np.inf)])
seeds = st.integers(0, 2**32 - 1)


def drawn(seed, claims=300):
    random = np.random.default_rng(seed)
    limit = random.choice([500.0, 1e3, 2.5e3, 7e3, 2e4, np.inf], claims)
    return np.minimum(random.lognormal(7, 2, claims), limit), limit


def occurrences(seed, count=1_500):
    random = np.random.default_rng(seed)
    occurrence = np.repeat(np.arange(count), 1 + random.poisson(0.8, count))
    limit, occurrence_limit = POLICIES[random.integers(len(POLICIES), size=count)][occurrence].T
    return np.minimum(random.lognormal(9.5, 1.5, len(limit)), limit), limit, occurrence, occurrence_limit


def looped(paid, limit, occurrence, occurrence_limit):
    """Each occurrence's layers and how many tops its policy reaches, by Lange's words."""
    claimants = defaultdict(list)
    for amount, *key in zip(paid, occurrence, limit, occurrence_limit, strict=True):
        claimants[tuple(key)].append(amount)
    for (_, each, whole), amounts in claimants.items():
        capped = [min(sum(min(amount, m) for amount in amounts), n, whole) for m, n in SPLIT]
        yield np.diff(capped, prepend=0), sum(each >= m and whole >= n for m, n in SPLIT)


def layered_by_occurrence(paid, limit, occurrence, occurrence_limit):
    tops = [f"{m:.0f}/{n:.0f}" for m, n in SPLIT]
    return split_layers(paid, tops, limit, occurrence=occurrence, occurrence_limit=occurrence_limit)


@given(seeds, st.sets(st.integers(1, 50_000), min_size=1, max_size=40))
def test_each_policys_layers_sum_to_what_it_paid(seed, tops):
    paid, limit = drawn(seed)
    layered = split_layers(paid, sorted(tops), limit)
    for row, purchased in enumerate(layered.limit):
        parts = split_loss(paid[limit == purchased], sorted(tops))
        assert layered.losses[row].sum() == pytest.approx(paid[limit == purchased].sum(), rel=1e-12)
        assert np.allclose(layered.losses[row], parts.sum(axis=0), rtol=1e-12, atol=0)
        assert layered.claims[row].tolist() == (parts > 0).sum(axis=0).tolist()


@given(seeds, st.sampled_from([1e-6, 0.37, 1e6]))
def test_neither_order_nor_the_unit_of_money_changes_a_factor_or_its_interval(seed, unit):
    (paid, limit), tops = drawn(seed), np.array([1e3, 2.5e3, 2e4])
    order = np.random.default_rng(seed).permutation(len(paid))
    plain = lange_ratios(split_layers(paid, tops, limit))
    changed = lange_ratios(split_layers(paid[order] * unit, tops * unit, limit[order] * unit))
    for name in ("factor", "lower", "upper"):
        assert getattr(changed, name) == pytest.approx(getattr(plain, name), rel=1e-9)


def test_the_sample_has_the_first_three_moments_of_any_sum_of_layers():
    (paid, limit), tops = drawn(1, 70_000), [1e3, 2.5e3, 2e4]
    sample, mix = split_layers(paid, tops, limit).sample, np.array([-0.4, 1.3, 2.0])
    exact = split_loss(paid[limit >= 2e4], tops)[:, :3] @ mix
    kept = sample.only(sample.reach == 2)
    assert len(kept.weight) <= 8
    for power in range(4):
        assert kept.weight @ (kept.losses @ mix) ** power == pytest.approx((exact**power).sum(), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_split_limit_ratios_and_errors_equal_a_plain_loop_over_occurrences(seed):
    layers, reached = map(np.array, zip(*looped(*occurrences(seed)), strict=True))
    layered = layered_by_occurrence(*occurrences(seed))
    increments, errors = [0.0], [0.0]
    for top in range(1, len(SPLIT)):
        layer, basic = layers[reached > top, top], layers[reached > top, 0]
        increments.append(layer.sum() / basic.sum())
        errors.append(np.sqrt(((layer - increments[-1] * basic) ** 2).sum()) / basic.sum())
    assert layered.losses[:, :-1].sum(axis=0) == pytest.approx(layers.sum(axis=0), rel=1e-12)
    assert layered.claims[:, :-1].sum(axis=0).tolist() == (layers > 0).sum(axis=0).tolist()
    assert lange_ratios(layered).factor == pytest.approx(1 + np.cumsum(increments), rel=1e-12)
    assert SamplingError.of(layered.sample, layered.ladder).std_error == pytest.approx(errors, rel=1e-9)


def test_split_layers_sum_to_each_occurrences_amount_within_its_own_limit():
    paid, limit, occurrence, occurrence_limit = occurrences(5)
    first = np.unique(occurrence, return_index=True)[1]
    owed = np.minimum(np.bincount(occurrence, paid), occurrence_limit[first]).sum()
    assert layered_by_occurrence(paid, limit, occurrence, occurrence_limit).losses.sum() == pytest.approx(
        owed
    )


@given(seeds)
def test_a_split_layer_with_no_losses_is_exactly_empty(seed):
    paid = np.random.default_rng(seed).uniform(1e3, 24e3, 40)
    layered = split_layers(paid, ["10/20", "10/30", "25/50", "50/100"], occurrence=np.arange(40) // 2)
    assert lange_ratios(layered).increment[[1, 3]].tolist() == [0, 0]


def test_two_policies_in_one_occurrence_each_have_their_own_limit():
    layered = split_layers([15e3] * 4, ["15/30"], [15e3, 15e3, 25e3, 25e3], occurrence=["crash"] * 4)
    assert layered.losses[:, 0].tolist() == [30e3, 30e3]


def test_the_interval_covers_the_true_factor_of_a_heavy_tail():
    random, tops = np.random.default_rng(0), np.array([25e3, 1e5, 1e6])
    truth = np.log1p(tops / 1e4) / np.log1p(2.5)
    covered = np.zeros(3)
    for _ in range(600):
        found = lange_ratios(split_layers(1e4 * random.pareto(1.0, 400), Ladder.of(tops)))
        covered += (found.lower <= truth + 1e-12) & (truth - 1e-12 <= found.upper)
    assert all(0.92 <= share <= 0.98 for share in covered[1:] / 600)


def test_distinct_finds_values_that_its_first_look_misses():
    values = np.tile([3.0, np.inf], 50_000)
    values[1::977] = np.arange(len(values[1::977]))
    found, places = distinct(values)
    assert np.array_equal(found, np.unique(values))
    assert np.array_equal(found[places], values)


@pytest.mark.parametrize("paid", [[], [0.0], [np.nan], [np.inf], [101.0]])
def test_an_amount_that_no_policy_could_pay_is_refused(paid):
    with pytest.raises(OutOfRange, match="above 0 and at most its limit"):
        split_layers(paid, [10], limit=100)
