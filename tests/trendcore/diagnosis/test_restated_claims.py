"""With a price index, the tail is tested on amounts restated to steady inflation."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.trendcore.severity.plain_books import SIZES, TREND, losses
from trendcore import Claims, diagnose
from trendcore.diagnosis import Evidence
from trendcore.diagnosis.restated_claims import RestatedClaims

#: Prices rise by 3% a year, and by 15 points more in each of three years.
PRICES = {year: 1.03**year * 1.15 ** np.clip(year - 2021, 0, 3) for year in range(2015, 2060)}


def paid_at_settlement(extra=0.0):
    """Claims whose amounts follow `PRICES` until they settle. From 2020 the largest gain `extra` a year."""
    frame = losses(3, 10_000)
    year, settled = (frame[name].dt.year() for name in ("loss_date", "settlement_date"))
    real = frame["amount"] / (1 + TREND) ** (year - 2015)
    phase = (real / SIZES["lognormal"].ppf(0.85)).log10().clip(0, 1)
    prices = settled.replace_strict(PRICES, return_dtype=pl.Float64) / PRICES[2015]
    return Claims(frame.with_columns(amount=real * prices * (1 + extra) ** (phase * (year - 2019).clip(0))))


def test_under_steady_inflation_restating_changes_nothing():
    frame = losses(0, 100).with_columns(limit=50_000.0, amount=pl.col("amount").clip(0, 50_000))
    claims = Claims(frame)
    restated = RestatedClaims(claims, {year: 1.07 ** (year - 2015) for year in PRICES}, {})
    for column in ("size", "paid", "limit"):
        assert restated.claims(2020, column)[column].to_numpy() == pytest.approx(
            claims.claims(2020, column)[column].to_numpy()
        )


def test_a_claim_loses_only_the_inflation_beyond_the_average():
    # The line through ln 1, ln 1, ln 8 rises by half of ln 8 a year.
    dates = {"loss_date": date(2020, 6, 1), "settlement_date": [date(2021, 6, 1), date(2022, 6, 1)]}
    claims = Claims(pl.DataFrame(dates | {"amount": [100.0, 1_000.0]}))
    restated = RestatedClaims(claims, {2020: 1, 2021: 1, 2022: 8}, {})
    assert restated.claims(2020, "size")["size"].to_list() == pytest.approx([100 * 8**0.5, 1_000])


def test_a_burst_of_inflation_is_an_artefact_and_its_tail_is_tested():
    verdict = diagnose(paid_at_settlement(), Evidence(price_index=PRICES)).verdict
    assert (verdict.name, verdict.cause) == ("artefact", "settlement_lag")
    assert verdict.probability_varying < 0.5


def test_extra_inflation_of_large_claims_is_found_behind_a_burst():
    verdict = diagnose(paid_at_settlement(extra=0.08), Evidence(price_index=PRICES)).verdict
    assert verdict.name == "varying"
    assert abs(verdict.large_claims.from_year - 2020) <= 1
