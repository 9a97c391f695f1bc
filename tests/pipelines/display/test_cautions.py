"""Notices, sorted by what they bear on and put in a committee's words."""

import pytest

from pipelines.display.cautions import Bearing, bearing, plain_words, without_keys
from pipelines.tables.signs import SUSPICIOUS


def test_a_notice_that_nobody_has_sorted_is_shown_beside_the_price():
    assert bearing({"code": "default_something_new"}) is Bearing.PRICE
    assert {bearing({"code": code}) for code in SUSPICIOUS} == {Bearing.DATA}


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("3 rows went unused. Set input.defaults.limit, to inf.", "3 rows went unused."),
        ('37 were capped. If they are before limits, set amounts = "ground_up".', "37 were capped."),
        ("They count as settled. input.quiet_months sets that period.", "They count as settled."),
        (
            "2 rows couldn't be read; see the table excluded. Row 3 is empty.",
            "2 rows couldn't be read. Row 3 is empty.",
        ),
        ("Claims stop at 5,000. Map the limit under [input.columns].", "Claims stop at 5,000."),
        ("review.exclude_years leaves 2020 (9 rows) out.", "The review leaves 2020 (9 rows) out."),
        ("The model gives 1.00. Compare the years in lange_ratios.", "The model gives 1.00."),
        (
            "auto_bi: claims.csv lacks 250,000; 500,000. Is it cut?",
            "auto_bi: claims.csv lacks 250,000; 500,000. Is it cut?",
        ),
    ],
)
def test_a_committee_gets_the_fact_without_the_remedy(message, plain):
    assert without_keys(message) == plain


def test_a_notice_that_is_all_keys_is_pointed_to_and_not_lost():
    notice = {"code": "b_unused", "message": "Set pricing.b."}
    assert plain_words(notice) == "See the notice on b unused in the record."
