"""Books whose claims are a lognormal's own quantiles, so that the true factors are known closely."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy import integrate, stats

from pipelines.errors import InputError
from pipelines.steps import development
from tests.pipelines.steps.pricing_steps import ALL, CHECK, PRICE, book_of, messages, run, tops
from trendcore.book import FrameBook
from trendcore.simulation import simulate

TOPS = [25e3, 1e5, 5e5]
LIMITS = {"basic": TOPS[0], "layers": TOPS[1:]}
YEARS = range(2016, 2022)
#: From the middle of 2016 to the default future date, the start of 2023.
AHEAD = 6.5


def severity(elapsed, b=0.0, sigma=1.5):
    """A lognormal whose median of 10,000 grows by 8% in the first year."""
    stretch = (1 + b) ** elapsed
    growth = np.log(1.08) * ((stretch - 1) / b if b else elapsed)
    return stats.lognorm(sigma * stretch, scale=1e4 * np.exp(growth))


def moments(distribution, limits, deductible=0.0, order=1):
    """Of the amount paid on a ground-up claim."""
    curve = lambda paid: order * paid ** (order - 1) * distribution.sf(deductible + paid)  # noqa: E731
    return np.array([integrate.quad(curve, 0, limit, limit=200)[0] for limit in limits])


def factors(distribution, deductible=0.0):
    means = moments(distribution, TOPS, deductible)
    return means / means[0]


@cache
def reviewed(b=0.0, deductible=0.0, unit=1.0):
    frames = []
    for year in YEARS:
        sizes = severity(year - 2016, b).ppf((np.arange(4_000) + 0.5) / 4_000)
        for limit in (25e3, 1e5, 2e5, 5e5):
            paid = np.minimum(sizes - deductible, limit)
            frames.append(pl.DataFrame({"year": year, "paid": paid[paid > 0], "limit": limit}))
    claims = pl.concat(frames).with_columns(deductible=deductible, censored=pl.col("paid") >= pl.col("limit"))
    claims = claims.with_columns(size=pl.col("paid") + deductible, alae=500 * 1.08 ** (pl.col("year") - 2016))
    book = FrameBook(claims.with_columns(pl.col("size", "paid", "limit", "deductible", "alae") * unit))
    limits = {"basic": TOPS[0] * unit, "layers": [top * unit for top in TOPS[1:]]}
    return book, run(ALL, book, limits=limits)


def priced(verdict="uniform", book=None, **pricing):
    book, tables = book or reviewed()
    return run(PRICE, book, verdict, tables, pricing=pricing)


def rows(tables, reading="uniform"):
    return tables["increased_limits"].filter(reading=reading, interpolated=False)


@pytest.mark.parametrize("deductible", [0.0, 5_000.0])
def test_fitted_factors_allow_for_the_deductible(deductible):
    table = reviewed(deductible=deductible)[1]["fitted_factors"]
    assert tops(table, 2019)["fitted_factor"].to_numpy() == pytest.approx(
        factors(severity(3), deductible), rel=2e-3
    )
    assert tops(table)["fitted_factor"].to_numpy() == pytest.approx(
        tops(table)["factor"].to_numpy(), rel=2e-3
    )


@pytest.mark.parametrize("deductible", [0.0, 5_000.0])
def test_trending_gives_the_future_factors_though_many_claims_are_at_their_limit(deductible):
    table, truth = rows(priced(book=reviewed(deductible=deductible))), factors(severity(AHEAD), deductible)
    assert table["future_date"][0] == date(2023, 1, 1)
    assert table["reported_factor"][-1] < 0.93 * truth[-1]
    for column in ("trended_factor", "fitted_factor", "factor"):
        assert table[column].to_numpy() == pytest.approx(truth, rel=3e-3)


def test_the_varying_reading_gives_the_factors_of_a_varying_trend():
    tables = priced("varying", reviewed(b=0.03))
    varying, uniform = rows(tables, "varying"), rows(tables)
    assert varying["factor"].to_numpy() == pytest.approx(factors(severity(AHEAD, 0.03)), rel=0.02)
    assert varying["b"][0] == pytest.approx(0.03, abs=0.003)
    assert uniform["factor"][-1] < 0.95 * varying["factor"][-1]
    assert varying["supported"].all() and varying["note"].is_null().all()
    assert not uniform["supported"].any() and "doesn't support the uniform" in uniform["note"][0]


def test_a_given_power_trend_is_applied_from_each_year():
    size = severity(5, 0.03).median()
    given = {"b": 0.03, "trend_size": size, "trend": 1.08 * (size / 1e4) ** 0.03 - 1}
    table = rows(priced("varying", reviewed(b=0.03), future_date=date(2026, 7, 1), **given), "varying")
    assert table["factor"].to_numpy() == pytest.approx(factors(severity(10, 0.03)), rel=3e-3)


def test_with_no_trend_and_full_credibility_the_table_is_langes():
    limit = np.resize([25e3, 1e5, 2e5, 5e5], 4_000)
    book = book_of(np.minimum(severity(0).rvs(4_000, random_state=0), limit), limit=limit)
    tables = run(ALL, book, limits=LIMITS, pricing={"trend": 0.0, "credibility_tolerance": 10})
    table = tables["increased_limits"].filter(reading="uniform")
    assert table["limit"].to_list() == [25e3, 1e5, 2e5, 5e5]
    lange = tables["lange_ratios"].filter(pl.col("year").is_null())
    assert table["factor"].to_numpy() == pytest.approx(lange["factor"].to_numpy(), rel=1e-6)
    assert all(table["lower"] <= lange["lower"] + 1e-6) and all(table["upper"] >= lange["upper"] - 1e-6)


@pytest.mark.parametrize(
    ("measure", "load", "power"), [("variance", 2e-6, 1), ("standard_deviation", 0.1, 0.5)]
)
def test_each_load_is_that_of_the_future_distribution(measure, load, power):
    loads = {
        "allocated_expense": 900,
        "allocated_expense_rate": 0.05,
        "risk_measure": measure,
        "risk_load": load,
    }
    table = rows(priced(**loads, reinsurance_retention=2e5, reinsurance_expense=0.3))
    mean, future = moments(severity(AHEAD), TOPS), severity(AHEAD)
    parts = {
        "loss_factor": mean,
        "expense_load": 900 + 0.05 * mean,
        "reinsurance_load": 0.3 * (mean - moments(future, np.minimum(TOPS, 2e5))),
        "risk_load": load * moments(future, TOPS, order=2) ** power,
    }
    for column, part in parts.items():
        assert table[column].to_numpy() == pytest.approx(part / mean[0], rel=5e-3)
    assert table["factor"].to_numpy() == pytest.approx(sum(parts.values()) / sum(parts.values())[0], rel=3e-3)


def test_expense_from_the_claims_is_trended_and_is_loaded_only_when_asked_for():
    load = 500 * 1.08**AHEAD / moments(severity(AHEAD), TOPS[:1])[0]
    assert rows(priced(allocated_expense="alae"))["expense_load"].to_numpy() == pytest.approx(load, rel=3e-3)
    assert rows(priced())["expense_load"].to_list() == [0, 0, 0]
    assert "expense_unused" in messages(priced())


def test_credibility_falls_with_the_layer_and_weights_the_fitted_increment():
    table = rows(priced(credibility_tolerance=0.005))
    assert table["credibility"][0] == 1 > table["credibility"][1] > table["credibility"][2] > 0
    own, fitted, weighted = (
        np.diff(table[name]) for name in ("trended_factor", "fitted_factor", "loss_factor")
    )
    credibility = table["credibility"].to_numpy()[1:]
    assert weighted == pytest.approx(credibility * own + (1 - credibility) * fitted, rel=1e-12)


def test_a_table_whose_price_per_unit_of_cover_rises_is_flagged():
    assert not rows(priced())["inconsistent"].any()
    tables = priced(reinsurance_retention=1e5, reinsurance_expense=10)
    assert rows(tables)["price_rises"].to_list() == [False, False, True]
    assert rows(tables)["inconsistent"].all() and "500,000" in messages(tables)["inconsistent_factors"]


def test_doubt_about_the_trend_widens_the_interval_unless_the_trend_is_given():
    far = date(2035, 1, 1)
    doubtful, exact = (rows(priced(future_date=far, trend=trend))[-1] for trend in (None, 0.08))
    assert (doubtful["upper"] - doubtful["lower"]).item() > 2 * (exact["upper"] - exact["lower"]).item()


def test_a_year_unlike_the_others_widens_the_interval_to_hold_the_factor_without_it():
    year = np.repeat(YEARS, 3_000)
    paid = severity(0).rvs(len(year), random_state=0) * np.where(year == 2018, 4, 1)
    tables = run(ALL, book_of(paid, year=year), limits=LIMITS, pricing={"trend": 0.0})
    ordinary = factors(severity(0))[-1]
    assert rows(tables)["lower"][-1] < ordinary < tops(tables["lange_ratios"])["lower"][-1]
    assert "differ by more than chance" in rows(tables)["note"][-1]


def test_a_dominant_year_of_larger_claims_is_trended_at_its_own_level_and_sets_the_check_against_the_model():
    counts = {year: 30_000 if year == 2018 else 1_000 for year in YEARS}
    level = {year: 1.08 ** (year - 2016) * (6 if year == 2018 else 1) for year in YEARS}
    sizes = {
        year: severity(0).ppf((np.arange(count) + 0.5) / count) * level[year]
        for year, count in counts.items()
    }
    book = book_of(np.concatenate([*sizes.values()]), year=np.repeat(YEARS, [*counts.values()]))
    tables = run(CHECK, book, limits=LIMITS, pricing={"trend": 0.08})
    future = np.concatenate([each * 1.08 ** (2016 + AHEAD - year) for year, each in sizes.items()])
    capped = np.minimum(future[:, None], TOPS).sum(axis=0)
    assert rows(tables)["trended_factor"].to_numpy() == pytest.approx(capped / capped[0], rel=0.02)
    assert "at 500,000" in messages(tables)["check_disagrees"] and "check_disagrees" not in messages(priced())


def test_a_loss_far_beyond_a_thin_tailed_fit_is_not_trended_out_of_all_proportion():
    paid = np.append(np.random.default_rng(0).exponential(1e4, 2_000), 4e5)
    book = book_of(paid, year=[2021] * 2_000 + [2012])
    limits = {"basic": 1e4, "layers": [2.5e4, 2.5e5, 5e5]}
    table = rows(run(CHECK, book, limits=limits, pricing={"trend": 0.08}))
    assert table["layer_trend"][-1] < 20 and table["factor"][-1] < 1.1 * table["factor"][-2]


def test_with_one_year_and_so_no_trend_the_table_is_empty_and_names_the_key():
    book = book_of(severity(0).rvs(2_000, random_state=0))
    tables = run(CHECK, book, "inconclusive", limits=LIMITS)
    assert tables["increased_limits"]["factor"].is_null().all()
    assert rows(tables)["reported_factor"].null_count() == 0
    assert "Set pricing.trend to" in rows(tables)["note"][0]
    assert tables["layer_trends"]["fitted"].is_null().all()
    assert "pricing.trend" in tables["layer_trends"]["note"][0]
    partly = priced("inconclusive", (book, tables), trend=0.08)
    assert rows(partly)["factor"].null_count() == 0
    assert "Set pricing.b to" in rows(partly, "varying")["note"][0]


def test_the_three_trends_by_layer_agree_with_the_distribution():
    table = priced()["layer_trends"]
    first, last = (np.diff(moments(severity(elapsed), TOPS), prepend=0) for elapsed in (0, 5))
    # The model assumes no family, so its curve is a little less exact than the claims.
    for column, within in (("observed", 1e-3), ("fitted", 2e-3), ("fitted_varying", 2e-3)):
        assert table[column].to_numpy() == pytest.approx((last / first) ** 0.2 - 1, abs=within)
    costs = np.array([moments(severity(elapsed), TOPS) for elapsed in range(6)])
    for column, cost in (("linear_total", costs[:, 2]), ("linear_excess", costs[:, 2] - costs[:, 0])):
        assert table[column][2] == pytest.approx(np.polyfit(YEARS, cost, 1)[0] / cost.mean(), abs=1e-3)
    assert (
        table["linear_basic"][2] < table["linear_total"][2] < table["linear_excess"][2] < table["linear"][2]
    )


def test_the_unit_of_money_changes_no_factor():
    plain, scaled = (
        rows(priced(book=reviewed(deductible=5_000.0, unit=unit), risk_load=0.1, allocated_expense="alae"))
        for unit in (1.0, 1e-6)
    )
    for column in ("credibility", "factor", "lower", "upper"):
        assert scaled[column].to_numpy() == pytest.approx(plain[column].to_numpy(), rel=1e-5)


def test_a_trend_that_leaves_no_claim_of_any_size_gives_empty_factors_and_the_reason():
    table = rows(priced(trend=-0.4, b=0.2, trend_size=1e12, future_date=date(2070, 1, 1)), "varying")
    assert table["factor"].is_null().all() and "out of all range" in table["note"][0]


def test_a_date_too_far_ahead_names_the_range():
    with pytest.raises(InputError, match="from 1971 to 2071"):
        priced(future_date=date(2100, 1, 1))


def test_known_development_and_trend_give_back_the_true_factors_within_their_intervals():
    simulated = simulate("uniform", immaturity="valuations", trend=0.08, spread=1.5, claims=4_000)
    table = rows(run(CHECK, simulated.book(), limits=LIMITS))
    truth = factors(severity(10.5))
    assert all(table["lower"] <= truth) and all(table["upper"] >= truth)
    assert table["upper"][-1] - table["lower"][-1] < 0.1 * truth[-1]
    assert table["reported_factor"][-1] < table["developed_factor"][-1] < table["lower"][-1]


def test_development_is_not_overstated_by_older_years_whose_layers_were_higher_in_real_terms():
    # Every year has the same claims at its own level of cost, so a layer's true factor has no noise in it.
    ranks = stats.norm.ppf((np.arange(3_000) + 0.5) / 3_000)
    valuations = pl.concat(
        pl.DataFrame(
            {
                "year": year,
                "claim_id": np.arange(len(ranks)).astype(str),
                "valuation_date": date(year + age, 12, 31),
                "size": 1e4 * 1.08 ** (year - 2016) * np.exp(1.5 * ranks * (1 - 0.3 * max(1 - age / 3, 0))),
            }
        )
        for year in range(2012, 2022)
        for age in range(2022 - year)
    )
    book = FrameBook(valuations.filter(valuation_date=date(2021, 12, 31)), valuations)
    tables = run(CHECK, book, limits=LIMITS, pricing={"trend": 0.08})
    ultimate = sum(moments(severity(elapsed), TOPS) for elapsed in range(-4, 6))
    assert rows(tables)["developed_factor"].to_numpy() == pytest.approx(ultimate / ultimate[0], rel=5e-3)
    assert rows(tables)["factor"].to_numpy() == pytest.approx(factors(severity(AHEAD)), rel=5e-3)
    no_model = tables.results | {"severity_model": None}
    nominal = rows(run((development.STEP, *PRICE), book, earlier=replace(tables, results=no_model)))
    assert nominal["developed_factor"][-1] > 1.02 * ultimate[-1] / ultimate[0]


def test_under_split_limits_the_fitted_factor_allows_for_the_limit_on_an_occurrence():
    paid = np.random.default_rng(0).lognormal(9.5, 1.2, 30_000)
    book = book_of(paid, occurrence_id=(np.arange(len(paid)) // 4).astype(str))
    tables = run(
        ALL, book, limits={"basic": "25/50", "layers": ["25/100", "100/300"]}, pricing={"trend": 0.08}
    )
    beside = tops(tables["fitted_factors"])
    assert beside["fitted_factor"].to_numpy() == pytest.approx(beside["factor"].to_numpy(), rel=0.01)
    assert rows(tables)["factor"].null_count() == 0


def test_under_split_limits_trend_allows_for_more_occurrences_meeting_their_limit():
    sizes, occurrence = severity(0).rvs(45_000, random_state=1), np.arange(45_000) // 3
    split = ["25/50", "25/75", "100/200"]
    book = book_of(
        np.minimum(sizes, 1e5), limit=1e5, occurrence_limit=2e5, occurrence_id=occurrence.astype(str)
    )
    pricing = {"trend": 0.08, "future_date": date(2029, 7, 1), "credibility_tolerance": 10}
    table = rows(run(CHECK, book, limits={"basic": split[0], "layers": split[1:]}, pricing=pricing))
    future = sizes.reshape(-1, 3) * 1.08**9
    means = [
        np.minimum(np.minimum(future, m).sum(axis=1), n).mean()
        for m, n in 1e3 * np.array([(25, 50), (25, 75), (100, 200)])
    ]
    assert table["factor"].to_numpy() == pytest.approx(np.divide(means, means[0]), rel=0.01)


@pytest.mark.parametrize(
    "book",
    [
        book_of([500.0]),
        book_of([500.0] * 80),
        book_of([50.0] * 80, limit=50.0),
        book_of([1e5] * 80, limit=1e5, year=[2019, 2021] * 40),
        book_of([*np.arange(1.0, 200), 1e9], year=[2020] * 199 + [2021]),
        book_of(np.geomspace(1e-3, 1e15, 400), year=[1990, 2021] * 200),
    ],
    ids=["one claim", "all equal", "all below basic", "all censored", "a thin last year", "a vast range"],
)
@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"basic": 100, "layers": [1e3, 1e12]},
        {"basic": 100, "layers": []},
        {"basic": "1/2", "layers": ["1/3", "1M"]},
    ],
)
def test_a_degenerate_book_gives_figures_or_notes(book, limits):
    pricing = {"trend": 1.0, "b": 0.2, "trend_size": 10.0, "risk_load": 0.1, "allocated_expense": "alae"}
    tables = run(ALL, book, limits=limits, pricing=pricing, fit={"families": "weibull"})
    for name, column in (
        ("increased_limits", "lower"),
        ("fitted_factors", "fitted_factor"),
        ("layer_trends", "lower"),
    ):
        assert tables[name].filter(pl.col(column).is_null(), pl.col("note").is_null()).is_empty()
