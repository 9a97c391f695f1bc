"""What a run holds for pricing one segment, and where the sheet can't follow it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipelines.display.cautions import Bearing, bearing_on
from pipelines.display.cells import shown
from pipelines.report.blocks import Row, distinct
from pipelines.report.cautions import topic_of
from pipelines.report.segment import Segment

_HELD = "These are the run's own factors, and they don't follow the trend, the date, the loads or the limits."

#: A smaller difference between the trends of large and typical claims moves a factor by well under 1% a year.
_EXTRA_TREND_SHOWS = 0.015


@dataclass(frozen=True)
class PricedSegment:
    """A segment's rows of the tables that the pricing sheet reads."""

    segment: Segment

    @property
    def name(self) -> str:
        return self.segment.name

    @cached_property
    def limits(self) -> list[Row]:
        return self.segment.rows("indicated_factors")

    @cached_property
    def basis(self) -> Row:
        """Empty for a segment that has no price."""
        return next(iter(self.segment.rows("pricing_basis")), {})

    @cached_property
    def terms(self) -> list[Row]:
        """The filed curve's exponentials, with their trends. Empty where it can't be used to reprice."""
        return self.segment.rows("filed_trends")

    @cached_property
    def deductibles(self) -> list[Row]:
        return self.segment.rows("priced_deductibles")

    @cached_property
    def change(self) -> Row:
        return next(iter(self.segment.rows("rate_change")), {})

    @property
    def live(self) -> bool:
        """Whether its factors are formulas."""
        return bool(self.terms)

    @property
    def split(self) -> bool:
        return any(row["occurrence_limit"] is not None for row in self.limits)

    @property
    def cautions(self) -> list[str]:
        """What the run says of every factor, and each way in which the sheet can part from a new run."""
        found = [self.limits[0]["note"]]
        if not self.basis:
            return distinct(found)
        notices = [*self.segment.notices, *self.segment.whole.review.notices]
        if topics := distinct(map(topic_of, bearing_on(notices, Bearing.DATA, Bearing.PRICE))):
            found.append(f"Read with care: {'; '.join(topics).lower()}. The sheet Summary says why.")
        found += [*(row["note"] for row in self.segment.rows("filed_curve")[:1]), self.basis["note"]]
        if self.segment.settings["pricing"]["weights"] is None and any(
            row["weight"] == 1 for row in self.limits
        ):
            found.append(
                "All the weight is on one limit, as it is when the claims show no policy limits. Type the book's "
                "own mix of limits before you read the rate change."
            )
        if self.split and (rising := [row["limit"] for row in self.limits if row["price_rises"]]):
            layers = " and ".join(shown(limit, "limit") for limit in rising)
            found.append(f"As selected in the run, the price of a unit of cover rises at {layers}.")
        if not self.live:
            return distinct([_HELD, *found])
        if self.split:
            found.append(
                "A split limit is priced at its limit for one claimant, times the share of those losses that "
                "its limit for an occurrence left in the run. That share doesn't follow any input."
            )
        return distinct([*found, self._extra_trend])

    @property
    def _extra_trend(self) -> str | None:
        """A reader who types the typical claim's trend by hand would expect no change."""
        means, trends = ([term[name] for term in self.terms] for name in ("mean", "annual_trend"))
        top, typical = max(row["limit"] for row in self.limits), self.basis["projected_trend"]
        # Claims of a given size come mostly from the exponentials whose means are about half of it.
        large = float(np.interp(np.log(top / 2), np.log(means), trends))
        if abs(large - typical) < _EXTRA_TREND_SHOWS:
            return None
        return (
            f"The projection is {typical:.1%} a year for a typical claim, and about {large:.0%} for a claim near the "
            "highest limit. A trend by hand replaces both."
        )
