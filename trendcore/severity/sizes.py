"""From the severity model's parameters to curves of size of loss."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.results import Result
from trendcore.severity.curves import LEAST_LOG_SURVIVAL, CurveDraws
from trendcore.severity.draws import ParameterDraws
from trendcore.severity.shape import SHIFT, Shape, interpolate_rows

#: Limits are taken to matter once the ln sizes of their classes differ by this much. A smaller difference moves
#: a factor by under a third of a per cent.
LIMIT_EFFECT_SHOWS = 0.02


@dataclass(frozen=True, eq=False)
class Mixture(Result):
    """How a segment's claims divide among the groups. Each array has a row a year, and a last for the future."""

    #: By class of limit, and by group of the mix. Each row adds up to 1.
    limits: Floats
    mixes: Floats
    #: `small_claim_hazards`.
    small_claims: Floats
    #: The typical ln limit of each class.
    log_limits: Floats

    def shift(self, draws: ParameterDraws, limit: float) -> Floats:
        """What buying `limit` adds to ln size. Past the limits that were bought it is the nearest one's."""
        places = np.arange(len(self.log_limits))
        position = np.interp(np.log(limit), self.log_limits, places)
        shift: Floats = draws.limits @ np.maximum(1 - np.abs(places - position), 0)
        return shift

    def average(self, draws: ParameterDraws, row: int) -> Floats:
        """The effects of the average group."""
        effects: Floats = self.mixes[row] @ draws.mixes
        effects[:, SHIFT] += draws.limits @ self.limits[row]
        return effects

    def curves(
        self, shape: Shape, draws: ParameterDraws, effects: Floats, row: int, limit: float | None
    ) -> CurveDraws:
        """The curves under the `effects` of time: of all the policies, or of those that buy `limit`."""
        hazard = shape.hazard(draws.hazard)
        small = self.small_claims.shape[1]
        hazard[:, :small] = self.small_claims[row]
        log_survivals = -shape.accumulated(hazard)
        nodes = shape.log_sizes(effects[0] + self.average(draws.first(1), row)[0])

        shifts, shares = draws.limits.T, self.limits[row]
        if limit is not None:
            shifts, shares = self.shift(draws, limit)[None], np.ones(1)
        elif np.ptp(draws.limits[0]) < LIMIT_EFFECT_SHOWS:
            shifts, shares = (shares @ shifts)[None], np.ones(1)
        survivals = np.zeros(log_survivals.shape)
        for mix in np.flatnonzero(self.mixes[row]):
            log_sizes = shape.log_sizes(effects + draws.mixes[:, mix])
            for shift, share in zip(shifts[shares > 0], shares[shares > 0], strict=True):
                found = _read_rows(nodes - shift[:, None], log_sizes, log_survivals)
                survivals += self.mixes[row, mix] * share * np.exp(np.maximum(found, LEAST_LOG_SURVIVAL))
        return CurveDraws.from_survivals(nodes, survivals)


def _read_rows(at: Floats, log_sizes: Floats, log_survivals: Floats) -> Floats:
    """Each row's ln survival at other ln sizes. Past its last size the tail goes on as a Pareto's."""
    slopes = np.diff(log_survivals[:, -2:]) / np.diff(log_sizes[:, -2:])
    found: Floats = interpolate_rows(at, log_sizes, log_survivals) + slopes * np.maximum(
        at - log_sizes[:, -1:], 0
    )
    return found
