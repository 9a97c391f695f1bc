"""The City of Phoenix's claims, cut at each year's end, against what had emerged by July 2020."""

from datetime import date

import numpy as np
import polars as pl

import trendcore as tc
from tests.pipelines.steps.pricing_steps import diagnosis_of

BASIC, TOPS = 1e4, [1e5, 1e6]


def factors(claims):
    return (
        np.array([claims["amount"].clip(0, top).sum() for top in TOPS])
        / claims["amount"].clip(0, BASIC).sum()
    )


def test_the_developed_factor_is_near_what_emerged_for_the_same_years(public_file):
    closed = (
        pl.read_excel(public_file("phoenix-claims.xlsx"), infer_schema_length=None)
        .filter(status="F")
        .select(
            loss_date="accident_date",
            settlement_date="last_close_date",
            amount=pl.sum_horizontal("pd_injury", "pd_property"),
        )
        .filter(pl.col("amount") > 0)
    )
    errors, gaps_closed = [], []
    for day in (date(year, 12, 31) for year in range(2014, 2018)):
        occurred = closed.filter(pl.col("loss_date") <= day)
        known = occurred.filter(pl.col("settlement_date") <= day)
        table = tc.increased_limits(
            tc.Claims(known, valued_at=day), basic=BASIC, layers=TOPS, diagnosis=diagnosis_of("uniform")
        )
        developed, seen, emerged = (
            table.to_frame()["developed_factor"][1:3].to_numpy(),
            factors(known),
            factors(occurred),
        )
        errors.append(developed[0] / emerged[0] - 1)
        gaps_closed.append(1 - abs(emerged[1] - developed[1]) / (emerged[1] - seen[1]))
    assert np.abs(errors).max() < 0.12
    assert np.mean(gaps_closed) > 1 / 3
