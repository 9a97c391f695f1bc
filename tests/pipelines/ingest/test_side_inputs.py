from datetime import date

import pytest

from pipelines.errors import InputError
from pipelines.ingest import SideInputs, read_side_inputs
from tests.pipelines.ingest.books import codes, settings_for, write, write_workbook

POLICIES = "Policies\nAY;Line;Premium\n2019;BI;1.000,5\n2019;bi ;10\n2019;PD;7\n2020;BI;20\nTotal;;1.037,5\n"


def exposure(folder, text=POLICIES, segment_by=(), as_of=None):
    section = {"path": write(folder, text, "policies.csv"), "year": "AY", "amount": "premium"}
    return read_side_inputs(
        settings_for(review={"segment_by": segment_by}, sections={"exposure": section}), as_of
    )


def index(given, as_of=None):
    return read_side_inputs(
        settings_for(sections={"truncation": {"method": "index", "index": given}}), as_of
    ).index


def test_exposure_is_summed_by_year_and_by_the_segments_that_it_has(tmp_path):
    assert exposure(tmp_path).exposure_of("all") == {2019: 1_017.5, 2020: 20}
    side = exposure(tmp_path, segment_by=["state", "line"])
    assert side.exposure_of("TX / BI") == {2019: 1_010.5, 2020: 20}
    assert side.exposure_of("TX / UM") is None
    assert codes(side) == ["exposure_shared"]
    assert SideInputs.model_validate_json(side.model_dump_json()) == side


def test_an_unreadable_row_of_exposure_is_named(tmp_path):
    with pytest.raises(InputError, match=r'policies\.csv row 3, column "Premium": "lots" is not a number'):
        exposure(tmp_path, "AY,Premium\n2019,5\n2020,lots\n")


def test_an_index_is_read_from_any_form(tmp_path):
    values = {2019: 100.0, 2020: 103.125}
    assert index(write(tmp_path, "year,value\n2019,100.0\n2020,103.125\n")) == values
    assert index(write(tmp_path, "2019,100.0\n2020,103.125\n")) == values
    assert index(write(tmp_path, "Jahr;VPI\n2019;100,0\n2020;103,125\n")) == values
    assert (
        index(write_workbook(tmp_path, [["Prices"], ["CPI", "Year"], [100, 2019], [103.125, 2020]])) == values
    )


@pytest.mark.parametrize(
    ("cells", "values"), [("1;1.051", [1, 1.051]), ("1,000;1,051", [1, 1.051]), ("980;1,020", [980, 1_020])]
)
def test_an_index_is_read_with_the_mark_that_makes_sense_of_it(tmp_path, cells, values):
    text = "year;value\n2019;{}\n2020;{}\n".format(*cells.split(";"))
    assert list(index(write(tmp_path, text)).values()) == values


@pytest.mark.parametrize(("row", "cause"), [("2019,101", "2019 has a second value"), ("2020,0", "above 0")])
def test_an_index_that_makes_no_sense_is_refused(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"row 3.*{cause}"):
        index(write(tmp_path, f"year,value\n2019,100\n{row}\n"))


def test_later_years_are_unseen_as_of_a_date(tmp_path):
    then = date(2019, 12, 31)
    assert exposure(tmp_path, as_of=then).exposure_of("all") == {2019: 1_017.5}
    assert index({2019: 1.0, 2020: 2.0}, then) == {2019: 1.0}
    assert index(write(tmp_path, "year,value\n2019,1\n2020,2\n"), then) == {2019: 1.0}
