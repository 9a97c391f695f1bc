import numpy as np
import polars as pl
import pytest

from tests.trendcore.diagnosis.books import YEARS
from trendcore import Claims, diagnose
from trendcore.diagnosis import Evidence
from trendcore.diagnosis.controls import prepare_controls


def drifting_to_high_limits(level=0.0, spread=0.0, claims=4_000):
    """A trend of 5%, while high limits go from a fifth of the claims to four fifths."""
    random = np.random.default_rng(0)
    elapsed = np.repeat(np.arange(len(YEARS)), claims)
    high = random.random(len(elapsed)) < 0.2 + 0.6 * elapsed / elapsed.max()
    size = 8_000 * 1.05**elapsed * random.lognormal(level * high, 1.1 + spread * high)
    limit = np.where(high, 2e6, 250_000.0)
    state = random.choice(["A", "B", "C"], len(size), p=[0.6, 0.38, 0.02])
    return Claims(
        {"year": YEARS[0] + elapsed, "amount": np.minimum(size, limit), "limit": limit, "state": state}
    )


@pytest.mark.parametrize("held", [(), ("state",)])
def test_a_drift_toward_limits_with_heavier_tails_is_an_artefact_of_limits(held):
    verdict = diagnose(drifting_to_high_limits(spread=0.6), Evidence(held)).verdict
    assert (verdict.name, verdict.cause) == ("artefact", "limits")


def test_a_drift_toward_limits_with_larger_claims_is_no_part_of_the_trend():
    assert diagnose(drifting_to_high_limits(level=0.6)).trend.annual.value == pytest.approx(0.05, abs=0.008)


def test_limits_that_say_nothing_of_size_leave_the_claims_undivided():
    rows = diagnose(drifting_to_high_limits()).size_dependence.to_frame()
    reported, limits = (rows.filter(control=name).row(0, named=True) for name in ("reported", "limits"))
    assert limits["b"] == reported["b"]
    assert "size doesn't depend on the policy limit" in limits["note"]


def test_only_the_large_groups_of_a_mix_are_divided_by_limit():
    claims = drifting_to_high_limits(level=0.6)
    (mix, limits), _ = prepare_controls(claims, Evidence(("state",)))
    rows = limits.adjust(2015, mix.adjust(2015, claims.claims(2015, "limit", "held:state")))
    groups = rows.group_by("held:state").agg(pl.col("group").unique().sort())
    assert dict(groups.rows()) == {"A": [0, 1], "B": [2, 3], "C": [4]}


def test_a_thin_book_says_why_it_is_not_compared_limit_by_limit():
    _, lacking = prepare_controls(drifting_to_high_limits(claims=80), Evidence())
    assert lacking["limits"] == "too few claims to compare limit by limit"
