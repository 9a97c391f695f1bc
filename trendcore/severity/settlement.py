"""What the severity model says of when claims settle: each lag's share, and the claims still to come."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.results import NOTE, Column, Result, Table, TabularResult
from trendcore.severity.curves import CurveDraws
from trendcore.severity.design import EFFECTS, LAG
from trendcore.severity.lags import lag_basis, settled_by
from trendcore.severity.shape import Shape

LAG_WEIGHTS = Table(
    "lag_weights",
    "How the ultimate claims divide by the time that they take to settle.",
    (
        Column("lag", "count", "The year of settlement less the year of loss."),
        Column("claims", "number", "The claims in the file that settled at that lag."),
        Column("share", "rate", "Its share of a recent year's ultimate claims, seen or not."),
        Column(
            "limited_mean", "money", "Its mean ground-up claim at the future date, capped at the basic limit."
        ),
        NOTE,
    ),
)
#: The lag changes slowly with size, so it is worked out at every so many nodes of a curve.
_NODES_APART = 6


@dataclass(frozen=True, eq=False)
class SettlementPattern(Result):
    """What turns the lag's coefficients into the share of each size that the file shows as settled."""

    #: By year, the times between which its losses occurred, and those between which the file shows settlements.
    spans: Floats
    windows: Floats
    #: By lag, the claims with a date of settlement.
    by_lag: Floats
    cut: float

    def settled(self, shape: Shape, lags: Floats, place: int, log_sizes: Floats, times: Floats) -> Floats:
        """The share of a year's claims that has settled, by row of `lags`, time and rising ln size."""
        nodes = np.append(log_sizes[:-1:_NODES_APART], log_sizes[-1])
        basis = lag_basis(shape.locate(nodes, lags[:, place, EFFECTS]).real_sizes / shape.reach)
        shares = settled_by(lags[:, place, LAG], basis, self.spans[place][None], times[None], self.cut)[0].mT
        position = np.interp(log_sizes, nodes, np.arange(len(nodes)))
        below = np.minimum(position.astype(int), len(nodes) - 2)
        found: Floats = shares[..., below] + np.diff(shares)[..., below] * (position - below)
        return found


@dataclass(frozen=True, eq=False)
class Outstanding(Result):
    """The claims of a year of loss that the file doesn't show as settled, whether open or unreported.

    Attributes
    ----------
    share
        Their share of the year's ultimate claims.
    curves
        Their ultimate ground-up sizes, in the year's own money.
    """

    share: float
    curves: CurveDraws

    @classmethod
    def of(cls, ultimate: CurveDraws, unsettled: Floats) -> Outstanding:
        """From the share that is unsettled, by row of `ultimate` and node."""
        survivals = np.exp(ultimate.log_survivals)
        between = (unsettled + np.hstack([unsettled[:, 1:], unsettled[:, -1:]])) / 2
        # A floor on the share keeps the curve a distribution in a year that has all but run off.
        masses = -np.diff(survivals, append=0.0) * np.maximum(between, 1e-12)
        above = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
        return cls(float(above[0, 0]), CurveDraws.from_survivals(ultimate.log_sizes, above))


@dataclass(frozen=True, eq=False)
class LagWeights(TabularResult):
    """Each lag's claims, as `SeverityModel.lag_weights` gives them. `to_frame` is the table `lag_weights`."""

    table: ClassVar[Table] = LAG_WEIGHTS
    #: By lag. A file that can't show lags has one entry, for all its claims.
    claims: Floats
    shares: Floats
    limited_means: Floats
    #: What to know of the last row.
    note: str

    def to_frame(self) -> pl.DataFrame:
        lags = len(self.shares)
        block = {
            "lag": np.arange(lags) if lags > 1 else None,
            "claims": self.claims,
            "share": self.shares,
            "limited_mean": self.limited_means,
            "note": [None] * (lags - 1) + [self.note],
        }
        return self.table.from_blocks([block])
