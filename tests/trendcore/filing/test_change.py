import polars as pl
import pytest

from trendcore import Loads, Lognormal, OutOfRange, increased_limits_factors
from trendcore.filing import combined_rate_change, rate_change
from trendcore.limits import Limit

INDICATED = pl.DataFrame(
    {"limit": [1e5, 2.5e5, 5e5, 1e6], "factor": [1.0, 1.3, 1.5, 1.7], "weight": [0.1, 0.2, 0.3, 0.4]}
)
CURRENT = {"250K": 1.2, 500_000: 1.4, "1M": 1.5}


def test_the_change_is_a_ratio_of_weighted_averages():
    row = rate_change(INDICATED, CURRENT, {"1M": 1.6}).to_frame().row(0, named=True)
    assert [row["current"], row["indicated"], row["selected"]] == pytest.approx([1.36, 1.49, 1.45])
    assert [row["indicated_change"], row["selected_change"]] == pytest.approx([0.13 / 1.36, 0.09 / 1.36])
    assert (row["price_rises"], row["note"]) == (False, None)


def test_bahnemann_s_risk_load_raises_the_average_factor_as_he_found():
    limits, weights = [1e5, 5e5, 1e6, 2e6, 3e6, 4e6, 5e6], [0.15, 0.1, 0.3, 0.2, 0.1, 0.1, 0.05]
    loads = Loads(allocated_expense_rate=0.2, risk_load=0.0277)
    loaded = increased_limits_factors(Lognormal(7, 2.4), limits, loads, weights)
    change = rate_change(loaded, dict(zip(limits, loaded.loss, strict=True)))
    assert [change.current, change.indicated] == pytest.approx([1.6938, 1.7955], abs=2e-4)


def test_a_limit_that_either_table_lacks_is_left_out_and_reported():
    change = rate_change(INDICATED, {"250K": 1.2, "1M": 1.5, "2M": 1.8})
    assert change.indicated_change == pytest.approx((0.1 + 0.26 + 0.68) / (0.1 + 0.24 + 0.6) - 1)
    assert (change.left_out, change.unpriced) == ((Limit(5e5),), (Limit(2e6),))
    assert change.by_limit["change"].is_null().to_list() == [False, False, True, False]
    assert "500,000, which the current table lacks" in change.note and "70.0%" in change.note


def test_there_is_no_change_where_the_limits_included_have_no_weight():
    row = rate_change(INDICATED, {"250K": 1.2}, weights={"1M": 1}).to_frame().row(0, named=True)
    assert row["indicated_change"] is None and "0.0%" in row["note"]


def test_a_selection_whose_price_for_a_unit_of_cover_rises_or_is_negative_is_flagged():
    assert rate_change(INDICATED, CURRENT, {"1M": 1.95}).price_rises == (Limit(1e6),)
    assert rate_change(INDICATED, CURRENT, {"1M": 1.9}).price_rises == ()
    assert rate_change(INDICATED, CURRENT, {"1M": 1.45}).factor_falls == (Limit(1e6),)


def test_split_limits_are_told_apart_by_both_parts():
    indicated = {"25/50": 1, "50/100": 1.3, "50/200": 1.4}
    change = rate_change(indicated, {"50/200": 1.25}, weights={"50/100": 1, "50/200": 1})
    assert change.indicated_change == pytest.approx(1.4 / 1.25 - 1)
    assert change.left_out == (Limit(5e4, 1e5),)


def test_segments_count_by_the_basic_losses_at_their_included_limits():
    changes = {"a": rate_change(INDICATED, CURRENT), "b": rate_change(INDICATED, {"1M": 2.0}), "c": None}
    change = combined_rate_change(changes, {"a": 100, "b": 300, "c": 100})
    assert change.indicated_change == pytest.approx((149 + 30 + 120 * 1.7) / (136 + 30 + 120 * 2) - 1)
    assert change.weight_included == pytest.approx(0.5)
    assert "factors: c." in change.note and "left out in: b." in change.note


@pytest.mark.parametrize(
    ("current", "selected", "message"),
    [
        ({"1M": 155}, None, "current factor at 1,000,000 must be a finite number above 0 and at most 100"),
        ({"1M": 0.55}, None, "above the basic limit, must be a finite number at least 1"),
        ({"100K": 1.2, "1M": 1.8}, None, "the basic limit, must be 1, not 1.2"),
        ({"1M": 1.5, 1e6: 1.6}, None, "given twice"),
        (CURRENT, {"2M": 2}, "2,000,000 in selected must be one of the limits priced"),
    ],
)
def test_a_factor_out_of_range_is_refused(current, selected, message):
    with pytest.raises(OutOfRange, match=message):
        rate_change(INDICATED, current, selected)
