import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pipelines.errors import InputError
from tests.reviews import notice, review
from trendcore.simulation import simulate

TRUE_INDEX = ("truncation.method=rate", "truncation.rate=0.06", "truncation.point=6000")
FIRST_TO_LAST = ("trend.pairs=[[2016, 2021]]", "trend.sizes=[2500, 10000, 25000, 100000]")


def curve(run, basis, **which):
    return (
        run["size_trends"]
        .filter(basis=basis, **(which or {"method": "empirical"}))
        .drop_nulls("annual_trend")
    )


def lognormal_years(years, count=400, trend=0.1):
    """The same claims each year, but for the trend."""
    sizes = np.random.default_rng(0).lognormal(9, 1.2, count)
    amounts = np.concatenate([sizes * (1 + trend) ** (year - years[0]) for year in years])
    return pl.DataFrame({"year": np.repeat(years, count), "amount": amounts})


def test_a_uniform_trend_comes_back_flat_when_policy_limits_drift(tmp_path):
    claims = simulate("drifting_limits", years=6, claims=60_000, limits=(25e3, 1e5, 1e6)).claims
    run = review(claims, tmp_path, *FIRST_TO_LAST)
    for basis in ("reported", "truncated"):
        for which in ({"method": "empirical"}, {"selected": True}):
            assert curve(run, basis, **which)["annual_trend"].to_numpy() == pytest.approx(0.06, abs=0.012)
    assert set(run["fits"].filter(selected=True, basis="reported")["family"]) == {"lognormal"}


@pytest.mark.parametrize(("scenario", "direction"), [("nuisance", -1), ("deductibles", 1)])
def test_a_change_of_mix_bends_the_reported_curve_and_truncation_straightens_it(
    tmp_path, scenario, direction
):
    run = review(simulate(scenario, years=6, claims=60_000).claims, tmp_path, *TRUE_INDEX, *FIRST_TO_LAST)
    reported = curve(run, "reported")["annual_trend"]
    assert direction * (reported[0] - reported[-1]) > 0.05
    for which in ({"method": "empirical"}, {"selected": True}):
        assert curve(run, "truncated", **which)["annual_trend"].to_list() == pytest.approx(
            [0.06] * 3, abs=0.012
        )


def test_a_wrong_index_bends_the_curve_most_near_the_point(tmp_path):
    run = review(lognormal_years([2016, 2021], 5_000, 0.06), tmp_path, *TRUE_INDEX, *FIRST_TO_LAST)
    rows = run["trend_sensitivity"].drop_nulls("annual_trend")
    assert rows.filter(pl.col("change") != "index")["annual_trend"].to_numpy() == pytest.approx(0.06)
    low = rows.filter(pl.col("index_rate") < 0.04)["annual_trend"]
    assert 0.03 < low[0] < low[-1] < 0.06
    model = run["trend_models"].filter(basis="truncated", model="power").row(0, named=True)
    assert (model["a"], model["b"]) == pytest.approx((1.06, 0), abs=1e-9)


def test_a_gap_is_annualised_over_its_years_and_the_point_is_marked_as_no_evidence(tmp_path):
    settings = (
        "truncation.method=index",
        "truncation.index={2015=100, 2016=110, 2019=146.41}",
        "truncation.point=5e3",
    )
    run = review(lognormal_years([2015, 2016, 2019]), tmp_path, *settings, "trend.sizes=[1000, 5000, 20000]")
    trends = run["size_trends"]
    assert set(trends.select("from_year", "to_year").rows()) == {(2015, 2016), (2016, 2019), (2015, 2019)}
    assert trends["annual_trend"].drop_nulls().to_numpy() == pytest.approx(0.1, abs=1e-4)
    assert "2017, 2018" in notice(run, "missing_years")
    below, at, above = trends.filter(basis="truncated", method="empirical", to_year=2016).rows(named=True)
    assert (below["annual_trend"], at["lower"], above["note"]) == (None, None, None)
    assert "below" in below["note"]
    assert "no evidence" in at["note"]


def test_feldblums_figure_3_comes_out_of_a_review(tmp_path):
    claims = {"year": [1985] * 4 + [1986] * 5, "amount": [10, 20, 30, 40, 10, 20, 40, 60, 80]}
    run = review(claims, tmp_path, "trend.sizes=[10, 20, 30, 40]")
    assert curve(run, "reported")["annual_trend"].to_list() == pytest.approx([0, 1 / 3, 7 / 9, 1])
    assert set(run["fits"]["status"]) == {"too_few_claims"}


def test_deductibles_above_the_point_raise_the_level_in_both_years_alike(tmp_path):
    claims = lognormal_years([2016, 2017], 3_000).with_columns(deductible=(pl.col("year") - 2016) * 5_500.0)
    settings = (
        "input.amounts=ground_up",
        "truncation.method=rate",
        "truncation.rate=0.1",
        "truncation.point=1000",
    )
    trends = curve(review(claims, tmp_path, *settings, "trend.sizes=[10000, 25000]"), "truncated")
    assert trends["annual_trend"].to_list() == pytest.approx([0.1, 0.1])
    assert "from 5,000 up" in trends["note"][0]


def test_an_index_that_lacks_a_year_is_an_error_naming_it(tmp_path):
    with pytest.raises(InputError, match="2017"):
        review(
            lognormal_years([2016, 2017]), tmp_path, "truncation.method=index", "truncation.index={2016=1}"
        )


def test_a_rate_that_the_method_ignores_gets_a_notice(tmp_path):
    run = review(
        lognormal_years([2016, 2017]), tmp_path, "truncation.method=estimated", "truncation.rate=0.04"
    )
    assert "truncation.rate" in notice(run, "setting_unused")


def test_one_year_has_fits_and_ratios_but_no_trends(tmp_path):
    run = review(lognormal_years([2020]), tmp_path)
    assert run["fits"]["aic"].null_count() == 0
    assert run["lange_ratios"]["factor"].max() > 1
    assert run["size_trends"].is_empty()
    assert "2020" in notice(run, "one_year")


def test_degenerate_years_get_a_status_and_leave_the_others_alone(tmp_path):
    odd = pl.DataFrame(
        {"year": [2018] * 50 + [2019] * 50 + [2020], "amount": [1e7] * 50 + [2e4] * 50 + [3e4]}
    )
    claims = pl.concat([lognormal_years([2016, 2017]), odd]).with_columns(limit=1e7)
    run = review(claims, tmp_path, "fit.families=lognormal")
    fits = run["fits"].filter(basis="reported")
    assert fits["status"].to_list() == ["ok", "ok", "failed", "failed", "too_few_claims"]
    assert fits["note"].null_count() == 2
    assert curve(run, "reported").filter(to_year=2017)["annual_trend"].to_numpy() == pytest.approx(0.1)
    assert run["size_trends"].filter(pl.col("annual_trend").is_null())["note"].null_count() == 0


def test_a_lone_early_claim_gets_a_notice(tmp_path):
    claims = lognormal_years([2016, 2017]).with_columns(deductible=1_000.0)
    lone = pl.DataFrame({"year": [2016], "amount": [50.0], "deductible": [100.0]})
    run = review(pl.concat([claims, lone]), tmp_path, "truncation.method=none", "trend.sizes=[10000]")
    assert "2016" in notice(run, "sparse_risk_set")
    assert 0.3 < curve(run, "truncated")["probability"].item() < 0.7


def test_three_months_of_losses_are_not_read_as_a_fall_in_frequency(tmp_path):
    rng = np.random.default_rng(1)
    days = rng.integers(0, 365 * 2 + 91, 45_000)
    claims = pl.DataFrame(
        {"loss_date": np.datetime64("2021-01-01") + days, "amount": rng.lognormal(9, 1, 45_000)}
    )
    (tmp_path / "exposure.csv").write_text("year,amount\n2021,100\n2022,100\n2023,100\n")
    exposure = f"exposure={{path = '{tmp_path / 'exposure.csv'}', year = 'year', amount = 'amount'}}"
    run = review(claims, tmp_path, exposure, "truncation.method=frequency", "truncation.point=8000")
    assert "2023" in notice(run, "partial_year")
    assert run["years"]["truncation_point"].to_list() == pytest.approx([8_000] * 3, rel=0.06)


def test_every_family_has_a_surface_and_the_basic_limit_takes_less_than_the_whole_trend(tmp_path):
    claims = lognormal_years(range(2016, 2022), 20_000)
    run = review(claims, tmp_path, "limits.basic=25000")
    first = claims.filter(year=2016)["amount"]
    basic = run["basic_limit_trends"].filter(year=2016, starts_from="total_trend")
    expected = (first * 1.1**6).clip(0, 25_000).sum() / first.clip(0, 25_000).sum()
    assert basic["basic_change"].to_list() == pytest.approx([expected] * 2, rel=0.005)
    implied = run["basic_limit_trends"].filter(starts_from="basic_trend")["total_trend"]
    assert implied.to_numpy() == pytest.approx(0.1, abs=0.003)

    last = claims.filter(year=2021)["amount"]
    layer = run["layer_surface"].filter(trend="uniform", retention=25_000, width=100_000)
    expected = (last * 1.1 - 25_000).clip(0, 1e5).sum() / (last - 25_000).clip(0, 1e5).sum()
    assert dict(layer.select("family", "factor").rows()) == pytest.approx(
        dict.fromkeys(["lognormal", "pareto", "weibull", "burr"], expected), abs=0.005
    )


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_neither_row_order_nor_the_unit_of_money_changes_a_review(tmp_path, unit):
    claims = simulate("deductibles", years=4, claims=2_000).claims
    moved = claims.sample(fraction=1, shuffle=True, seed=0).with_columns(
        pl.col("amount", "limit", "deductible") * unit
    )
    runs = review(claims, tmp_path / "units"), review(moved, tmp_path / "moved")
    unitless = {
        "years": ["claims", "censored", "claims_above"],
        "fits": ["status", "selected", "ks"],
        "size_trends": ["probability", "annual_trend", "lower", "upper"],
        "lange_ratios": ["factor", "lower", "upper"],
        "verdicts": ["verdict", "cause", "b", "trend"],
        "basic_limit_trends": ["relative_trend", "basic_change"],
        "layer_surface": ["factor"],
        "increased_limits": ["factor"],
    }
    for table, columns in unitless.items():
        assert_frame_equal(*(run[table].select(columns) for run in runs), rel_tol=1e-4, abs_tol=1e-5)
