"""Feldblum (1988): Meyers's settlement lag in Figure 5, and the factors under the two readings."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from trendcore.diagnosis import average_change, reading
from trendcore.diagnosis.controls.settlement_lag import SettlementLag
from trendcore.fitting import KaplanMeier
from trendcore.size_trend import matched_trend

PRICES = dict(zip(range(1984, 1989), np.cumprod([1, 1.1, 1.2, 1.3, 1.2]), strict=True))
PAID = {1984: [1_100, 13_200], 1985: [1_320, 17_160], 1986: [1_716, 20_592]}


def present_values():
    """By year, the small claim's and the large one's."""
    rows = []
    for year, paid in PAID.items():
        settled = [date(year + 1, 7, 1), date(year + 2, 7, 1)]
        claims = pl.DataFrame(
            {"size": np.array(paid, dtype=float), "censored": False, "settlement_date": settled}
        )
        rows.append(SettlementLag(PRICES).adjust(year, claims)["size"].to_numpy())
    return np.array(rows)


def test_paid_losses_seem_to_trend_by_size():
    curves = {year: KaplanMeier.of(paid) for year, paid in PAID.items()}
    trends = [matched_trend(curves[year], curves[year + 1], PAID[year], 1, 0.95) for year in (1984, 1985)]
    assert np.array([each.annual_trend for each in trends]) == pytest.approx(
        np.array([[0.2, 0.3], [0.3, 0.2]])
    )


def test_deflating_from_settlement_gives_back_the_present_values():
    assert present_values() == pytest.approx(np.array([[1_000, 10_000], [1_100, 11_000], [1_320, 13_200]]))


def test_a_real_varying_trend_raises_the_factor():
    earlier, later = KaplanMeier.of([10, 20, 30, 40]), KaplanMeier.of([10, 80 / 3, 160 / 3, 80])
    real = reading(earlier, later, [25, 100], average_change(earlier, later, [25, 100]))
    assert (real.change, real.uniform_factors[1], real.factors[1]) == pytest.approx(
        (1.7, 1.848, 2.0), abs=5e-4
    )


def test_a_nuisance_claim_lowers_it():
    artefact = reading(KaplanMeier.of([10, 20, 30, 40]), KaplanMeier.of([10, 20, 40, 60, 80]), [25, 100], 2.0)
    assert (artefact.uniform_factors[1], artefact.factors[1]) == pytest.approx((2.105, 2.0), abs=5e-4)
