"""The public claim files, against values computed independently with numpy, scipy and R."""

from functools import cache

import polars as pl
import pytest

import trendcore as tc
from pipelines.display.headlines import matched_trends
from tests.public_claims.reference import REFERENCE
from tests.reviews import notice, review_file


@pytest.fixture(scope="module")
def reviewed(public_settings, tmp_path_factory):
    return cache(lambda name: review_file(public_settings(name), tmp_path_factory.mktemp(name)))


@pytest.mark.parametrize("name", ["nfip", "wisconsin"])
def test_every_row_is_used_or_has_its_reason(reviewed, name):
    assert reviewed(name).manifest["rows"] == REFERENCE[name]["rows"]


def test_flood_years(reviewed):
    for year, expected in REFERENCE["nfip"]["years"].items():
        row = reviewed("nfip")["years"].filter(year=int(year)).select(*expected).row(0, named=True)
        assert row == pytest.approx(expected, abs=0.005)


def test_flood_factors(reviewed):
    expected = dict(REFERENCE["nfip"]["lange_factors"])
    ratios = reviewed("nfip")["lange_ratios"].filter(pl.col("limit").is_in(expected.pop("limits")))
    for year, factors in expected.items():
        rows = ratios.filter(pl.col("year").eq_missing(None if year == "all_years" else int(year)))
        assert rows["factor"].to_list() == pytest.approx(factors, abs=1e-7)


def test_the_flood_review_warns_that_sandy_outweighs_every_other_year(reviewed):
    run = reviewed("nfip")
    assert "2012 holds 93%" in notice(run, "one_year_dominates")
    assert "pricing.trend" in notice(run, "uncertain_trend")
    assert set(run["layer_surface"]["year"]) == {2023}


def test_flood_fits(reviewed):
    run = reviewed("nfip")
    for year, families in REFERENCE["nfip"]["fits_truncated"].items():
        for family, expected in families.items():
            key = {"year": int(year), "basis": "truncated", "family": family}
            fit = run["fits"].filter(**key).row(0, named=True)
            assert (fit["status"], fit["log_likelihood"]) == (
                "ok",
                pytest.approx(expected["log_likelihood"], abs=0.01),
            )
            parameters = dict(run["fit_parameters"].filter(**key).select("parameter", "estimate").rows())
            assert parameters == pytest.approx(expected["parameters"], rel=1e-3)


def test_flood_matched_sizes(reviewed):
    trends = reviewed("nfip")["size_trends"].filter(basis="truncated")
    expected = REFERENCE["nfip"]["matched_sizes_truncated_2011_to_2021"]
    assert trends.filter(family="lognormal")["matched_size"].to_list() == pytest.approx(
        expected["fitted_lognormal"], rel=1e-3
    )
    empirical = trends.filter(method="empirical")
    # The reference interpolates otherwise, which matters most where claims are sparse.
    for row, allowance in enumerate([0.02, 0.02, 0.15]):
        assert empirical["matched_size"][row] == pytest.approx(expected["empirical"][row], rel=allowance)
    assert empirical["matched_size"][3] is None
    assert "past the end" in empirical["note"][3]


def test_flood_kaplan_meier(reviewed):
    run, expected = reviewed("nfip"), REFERENCE["nfip"]["kaplan_meier_truncated"]
    for year in ("2011", "2021"):
        point = REFERENCE["nfip"]["years"][year]["truncation_point"]
        (stored,) = run.folder.parent.glob(f"claims/*/year={year}/*.parquet")
        claims = pl.read_parquet(stored).filter(pl.col("size") >= point)
        curve = tc.KaplanMeier.of(claims["size"], claims["deductible"].clip(point), claims["censored"])
        assert curve.cdf(expected["sizes"]) == pytest.approx(expected[year], abs=1e-6)


def test_norwegian_single_pareto_shapes(reviewed):
    shapes = reviewed("norwegian-fire")["fit_parameters"].filter(
        basis="truncated", family="single_pareto", parameter="shape"
    )
    for year, shape in REFERENCE["norwegian_fire"]["single_pareto_shape_above_500"].items():
        assert shapes.filter(year=int(year))["estimate"].item() == pytest.approx(shape, abs=1e-6)


def test_wisconsin_fits_of_2010_as_published(public_file):
    expected = REFERENCE["wisconsin"]["all_1377_claims_of_2010_untruncated"]
    sizes = pl.read_csv(public_file("wisconsin-claims.csv"), infer_schema_length=None).filter(Year=2010)[
        "Claim"
    ]
    assert tc.KaplanMeier.of(sizes).limited_moment(float("inf")) == pytest.approx(expected["mean"], abs=0.005)
    for family in ("lognormal", "pareto"):
        assert tc.fit(family, sizes).parameters == pytest.approx(expected[family], rel=5e-5)


def test_wisconsin_keeps_its_frequency_above_the_point(reviewed):
    years = reviewed("wisconsin")["years"]
    frequency = (years["claims_above"] / years["exposure"]).to_list()
    assert frequency == pytest.approx([frequency[0]] * 5, rel=0.01)


def test_the_australian_review_uses_every_claim(reviewed):
    assert reviewed("australian-auto-bi")["years"]["claims"].sum() == 22_036


def test_the_australian_summary_passes_over_a_last_year_of_two_claims(reviewed):
    assert set(matched_trends(reviewed("australian-auto-bi"))["to_year"]) == {1998}
