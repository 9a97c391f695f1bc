"""The Australian factors, against an analysis by a column that the model never sees.

`OpTime` is the share of its accident period's ultimate claims that had settled before each claim. Claims at one
such share are alike from year to year, however fast they settled.
"""

import numpy as np
import polars as pl
import pytest
import scipy

import trendcore as tc
from trendcore.severity.maturity import time_of, times_of

BASIC, LIMITS = 25e3, [1e5, 1e6]
KNOTS = np.linspace(0, 1, 11)


def regressors(shares, years):
    """A curve in operational time, and a trend that is a line in it."""
    curve = np.maximum(1 - np.abs(shares[:, None] - KNOTS) / KNOTS[1], 0)
    return np.column_stack([curve, (years - 1995) / 10, (years - 1995) / 10 * (shares - 0.5)])


def limited_mean(claims, limit, when):
    """By a quasi-Poisson regression of the capped claims, averaged over operational time."""
    capped = claims["AggClaim"].clip(0, limit).to_numpy() / BASIC
    design = regressors(claims["OpTime"].to_numpy() / 100, times_of(claims["AccDate"]))
    fit = scipy.optimize.root(lambda b: design.T @ (capped - np.exp(design @ b)), np.zeros(design.shape[1]))
    assert fit.success
    return np.exp(regressors(np.linspace(0, 1, 500), np.full(500, time_of(when))) @ fit.x).mean()


def test_the_indicated_factors_agree_with_those_by_operational_time(public_file):
    claims = pl.read_csv(public_file("australian-auto-bi.csv"), try_parse_dates=True)
    dated = claims.select(loss_date="AccDate", settlement_date="FinDate", amount="AggClaim")
    table = tc.indicated_factors(tc.fit_severity(tc.Claims(dated)), basic=BASIC, limits=LIMITS)
    basic, *means = (limited_mean(claims, limit, table.future_date) for limit in (BASIC, *LIMITS))
    assert table.factor[1:] == pytest.approx(np.array(means) / basic, rel=0.12)
