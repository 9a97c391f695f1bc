import numpy as np
import polars as pl
import pytest

from trendcore.ranges import OutOfRange
from trendcore.simulation import SHAPES, simulate


@pytest.mark.parametrize("shape", SHAPES)
def test_quantiles_grow_by_the_stated_factor(shape):
    simulated = simulate("varying", shape=shape, years=2, claims=400_000, b=0.1, limits=())
    first, second = (
        np.quantile(simulated.claims.filter(year=year)["amount"], [0.1, 0.5, 0.9]) for year in (2016, 2017)
    )
    assert first[1] == pytest.approx(10_000, rel=0.02)
    assert second / first == pytest.approx(simulated.truth.a * first**0.1, rel=0.03)


def test_a_seed_fixes_the_book():
    same, again, other = (simulate("mix", claims=100, seed=seed).claims for seed in (1, 1, 2))
    assert same.equals(again)
    assert not same.equals(other)


def test_amounts_are_net_of_deductible_and_limit():
    claims = (
        simulate("deductibles", claims=3_000)
        .book()
        .claims(2025, "size", "paid", "deductible", "limit", "censored")
    )
    assert claims.height < 3_000
    assert claims.select((pl.col("size") - pl.col("deductible") - pl.col("paid")).abs().max()).item() < 1e-6
    assert claims["censored"].any()
    assert claims["censored"].equals(claims["paid"] == claims["limit"])


@pytest.mark.parametrize(
    ("scenario", "constants", "words"),
    [("unifrom", {}, "one of uniform"), ("uniform", {"years": 0}, "years"), ("uniform", {"b": 3}, "b must")],
)
def test_a_wrong_argument_is_named(scenario, constants, words):
    with pytest.raises(OutOfRange, match=words):
        simulate(scenario, **constants)
