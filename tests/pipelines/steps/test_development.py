from datetime import date

import numpy as np
import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.steps.pricing_steps import DEVELOPMENT, book_of, messages, run
from trendcore.book import FrameBook
from trendcore.limits import layer_development

#: Claim b is reported late, d closes without payment, and a isn't valued again once it has settled.
HISTORY = {
    ("a", 2020): {2020: 80, 2021: 150},
    ("b", 2020): {2021: 50, 2022: 190},
    ("c", 2020): {2020: 120, 2021: 130, 2022: 130},
    ("d", 2021): {2021: 40, 2022: 0},
    ("e", 2021): {2021: 110, 2022: 300},
    ("f", 2022): {2022: 160},
}


def valued(history, **sections):
    rows = pl.DataFrame(
        [
            (claim, year, day if isinstance(day, date) else date(day, 12, 31), float(paid))
            for (claim, year), amounts in history.items()
            for day, paid in amounts.items()
        ],
        schema=["claim_id", "year", "valuation_date", "size"],
        orient="row",
    )
    latest = rows.sort("valuation_date").unique("claim_id", keep="last").filter(pl.col("size") > 0)
    sections = {"limits": {"basic": 100, "layers": [200]}} | sections
    return run(DEVELOPMENT, FrameBook(latest, rows.sample(fraction=1, shuffle=True, seed=0)), **sections)


def factors_of(tables, year, tail=1.0):
    factors, _ = layer_development(tables.results["layer_triangles"], tail_factor=tail).to_ultimate(year)
    return [None if np.isnan(factor) else factor for factor in factors]


def test_a_claim_stands_at_its_last_valuation_until_it_is_valued_again():
    triangle = valued(HISTORY)["layer_triangles"].filter(layer_bottom=100)
    assert triangle.select("year", "age", "claims", "basic_losses", "losses").rows() == [
        (2020, 12, 2, 180, 20),
        (2020, 24, 3, 250, 80),
        (2020, 36, 3, 300, 170),
        (2021, 12, 2, 140, 10),
        (2021, 24, 1, 100, 100),
        (2022, 12, 1, 100, 60),
    ]


def test_factors_are_volume_weighted_and_end_in_each_layers_tail():
    tables = valued(HISTORY, pricing={"tail_factor": [1.0, 1.2]})
    links = tables["layer_development"].sort("layer_bottom", "age")["age_to_age"].to_list()
    assert links == pytest.approx([350 / 320, 300 / 250, 1, 180 / 30, 170 / 80, 1.2])
    assert factors_of(tables, 2022, [1, 1.2]) == pytest.approx([350 / 320 * 300 / 250, 6 * 170 / 80 * 1.2])
    assert factors_of(tables, 2020, [1, 1.2]) == pytest.approx([1, 1.2])


def test_a_calendar_year_is_the_change_in_every_year_of_loss():
    table = valued(HISTORY)["calendar_year_ratios"].filter(limit=200)
    assert table["calendar_year"].to_list() == [None, 2020, 2021, 2022]
    assert table["ratio"].to_list() == pytest.approx([330 / 500, 20 / 180, 70 / 210, 240 / 110])
    assert table["note"].is_null().to_list() == [False, False, False, True]


def test_ages_before_the_first_valuation_are_unknown_rather_than_zero():
    history = {("a", 2019): {2021: 150, 2022: 180}, ("b", 2021): {2021: 110, 2022: 120}}
    tables = valued(history)
    assert tables["layer_triangles"].filter(year=2019)["age"].unique().sort().to_list() == [36, 48]
    assert tables["calendar_year_ratios"]["calendar_year"].drop_nulls().unique().to_list() == [2022]
    assert factors_of(tables, 2021) == [None, None]
    assert "for 2021:" in messages(tables)["years_not_developed"]


def test_a_latest_valuation_at_midyear_takes_factors_between_the_year_ends():
    june = date(2023, 6, 30)
    tables = valued(HISTORY | {("f", 2022): {2022: 160, june: 170}, ("g", 2023): {june: 30}})
    assert factors_of(tables, 2022)[1] == pytest.approx(np.sqrt(6 * 170 / 80 * 170 / 80))
    assert factors_of(tables, 2023) == [None, None]


def test_claims_valued_on_scattered_dates_are_compared_at_anniversaries_of_the_latest():
    history = {
        (str(month), 2020): {date(2020, month, 5): 110, date(2021, month, 5): 130} for month in range(2, 13)
    }
    history["last", 2020] = {date(2021, 12, 31): 50}
    links = valued(history)["layer_development"].filter(age=12)["age_to_age"]
    assert links.to_list() == pytest.approx([1_150 / 1_100, 3])


def test_a_layer_with_nothing_to_develop_takes_the_factor_below():
    table = valued({("a", 2020): {2020: 50, 2021: 150}})["layer_development"].filter(age=12)
    assert table["age_to_age"].to_list() == [2, 2]
    assert "factor of the one below" in table["note"][1]


def test_without_valuations_the_step_says_what_would_enable_it():
    tables = run(DEVELOPMENT, book_of([50, 150]))
    assert "input.columns.valuation_date" in messages(tables)["development_skipped"]
    assert tables["layer_development"].is_empty() and tables["calendar_year_ratios"].is_empty()


def test_tail_factors_must_be_one_or_one_a_layer():
    assert "one_tail_factor" in messages(valued(HISTORY, pricing={"tail_factor": 1.1}))
    with pytest.raises(InputError, match="one for each of the 2 layers"):
        valued(HISTORY, pricing={"tail_factor": [1, 1.1, 1.2]})
