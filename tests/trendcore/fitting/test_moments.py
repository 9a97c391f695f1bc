import numpy as np
import pytest

import trendcore as tc
from trendcore.distributions import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_can_match_two_limited_moments(family):
    # Keatinge's closed forms for a Pareto of shape 1.
    first = 1e4 * np.log(101)
    matched = tc.match_moments(family, tc.Pareto(1e4, 1), cap=1e6)
    assert matched.name == family
    assert [matched.limited_moment(1e6, k) for k in (1, 2)] == pytest.approx(
        [first, 2e4 * (1e6 - first)], rel=1e-9
    )


def test_with_no_cap_a_pareto_takes_the_lognormals_mean_and_variance():
    # A Pareto's squared coefficient of variation is shape / (shape − 2).
    matched = tc.match_moments("pareto", tc.Lognormal.from_mean(1_000, cv=3), cap=np.inf)
    assert matched.parameters == pytest.approx({"scale": 1_250, "shape": 2.25})


def test_a_family_that_cannot_match_says_so():
    with pytest.raises(tc.OutOfRange, match="No pareto has"):
        tc.match_moments("pareto", tc.Lognormal.from_mean(1_000, cv=0.4), cap=1e6)
