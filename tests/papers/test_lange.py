"""Lange (1969), "The Interpretation of Liability Increased Limits Statistics"."""

import numpy as np
import pytest

from trendcore.limits import Ladder, Line, lange_ratios, split_layers, split_loss
from trendcore.limits.limit import interpolate

LAYERS = ["10/20", "15/30", "25/50"]


def test_a_loss_of_30000_splits_into_10_5_10_and_5_thousand():
    assert split_loss(30_000, [10_000, 15_000, 25_000]).tolist() == [10_000, 5_000, 10_000, 5_000]
    assert split_layers([30_000], LAYERS).losses.tolist() == [[10_000, 5_000, 10_000, 5_000]]


def test_ten_percent_on_a_claim_of_15000_is_thirty_percent_above_10000():
    before, after = split_loss([15_000, 15_000 * 1.1], [10_000])
    assert after / before - 1 == pytest.approx([0.0, 0.3])


def test_total_less_basic_lines_give_9_8_and_20_percent():
    years, claims = [1965, 1966, 1967], np.array([50, 50, 50])
    total = Line.through(years, claims * [1_000, 1_100, 1_200], claims)
    basic = Line.through(years, claims * [920, 1_000, 1_080], claims)
    assert [total.trend, basic.trend, (total - basic).trend] == pytest.approx([0.090909, 0.08, 0.2], abs=5e-7)


def test_each_ratio_uses_only_the_policies_that_reach_its_layer():
    # Two claims on each of his four policies, 10/20, 15/30, 20/40 and 25/50.
    paid = np.array([4, 10, 6, 15, 12, 20, 2, 22]) * 1_000
    limit = np.repeat([10_000, 15_000, 20_000, 25_000], 2)
    layered = split_layers(paid, LAYERS, limit, occurrence_limit=2 * limit)
    assert (layered.losses[:, :3] / 1_000).tolist() == [[14, 0, 0], [16, 5, 0], [20, 7, 5], [12, 5, 7]]
    r_15 = (5 + 7 + 5) / (16 + 20 + 12)
    r_25 = 7 / 12 + r_15
    assert lange_ratios(layered).factor == pytest.approx([1, 1 + r_15, 1 + r_25])


def test_the_20_40_limit_is_interpolated_between_15_30_and_25_50():
    position = Ladder.of(LAYERS).position(np.array([20_000.0]), np.array([40_000.0]))
    assert interpolate(np.array([1.0, 1.2, 1.5]), position) == pytest.approx([1.35])
