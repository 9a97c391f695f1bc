import numpy as np
import pytest
from scipy import stats

import trendcore as tc
from tests.trendcore.fitting import plain

FOUR = ["lognormal", "pareto", "weibull", "burr"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("family", FOUR)
def test_the_fit_reaches_the_maximum_of_the_plain_likelihood(family, seed):
    book = plain.random_book(seed)
    fitted = tc.fit(family, *book)
    parameters = list(fitted.parameters.values())
    assert fitted.log_likelihood > plain.maximum(family, *book, also_from=parameters) - 0.01
    if fitted.status == "ok":
        assert fitted.log_likelihood == pytest.approx(
            plain.log_likelihood(family, parameters, *book), abs=1e-5
        )


@pytest.mark.parametrize("family", FOUR)
def test_on_a_large_book_no_nearby_parameters_beat_the_grid(family):
    rng = np.random.default_rng(1)
    sizes, entry = 5_000 * rng.pareto(1.5, 200_000) ** 0.8, rng.uniform(0, 1_000, 200_000)
    book = np.minimum(sizes, 1e5)[sizes > entry], entry[sizes > entry], (sizes >= 1e5)[sizes > entry]
    fitted = tc.fit(family, *book)
    estimate, errors = np.array(list(fitted.parameters.values())), list(fitted.std_errors.values())
    height = plain.log_likelihood(family, estimate, *book)
    assert fitted.log_likelihood == pytest.approx(height, abs=1e-4)
    for step in np.vstack([np.diag(errors), -np.diag(errors)]) / 20:
        assert plain.log_likelihood(family, estimate + step, *book) < height


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_burr_is_at_least_as_likely_as_the_families_within_it(seed):
    book = plain.random_book(seed)
    burr, pareto, weibull = (tc.fit(family, *book).log_likelihood for family in ("burr", "pareto", "weibull"))
    assert burr > max(pareto, weibull) - 0.01


def test_a_complete_lognormal_has_the_textbook_estimates_errors_and_criteria():
    sizes = np.random.default_rng(2).lognormal(7, 2, 4_000)
    fitted, logs = tc.fit("lognormal", sizes), np.log(sizes)
    assert fitted.parameters == pytest.approx({"mu": logs.mean(), "sigma": logs.std()}, rel=1e-5)
    errors = {"mu": logs.std() / np.sqrt(4_000), "sigma": logs.std() / np.sqrt(8_000)}
    assert fitted.std_errors == pytest.approx(errors, rel=1e-3)
    height = stats.lognorm.logpdf(sizes, logs.std(), scale=np.exp(logs.mean())).sum()
    assert (fitted.aic, fitted.bic) == pytest.approx((4 - 2 * height, 2 * np.log(4_000) - 2 * height))


def test_a_single_pareto_above_a_threshold_is_hills_estimate():
    sizes = 500 * (1 + np.random.default_rng(3).pareto(1.2, 2_000))
    fitted = tc.fit("single_pareto", np.minimum(sizes, 2e4), entry=500, censored=sizes >= 2e4)
    hill = (sizes < 2e4).sum() / np.log(np.minimum(sizes, 2e4) / 500).sum()
    assert fitted.parameters == pytest.approx({"minimum": 500, "shape": hill})
    error = pytest.approx(hill / np.sqrt((sizes < 2e4).sum()), rel=1e-3)
    assert fitted.std_errors == {"minimum": None, "shape": error}


def test_a_truncated_and_censored_mixture_gives_back_its_components():
    rng = np.random.default_rng(4)
    sizes = rng.exponential(rng.choice([2_000, 40_000], 60_000, p=[0.8, 0.2]))
    sizes = sizes[sizes > 500]
    fitted = tc.fit("mixed_exponential", np.minimum(sizes, 1e5), entry=500, censored=sizes >= 1e5)
    truth = {"mean_1": 2_000, "mean_2": 40_000, "weight_1": 0.8, "weight_2": 0.2}
    assert fitted.parameters.keys() == truth.keys()
    for name, value in truth.items():
        assert abs(fitted.parameters[name] - value) < 4 * fitted.std_errors[name] < 0.1 * value


@pytest.mark.parametrize("sigma", [0.01, 6])
def test_an_extreme_sigma_is_recovered(sigma):
    fitted = tc.fit("lognormal", np.random.default_rng(5).lognormal(9, sigma, 20_000))
    assert fitted.status == "ok"
    assert fitted.parameters["sigma"] == pytest.approx(sigma, rel=0.02)


def test_with_95_percent_censored_the_fit_is_at_the_maximum_with_wide_errors():
    sizes = np.random.default_rng(6).lognormal(10, 1.5, 2_000)
    limit = np.quantile(sizes, 0.05)
    book = np.minimum(sizes, limit), 0.0, sizes >= limit
    fitted = tc.fit("lognormal", *book)
    assert fitted.log_likelihood > plain.maximum("lognormal", *book) - 0.001
    assert fitted.std_errors["mu"] > 4 * tc.fit("lognormal", sizes).std_errors["mu"]


def test_a_threshold_whose_survival_underflows_still_has_a_finite_likelihood():
    # At the truth, the threshold's survival is e^-900.
    sizes = 1_000 * np.sqrt(900 + np.random.default_rng(7).exponential(1, 5_000))
    truth = plain.log_likelihood("weibull", (1_000, 2), sizes, 30_000.0, np.zeros(5_000, bool))
    for family in FOUR:
        assert truth - 0.5 < tc.fit(family, sizes, entry=30_000).log_likelihood < truth + 8


def test_a_pareto_fitted_to_a_light_tail_is_an_exponential_at_the_boundary():
    sizes = 1_000 * np.random.default_rng(8).weibull(1.5, 2_000)
    fitted = tc.fit("pareto", sizes)
    assert fitted.status == "boundary"
    assert fitted.distribution.sf(1_500) == pytest.approx(np.exp(-1_500 / sizes.mean()), rel=1e-4)
    assert fitted.std_errors == {"scale": None, "shape": None}


@pytest.mark.parametrize("family", ["lognormal", "weibull"])
def test_a_tail_heavier_than_a_power_sends_light_families_to_a_single_pareto(family):
    rng = np.random.default_rng(9)
    sizes = 500 * np.exp(rng.exponential(rng.choice([0.5, 1.2], 1_000)))
    fitted = tc.fit(family, sizes, entry=500)
    assert fitted.status == "boundary"
    assert fitted.distribution.above(500).sf(2_000) == pytest.approx(
        4 ** (-1 / np.log(sizes / 500).mean()), rel=0.01
    )


@pytest.mark.parametrize(
    ("sizes", "censored", "status", "word"),
    [
        ([], None, "too_few_claims", "needs 2"),
        ([5.0], None, "too_few_claims", "needs 2"),
        ([5.0] * 50, None, "failed", "same size"),
        (np.arange(1.0, 51), True, "failed", "censored"),
    ],
)
def test_a_degenerate_sample_has_a_status_and_a_reason(sizes, censored, status, word):
    fitted = tc.fit("burr", sizes, censored=censored)
    assert (fitted.status, fitted.distribution, fitted.log_likelihood, fitted.aic) == (
        status,
        None,
        None,
        None,
    )
    assert word in fitted.note


@pytest.mark.parametrize("family", [*FOUR, "single_pareto", "mixed_exponential"])
@pytest.mark.parametrize("unit", [1e-6, 7.3, 1e6])
def test_neither_order_nor_the_unit_of_money_changes_a_fit(family, unit):
    sizes, entry, censored = plain.random_book(11)
    order = np.random.default_rng(0).permutation(len(sizes))
    fitted = tc.fit(family, sizes, entry, censored)
    moved = tc.fit(family, sizes[order] * unit, entry[order] * unit, censored[order])
    assert moved.status == fitted.status
    assert moved.log_likelihood == pytest.approx(
        fitted.log_likelihood - (~censored).sum() * np.log(unit), abs=1e-5
    )
    probes = np.quantile(sizes, [0.3, 0.9])
    shares = moved.distribution.above(sizes.min() * unit).sf(probes * unit)
    assert shares == pytest.approx(fitted.distribution.above(sizes.min()).sf(probes), rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gamma", [1, 2]), "family must be one of lognormal"),
        (("pareto", [1, 0]), "sizes must be a finite number above 0, not 0"),
        (("pareto", [1, np.nan, 3]), "not nan"),
        (("pareto", [1, 2], [0, 3]), "2 has entry 3"),
        (("pareto", [1, 2], [0, np.nan]), "entry must be"),
        (("pareto", [1, 2], [0, 0, 0]), "one for each of 2 sizes"),
        (("pareto", [1, 2], 0, [0, 2]), "censored must hold only"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(tc.OutOfRange, match=message):
        tc.fit(*arguments)
