"""The caveat that prices recent extra inflation of large claims, where the claims can't rule it out."""

import re

import numpy as np
import polars as pl
import pytest
import scipy

import trendcore as tc
from tests.trendcore.severity.plain_books import FUTURE, SIZES, TREND, losses, settled_by, true_factor


def caveat(frame):
    table = tc.indicated_factors(
        tc.fit_severity(tc.Claims(frame)), basic=1e5, limits=[1e6], future_date=FUTURE
    )
    return table.caveats.get("recent_inflation_unseen")


def gain(real, time):
    """Eight points a year from the middle of 2020, phased in from the 85th percentile to ten times that size."""
    return np.exp(
        0.08 * np.clip(np.log10(real / SIZES["lognormal"].ppf(0.85)), 0, 1) * np.maximum(time - 2020.5, 0)
    )


def inflated_losses(seed):
    frame = losses(seed, 2_000)
    time = 1970 + frame["loss_date"].to_physical().to_numpy() / 365.2425
    return frame.with_columns(
        pl.col("amount") * gain(frame["amount"].to_numpy() / (1 + TREND) ** (time - 2015), time)
    )


def test_where_that_inflation_is_real_and_unseen_the_caveat_gives_the_true_factor():
    real = SIZES["lognormal"].ppf(scipy.special.ndtr(scores := np.linspace(-6, 6, 4_001)))
    sizes = real * (1 + TREND) ** 11.5 * gain(real, 2026.5)
    means = np.minimum(sizes, [[1e5], [1e6]]) @ scipy.stats.norm.pdf(scores)
    caveats = [text for seed in range(8) if (text := caveat(settled_by(inflated_losses(seed))))]
    assert caveats and all("since 2021" in text for text in caveats)
    quoted = np.mean([float(re.search(r"would be ([\d.]+),", text)[1]) for text in caveats])
    assert quoted == pytest.approx(means[1] / means[0], rel=0.05)
    assert quoted > 1.1 * true_factor()


def test_a_large_complete_book_rules_it_out():
    assert caveat(losses(0, 20_000)) is None
