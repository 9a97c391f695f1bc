import numpy as np
import pytest

from trendcore.limits import Ladder, Limit
from trendcore.ranges import OutOfRange


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("25000/50000", (25e3, 50e3)),
        ("25/50", (25e3, 50e3)),
        (" 100K / 300k ", (1e5, 3e5)),
        ("500/1M", (5e5, 1e6)),
        ("$1,000,000/$2,000,000", (1e6, 2e6)),
        ("5000/10000", (5e3, 1e4)),
        ("1.1M", (1_100_000, np.inf)),
        ("750", (750, np.inf)),
    ],
)
def test_a_limit_is_read_as_the_trade_writes_it(text, parts):
    assert Limit.of(text) == Limit(*parts)


@pytest.mark.parametrize("text", ["", "lots", "25/50/10", "50/25", "0", "-5", "1,5M", "Unlimited", "25/"])
def test_text_that_is_no_finite_limit_is_refused(text):
    with pytest.raises(OutOfRange):
        Limit.of(text)


@pytest.mark.parametrize("tops", [[], [100, 100], [100, 50], ["100/300", "250/250"]])
def test_tops_must_rise(tops):
    with pytest.raises(OutOfRange):
        Ladder.of(tops)


def test_a_split_limit_is_between_two_tops_only_if_both_its_parts_are():
    limits = np.array([[100e3, 100e3], [75e3, 200e3], [75e3, 500e3], [25e3, 300e3]]).T
    assert Ladder.of(["50/100", "100/300"]).position(*limits) == pytest.approx(
        [0.5, 0.5, np.nan, np.nan], nan_ok=True
    )
