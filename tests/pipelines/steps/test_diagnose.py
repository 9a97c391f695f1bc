from datetime import date

import numpy as np
import polars as pl
import pytest

from pipelines.errors import InputError
from pipelines.ingest import ingest
from pipelines.settings import load_settings
from pipelines.steps import diagnose, severity, truncate
from tests.pipelines.steps.running import run_steps
from tests.trendcore.diagnosis.books import YEARS, lognormal_years, pareto_years
from trendcore import diagnosis
from trendcore.book import FrameBook
from trendcore.simulation import simulate

DEFAULTS = load_settings({"review": {"name": "test"}})


def tables(book, settings=DEFAULTS, **extras):
    return run_steps(
        [truncate.STEP, severity.STEP, diagnose.STEP],
        book,
        results={"pooled_model": None},
        extras=extras,
        truncation=settings.truncation,
    )


def notice(found, code):
    return found.notices.get(code, "")


def test_every_control_has_a_row_and_the_last_is_the_verdicts():
    found = tables(simulate("deductibles", claims=3_000).book())
    rows = found["size_dependence"]
    run, not_run = (set(rows.filter(pl.col("b").is_null() == empty)["control"]) for empty in (False, True))
    assert run == {"reported", "deductibles", "limits", "truncation", "severity_model", "all"}
    assert not_run == {"mix", "settlement_lag", "maturity", "control_coverage", "size_classes"}
    assert rows.filter(control="truncation")["point"].is_sorted()
    assert rows.select("b", "lower", "upper").row(-1) == found["verdicts"].select("b", "lower", "upper").row(
        0
    )


def test_a_price_index_that_lacks_a_year_is_an_error_naming_it():
    simulated = simulate("settlement_lag", claims=200)
    prices = {year: price for year, price in simulated.price_index.items() if year != 2027}
    with pytest.raises(InputError, match=r"no value for 2027.*diagnosis\.price_index"):
        tables(simulated.book(), price_index=prices)


def test_counts_give_a_pareto_trend_and_a_part_year_is_no_fall_in_frequency():
    claims = pareto_years(trend=0.08)
    days = pl.Series(np.random.default_rng(0).integers(0, 365, claims.height))
    claims = claims.with_columns(loss_date=pl.date("year", 1, 1) + pl.duration(days=days))
    book = FrameBook(claims.filter(pl.col("loss_date") < date(2019, 4, 1)))
    found = tables(book, exposure=dict.fromkeys(YEARS, 100.0))
    assert found["verdicts"]["trend"].item() is None
    assert found["verdicts"]["count_trend"].item() == pytest.approx(0.08, abs=0.01)
    assert "implies a trend of" in notice(found, "trend_not_identified")


def test_an_ordinary_book_gets_no_notice():
    assert set(tables(FrameBook(lognormal_years())).notices) == {
        "default_truncation_point",
        "maturity_unknown",
    }


@pytest.mark.parametrize("step", [0.01, 20_000])
def test_the_library_call_gives_the_runs_tables_though_the_run_reuses_the_indexs_fits(step):
    book = FrameBook(lognormal_years(claims=1_000).with_columns((pl.col("size") / step).ceil() * step))
    run, found = tables(book), diagnosis.diagnose(book)
    assert run["verdicts"].equals(found.to_frame())
    assert run["size_dependence"].equals(found.size_dependence.to_frame())


@pytest.fixture(scope="module")
def real(public_settings, tmp_path_factory):
    def read(name):
        settings = public_settings(name)
        return ingest(settings, tmp_path_factory.mktemp(name)).book("all"), settings

    return {name: read(name) for name in ("australian-auto-bi", "nfip", "norwegian-fire")}


def test_the_australian_settlement_window_is_not_taken_for_a_trend(real):
    found = tables(*real["australian-auto-bi"])
    assert found["verdicts"].select("verdict", "cause").row(0) in [
        ("artefact", "maturity"),
        ("inconclusive", None),
    ]
    assert "at face value" in notice(found, "maturity_differs")
    assert found["class_trends"]["claims"].sum() == 22_036


@pytest.mark.parametrize("declared", [True, False])
def test_the_norwegian_trend_is_not_identified(real, declared):
    book, settings = real["norwegian-fire"]
    assert "Pareto-like" in notice(tables(book, settings if declared else DEFAULTS), "trend_not_identified")


@pytest.mark.parametrize("declared", [True, False])
def test_hurricane_sandy_does_not_make_the_flood_file_varying(real, declared):
    book, settings = real["nfip"]
    assert tables(book, settings if declared else DEFAULTS)["verdicts"]["verdict"].item() != "varying"


def test_real_years_in_a_random_order_are_seldom_varying(real):
    random, verdicts = np.random.default_rng(0), []
    for book, _ in real.values():
        years = [book.claims(year, "size", "deductible", "censored") for year in book.years]
        for _ in range(6):
            order = zip(years, random.permutation(book.years).tolist(), strict=True)
            shuffled = FrameBook(pl.concat(claims.with_columns(year=year) for claims, year in order))
            verdicts.append(diagnosis.diagnose(shuffled).verdict.name)
    # At a true rate of one in twenty, more than 2 of 18 would happen 6 times in 100.
    assert verdicts.count("varying") <= 2
