import numpy as np
import pytest
from scipy import stats

import trendcore as tc
from tests.trendcore.fitting import plain


def product_limit(sizes, entry, censored, at):
    share = 1.0
    for size in np.unique(sizes[~censored & (sizes <= at)]):
        share *= 1 - ((sizes == size) & ~censored).sum() / ((entry < size) & (size <= sizes)).sum()
    return share


@pytest.mark.parametrize("seed", range(5))
def test_the_curve_is_the_product_over_risk_sets(seed):
    rng = np.random.default_rng(seed)
    entry = rng.choice([0.0, 5, 10], 400, p=[0.6, 0.2, 0.2])
    sizes, censored = entry + rng.integers(1, 40, 400), rng.random(400) < 0.2
    probes = [3, 5, 10, 10.5, 20, 35]
    expected = [product_limit(sizes, entry, censored, at) for at in probes]
    assert tc.KaplanMeier.of(sizes, entry, censored).sf(probes) == pytest.approx(expected)


def test_claims_that_sit_on_the_truncation_point_share_its_whole_risk_set():
    assert tc.KaplanMeier.of([500, 500, 700, 900], entry=500).sf(500) == 0.5


def test_past_the_last_censored_claim_the_curve_knows_nothing():
    curve = tc.KaplanMeier.of([1, 2, 5], censored=[False, False, True])
    assert curve.sf(5) == pytest.approx(1 / 3)
    assert curve.limited_moment(5) == pytest.approx(8 / 3)
    assert np.isnan([curve.sf(5.1), curve.limited_moment(5.1), curve.quantile(0.9)]).all()


def test_one_early_claim_alone_in_its_risk_set_does_not_collapse_the_curve():
    later = 1_000 + np.arange(1.0, 101)
    curve = tc.KaplanMeier.of([150, *later], entry=[100] + [1_000] * 100)
    assert curve.set_aside == 1
    assert curve.sf(1_050) == pytest.approx(0.5)


def test_a_complete_curve_has_the_samples_own_moments_and_binomial_variance():
    sizes = np.random.default_rng(1).lognormal(5, 1, 500)
    curve = tc.KaplanMeier.of(sizes)
    assert curve.limited_moment([200, np.inf], 2) == pytest.approx(
        [np.mean(sizes.clip(max=200) ** 2), np.mean(sizes**2)]
    )
    assert curve.layer_mean([100, 1e9], 300) == pytest.approx([np.mean((sizes - 100).clip(0, 300)), 0])
    assert curve.quantile(0.4) == pytest.approx(np.quantile(sizes, 0.4, method="inverted_cdf"))
    above = (sizes > 200).mean()
    assert curve.log_sf_variance(200) == pytest.approx((1 - above) / (500 * above))


def test_thinning_keeps_the_mean_and_the_chosen_limit_exact():
    sizes = np.random.default_rng(2).lognormal(5, 1, 5_000)
    thinned = tc.KaplanMeier.of(sizes).thinned(20, exact_at=300)
    assert len(thinned.sizes) <= 21
    assert thinned.limited_moment([300, np.inf]) == pytest.approx([sizes.clip(max=300).mean(), sizes.mean()])
    assert thinned.sf(300) == pytest.approx((sizes > 300).mean())


@pytest.mark.parametrize("count", [50, 30_000])
@pytest.mark.parametrize("sigma", [1.0, 1.05])
def test_on_complete_claims_the_distance_is_the_usual_statistic(count, sigma):
    sizes = np.random.default_rng(3).lognormal(5, 1, count)
    expected = stats.kstest(sizes, stats.lognorm(sigma, scale=np.exp(5)).cdf).statistic
    assert tc.ks_distance(tc.KaplanMeier.of(sizes), tc.Lognormal(5, sigma)) == pytest.approx(expected)


def test_the_distance_respects_truncation_and_censoring():
    sizes, entry, censored = plain.random_book(0)
    truth = tc.fit("lognormal", sizes, entry, censored).distribution
    share = truth.above(entry.min()).sf
    events = np.unique(sizes[~censored])
    steps = np.array([product_limit(sizes, entry, censored, at) for at in events[:: len(events) // 25]])
    at_least = np.abs(steps - share(events[:: len(events) // 25])).max()
    distance = tc.ks_distance(tc.KaplanMeier.of(sizes, entry, censored), truth)
    assert at_least <= distance < 1.63 / np.sqrt((entry == entry.min()).sum())
