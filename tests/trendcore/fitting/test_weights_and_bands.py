import numpy as np
import pytest
import scipy

import trendcore as tc
from trendcore.distributions import FAMILIES

TRUTH = scipy.stats.lognorm(1.5, scale=np.exp(9))
EDGES = np.array([0, 1e3, 2.5e3, 5e3, 1e4, 2.5e4, 5e4, 1e5, 2.5e5, 1e6, np.inf])
BANDS = {"size_from": EDGES[:-1], "size_to": EDGES[1:]}


def expected_counts(law=TRUTH, growth=1.0):
    return 1e5 * np.diff(law.cdf(EDGES / growth))


@pytest.fixture(scope="module")
def counted():
    """Truncated, censored rows with counts, and the same claims one to a row."""
    rng = np.random.default_rng(0)
    sizes, entry = rng.lognormal(9, 1.5, 900).round(), rng.choice([500.0, 2_000.0], 900)
    rows = [column[sizes > entry] for column in (np.minimum(sizes, 1e5), entry, sizes >= 1e5)]
    counts = rng.integers(0, 5, len(rows[0]))
    return (*rows, counts), [np.repeat(column, counts) for column in rows]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_weighted_fit_is_the_fit_of_the_repeated_rows(family, counted):
    weighted, repeated = (tc.fit(family, *rows) for rows in counted)
    assert (weighted.claims, weighted.status) == (repeated.claims, repeated.status)
    assert weighted.log_likelihood == pytest.approx(repeated.log_likelihood, abs=1e-3)
    assert weighted.parameters == pytest.approx(repeated.parameters, rel=1e-3)
    errors, expected = (np.array([*fitted.std_errors.values()], float) for fitted in (weighted, repeated))
    assert errors == pytest.approx(expected, rel=1e-2, nan_ok=True)


def test_a_weighted_curve_and_its_matches_are_those_of_the_repeated_rows(counted):
    weighted, repeated = (tc.KaplanMeier.of(*rows) for rows in counted)
    assert weighted.at_risk.tolist() == repeated.at_risk.tolist()
    assert weighted.survival == pytest.approx(repeated.survival)
    later = TRUTH.rvs(500, random_state=1)
    one, other = (tc.matched_trend(curve, later, [3e3, 2e4]) for curve in (weighted, repeated))
    assert [*one.annual_trend, *one.upper] == pytest.approx([*other.annual_trend, *other.upper])


def test_fractional_weights_still_take_the_curve_to_zero():
    curve = tc.KaplanMeier.of([1, 2, 3], weights=[0.1, 0.2, 0.7])
    assert curve.survival.tolist() == pytest.approx([0.9, 0.7, 0]) and curve.end == np.inf


@pytest.mark.parametrize("entry", [0, 2_500])
@pytest.mark.parametrize(
    ("family", "law", "parameters"),
    [
        ("lognormal", TRUTH, [9, 1.5]),
        ("weibull", scipy.stats.weibull_min(0.5, scale=2e4), [2e4, 0.5]),
        ("pareto", scipy.stats.lomax(1.3, scale=1e4), [1e4, 1.3]),
        ("burr", scipy.stats.burr12(1.4, 0.8, scale=1e4), [1e4, 0.8, 1.4]),
    ],
)
def test_bands_holding_their_expected_counts_give_the_true_parameters(family, law, parameters, entry):
    counts = expected_counts(law) * (EDGES[1:] > entry)
    fitted = tc.fit(family, entry=entry, weights=counts, **BANDS)
    assert list(fitted.parameters.values()) == pytest.approx(parameters, rel=1e-4)
    assert fitted.log_likelihood == pytest.approx(scipy.special.xlogy(counts, counts / counts.sum()).sum())


def test_bands_give_a_mixtures_components_and_a_single_paretos_minimum():
    mixture = 0.8 * np.exp(-EDGES / 4e3) + 0.2 * np.exp(-EDGES / 1e5)
    fitted = tc.fit("mixed_exponential", weights=-1e5 * np.diff(mixture), **BANDS)
    assert list(fitted.parameters.values()) == pytest.approx([4e3, 1e5, 0.8, 0.2], rel=1e-4)
    counts = expected_counts(scipy.stats.pareto(0.9, scale=700))
    for entry, minimum in ((0, 700), (1e3, 1e3)):
        fitted = tc.fit("single_pareto", entry=entry, weights=counts * (EDGES[1:] > entry), **BANDS)
        assert list(fitted.parameters.values()) == pytest.approx([minimum, 0.9], rel=1e-4)


def test_bands_beside_exact_claims_agree_with_scipys_interval_fit():
    sizes = TRUTH.rvs(300, random_state=2)
    small = sizes < 1e4
    place = np.searchsorted(EDGES, sizes)
    lower, upper = (np.where(small, EDGES[place + side], np.nan) for side in (-1, 0))
    data = scipy.stats.CensoredData(sizes[~small], interval=np.column_stack([lower, upper])[small])
    sigma, _, scale = scipy.stats.lognorm.fit(data, 1.5, floc=0, scale=8e3)
    fitted = tc.fit("lognormal", sizes, size_from=lower, size_to=upper)
    assert list(fitted.parameters.values()) == pytest.approx([np.log(scale), sigma], rel=1e-4)


def test_a_banded_curve_is_exact_at_the_edges_and_near_the_truth_between_them():
    law = scipy.stats.weibull_min(0.5, scale=2e4)  # Neither of the shapes that interpolate.
    curve = tc.KaplanMeier.of(weights=expected_counts(law), **BANDS)
    assert curve.sf(EDGES[1:-1]) == pytest.approx(law.sf(EDGES[1:-1]), rel=1e-9)
    assert curve.sf([300, 7e3, 1.6e5]) == pytest.approx(law.sf([300, 7e3, 1.6e5]), abs=0.002)
    assert tc.ks_distance(curve, tc.Weibull(2e4, 0.5)) < 1e-12


@pytest.mark.parametrize(("low", "high"), [(20, 380), (0.1, 500), (100, 100.5)])
def test_a_banded_curve_keeps_the_means_that_are_known(low, high):
    curve = tc.KaplanMeier.of([low, high], weights=[6, 4], size_from=[0, 100], size_to=[100, 500])
    assert curve.limited_moment([100, 500]) == pytest.approx([0.6 * low + 0.4 * 100, 0.6 * low + 0.4 * high])
    assert curve.sf(100) == pytest.approx(0.4)


@pytest.mark.parametrize("point", [0, 3_000])
def test_matching_within_bands_finds_the_true_trend_even_above_a_point_that_cuts_one(point):
    counts = np.concatenate([expected_counts(), expected_counts(growth=1.08)])
    edges = {name: np.tile(values, 2) for name, values in BANDS.items()}
    claims = tc.Claims({"year": np.repeat([2020, 2021], 10), "count": counts, **edges})
    years = claims.observations(2020, point), claims.observations(2021, point * 1.08)
    trend = tc.matched_trend(*years, [4e3, 1e4, 7e4, 4e5])
    assert trend.annual_trend == pytest.approx(0.08, abs=0.001)
    assert (trend.lower < 0.08).all() and (trend.upper > 0.08).all() and not trend.tied.any()


def test_claims_listed_at_their_limit_bound_the_band_below_it():
    bands = {"size_from": [0, 100, 400], "size_to": [100, 400, 400], "count": [5, 3, 2], "limit": 400}
    curve = tc.KaplanMeier.of(tc.Claims({"year": 2024, **bands}).observations(2024))
    assert curve.sf([100, 400]) == pytest.approx([0.5, 0.2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sizes": [1, 2], "weights": [1, -1]}, "weights must be"),
        ({"sizes": [1, 2], "weights": [1, 1, 1]}, "one for each"),
        ({"sizes": [2, 70], "size_from": [0, 5], "size_to": [5, 9]}, "70 is outside its band"),
        ({"size_from": [0, 5], "size_to": [5, 4]}, "size_to must be above"),
    ],
)
def test_weights_and_bands_that_cannot_be_are_refused(arguments, message):
    with pytest.raises(tc.OutOfRange, match=message):
        tc.fit("lognormal", **arguments)
