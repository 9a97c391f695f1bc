"""A stand-in for a fitted model whose curve and uncertainty are known, so that prices can be worked out by hand."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl
from scipy import stats

from trendcore import Claims, Distribution, Lognormal
from trendcore.estimate import Estimate
from trendcore.limits import PolicyMix, policy_mix
from trendcore.severity import CurveDraws

#: The curve is that of this date, which is the default for claims of 2024.
WHEN = date(2026, 1, 1)
_LOG_SIZES = np.arange(-3, 21, 0.02)


def policies(**columns):
    rows = {"year": 2024, "amount": [5e4, 3e5, 2e4], "limit": [1e5, 1e6, 1e6]} | columns
    return policy_mix(Claims(pl.DataFrame(rows)))


@dataclass(frozen=True, eq=False)
class KnownModel:
    """Every size grows by `rate` a year. The draws scale the curve by a lognormal of this `spread`."""

    severity: Distribution = field(default_factory=lambda: Lognormal(7, 2.4))
    rate: float = 0.06
    spread: float = 0.0
    policies: PolicyMix = field(default_factory=policies)
    threshold: float = 0.0
    #: By limit, the multiple of every claim of the policies that buy it.
    multiples: dict = field(default_factory=dict)
    largest_claim: float = 3e6
    highest_limit: float = np.inf
    trend_identified = True
    stress = None
    confidence = 0.9
    years = np.array([2024])

    @property
    def varies_by_limit(self):
        return bool(self.multiples)

    @property
    def projected_trend(self):
        return Estimate.around(self.rate, 0.01, self.confidence)

    def thinned(self, draws):
        return replace(self, spread=0.0)

    def level(self, when, trend=None):
        ahead = (
            when.year + when.timetuple().tm_yday // 182 / 2 if isinstance(when, date) else when + 0.5
        ) - 2024.5
        return (1 + (self.rate if trend is None else trend)) ** ahead

    def curve(self, when, trend=None):
        return self.thinned(0).curves(when, trend).central

    def curves(self, when, trend=None, limit=None):
        scores = stats.norm.ppf(np.linspace(0, 1, 101)[1:-1]) if self.spread else np.zeros(0)
        growth = self.level(when, trend) / self.level(WHEN) * self.multiples.get(limit, 1.0)
        scales = growth * np.exp(self.spread * np.append(0, scores))
        survivals = self.severity.sf(np.exp(_LOG_SIZES) / scales[:, None])
        return CurveDraws(_LOG_SIZES, np.log(np.maximum(survivals, 1e-250))).above(self.threshold)
