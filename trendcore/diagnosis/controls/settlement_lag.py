"""Large claims settle later, so they meet other years' inflation (Meyers, in Feldblum's Figure 5)."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import ENTRY, Control, Evidence, Lacking
from trendcore.diagnosis.sorted_sizes import SortedSizes
from trendcore.ranges import OutOfRange

#: Limits are deflated as for the slowest of the claims that reached them, leaving out this share, so that
#: one very late claim doesn't lower every limit.
_SLOWEST = 0.02
#: The column that `adjust` adds where claims reached their limits: the deflated size up to which each is known.
CAP = "cap"


class MissingPrice(OutOfRange):
    """The price index lacks a year in which a claim occurred or was settled."""


class SettlementLag(Control):
    """Each settled claim is deflated from the year of its settlement to the year of its loss."""

    name = "settlement_lag"
    action = "taking out inflation between loss and settlement"

    def __init__(self, prices: Mapping[int, float], loss_dates: bool = False) -> None:
        self._prices = dict(prices)
        self.columns = ("limit", "deductible", "settlement_date", *["loss_date"] * loss_dates)

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        if "settlement_date" not in book.columns:
            return Lacking("no settlement dates")
        if not evidence.price_index:
            return Lacking("no price index")
        if book.banded:
            return Lacking("claims given in bands can't be deflated")
        return cls(evidence.price_index, "loss_date" in book.columns)

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        lost = pl.repeat(year, claims.height, dtype=pl.Int32, eager=True)
        if "loss_date" in self.columns:
            lost = claims["loss_date"].dt.year().fill_null(year)
        settled = claims["settlement_date"].dt.year().fill_null(lost)
        deflator = self._price(lost.to_numpy(), year) / self._price(settled.to_numpy(), year)
        size, censored = claims["size"].to_numpy() * deflator, claims["censored"].to_numpy()

        # Deflating a limit or deductible by the claim's own lag would make it depend on the claim's size, and
        # Kaplan-Meier needs them independent. So every limit is lowered, and every deductible raised, to a
        # value that holds whatever the lag.
        if censored.any():
            if "weight" in claims.columns:
                deflators = SortedSizes(deflator[censored], claims["weight"].to_numpy()[censored])
                slowest = deflators.at_rank(_SLOWEST * deflators.total)
            else:
                slowest = np.quantile(deflator[censored], _SLOWEST)
            cap = (claims["limit"] + claims["deductible"]).to_numpy() * slowest
            size, censored = np.minimum(size, cap), censored | (size >= cap)
            claims = claims.with_columns(pl.Series(CAP, cap))
        claims = claims.with_columns(size=size, censored=censored)
        if ENTRY in claims.columns:
            claims = claims.with_columns(pl.col(ENTRY) * deflator.max(initial=0.0))
            return claims.filter(pl.col("size") > pl.col(ENTRY))
        return claims

    def _price(self, years: Ints, claims_year: int) -> Floats:
        counts = np.bincount(years)
        needed = np.flatnonzero(counts).tolist()
        if missing := [str(year) for year in needed if year not in self._prices]:
            raise MissingPrice(
                f"The price index has no value for {', '.join(missing)}, "
                f"in which claims of {claims_year} occurred or were settled."
            )
        prices = np.zeros(len(counts))
        prices[needed] = [self._prices[year] for year in needed]
        return prices[years]
