"""The limits that a table of factors has rows for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trendcore.arrays import Bools, Floats, Ints
from trendcore.limits.columns import finite
from trendcore.limits.limit import LimitSchedule, interpolate
from trendcore.limits.ratios import FEWEST_FOR_AN_INTERVAL
from trendcore.results import Block

UNREACHED = "No claim is on a policy that reaches this limit."
_NEXT_UNREACHED = "No claim is on a policy that reaches the next top, so there is nothing to interpolate to."
_NOT_BETWEEN = "One part of this limit is above the next top's, so it lies between no two tops."
_NO_INTERVAL = f"Fewer than {FEWEST_FOR_AN_INTERVAL} claims are on policies that reach it: no interval."


@dataclass(frozen=True)
class LimitRows:
    """The limits that a table has rows for: the tops, and limits purchased between them."""

    schedule: LimitSchedule
    #: Two rows: for each claimant, and for each occurrence.
    limits: Floats
    #: As `LimitSchedule.position`.
    position: Floats
    interpolated: Bools

    @classmethod
    def of(cls, schedule: LimitSchedule, purchased: Floats) -> tuple[LimitRows, Ints]:
        """Also each purchased limit's row, or −1 for one below the basic limit or above the highest top."""
        tops, reach = np.stack([schedule.per_claimant, schedule.per_occurrence]), schedule.reach(*purchased)
        inside = (reach >= 0) & (reach < len(schedule) - 1) & (purchased[0] <= tops[0, -1])
        every = np.hstack([tops, purchased[:, inside]])
        order = np.lexsort(every[::-1])
        new = np.append(True, np.any(every[:, order[1:]] != every[:, order[:-1]], axis=0))
        row = (np.cumsum(new) - 1)[np.argsort(order)]
        limits = every[:, order[new]]
        position, interpolated = schedule.position(*limits), np.ones(limits.shape[1], bool)
        position[row[: len(schedule)]], interpolated[row[: len(schedule)]] = np.arange(len(schedule)), False
        place = np.full(len(reach), -1)
        place[inside] = row[len(schedule) :]
        return cls(schedule, limits, position, interpolated), place

    def only(self, kept: Bools) -> LimitRows:
        return replace(
            self,
            limits=self.limits[:, kept],
            position=self.position[kept],
            interpolated=self.interpolated[kept],
        )

    @property
    def columns(self) -> Block:
        return {
            "limit": self.limits[0],
            "occurrence_limit": finite(self.limits[1]),
            "interpolated": self.interpolated,
        }

    def between(self, at_tops: Floats) -> Floats:
        return interpolate(at_tops, self.position)

    def of_layer(self, by_layer: Floats) -> Floats:
        """The value of the layer that each limit ends in."""
        return interpolate(by_layer, np.ceil(self.position))

    def notes_of_layers(self, by_layer: list[str | None]) -> list[str | None]:
        """The note of the layer that each limit ends in."""
        return [None if np.isnan(place) else by_layer[int(place)] for place in np.ceil(self.position)]

    def notes(self, factor: Floats, lower: Floats) -> NDArray[Any]:
        """Why a factor or its interval is empty."""
        note = np.full(len(factor), None)
        note[np.isnan(lower)] = _NO_INTERVAL
        note[np.isnan(factor)] = UNREACHED
        note[np.isnan(factor) & self.interpolated] = _NEXT_UNREACHED
        note[np.isnan(self.position)] = _NOT_BETWEEN
        return note
