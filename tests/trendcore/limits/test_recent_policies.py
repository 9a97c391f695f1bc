from datetime import date

import numpy as np
import polars as pl
import pytest

import trendcore as tc
from trendcore.limits import policy_mix

RANDOM = np.random.default_rng(0)
LIMIT = RANDOM.choice([5e4, 1e5, 3e5, 1e6], 6_000)
FRAME = pl.DataFrame(
    {
        "year": np.repeat(np.arange(2018, 2024), 1_000),
        "amount": np.minimum(RANDOM.lognormal(10, 1.5, 6_000), LIMIT),
        "limit": LIMIT,
    }
)


def test_a_limits_weight_is_its_share_of_the_last_three_years_basic_losses():
    recent = FRAME.filter(pl.col("year") > 2020, pl.col("limit") >= 1e5)
    basic, highest = recent["amount"].clip(upper_bound=1e5), recent["limit"] == 1e6
    share = basic.filter(highest).sum() / basic.sum()
    assert policy_mix(tc.Claims(FRAME)).limit_weights([1e5, 1e6, 5e6]) == pytest.approx([1 - share, share, 0])


@pytest.mark.parametrize("year", [1919, 2091])
def test_a_stray_year_moves_neither_the_future_date_nor_the_deductibles(year):
    stray = pl.DataFrame({"year": [year], "amount": 100.0, "limit": 1e5, "deductible": 777})
    frame = FRAME.with_columns(deductible=(pl.col("year") - 2018) * 100)
    mix = policy_mix(tc.Claims(pl.concat([frame, stray], how="vertical_relaxed")))
    assert (mix.default_future_date, mix.deductibles.tolist()) == (date(2025, 1, 1), [500])


def test_the_expense_per_claim_is_the_average_of_the_known_expenses_grown():
    claims = tc.Claims(
        {"year": [2020, 2021, 2021], "amount": [9.0] * 3, "alae": [100.0, 300.0, None], "count": [3, 1, 1]}
    )
    assert policy_mix(claims).expense_per_claim({2020: 2.0, 2021: 1.0}.get) == pytest.approx(900 / 4)
    assert policy_mix(tc.Claims(FRAME)).expense_per_claim(lambda year: 1.0) is None


@pytest.mark.parametrize("growth", [1.0, 1.5])
def test_an_occurrence_limit_leaves_the_share_that_capping_each_occurrence_leaves(growth):
    sizes = np.random.default_rng(1).lognormal(9.5, 1.2, (2_000, 3))
    claims = tc.Claims(
        {
            "year": [2020] * sizes.size,
            "amount": sizes.ravel(),
            "occurrence_id": (np.arange(sizes.size) // 3).astype(str),
        }
    )
    claimants = np.minimum(sizes * growth, 25e3).sum(axis=1)
    share = np.minimum(claimants, 5e4).sum() / claimants.sum()
    assert policy_mix(claims).occurrence_shares(["25/50", 25e3], growth) == pytest.approx(
        [share, 1], rel=1e-4
    )
