"""Maturity, where each claim has a single valuation and no year can be seen at another's age."""

import numpy as np

from trendcore.book import Book
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.controls.ages import age_counts
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking
from trendcore.diagnosis.ladder import whole

#: In months. Years younger than this are never compared with older ones, if enough of those remain.
_YOUNG = 36
_FEWEST_YEARS = 4
#: In months: development is looked for as a pattern that dies away at about this pace.
_DEVELOPMENT = 24
#: In standard errors. It is low, since missing development costs a wrong verdict and imagining it only years.
_SHOWS = 2.0


class MatureYears(Control):
    """The youngest years are set aside, and the younger half if the shape is seen to develop.

    A trend stretches the shape by the same step every year. Development does so less and less with age.
    """

    name = "maturity"

    def __init__(self, ages: dict[int, int]) -> None:
        self._ages = ages
        youngest, oldest = min(ages.values()), max(ages.values())
        self._alike = oldest - youngest < 6
        self.action = (
            "finding the years valued at one age" if self._alike else "setting the youngest years aside"
        )
        if not self._alike and youngest < _YOUNG:
            self.warning = f"The years are valued at ages from {youngest} to {oldest} months."

    @classmethod
    def prepare(cls, book: Book, evidence: Evidence) -> Control | Lacking:
        ages = {}
        for year in book.years if "valuation_date" in book.columns else ():
            valued, _ = age_counts(year, book.claims(year, "valuation_date")["valuation_date"])
            if len(valued):
                ages[year] = int(valued[-1])
        return cls(ages) if len(ages) == len(book.years) > 0 else Lacking("no valuation dates")

    def narrow(self, bins: Bins) -> Bins:
        if self._alike:
            return bins
        ages = np.array([self._ages[year] for year in bins.years.tolist()])
        oldest_first = bins.years[bins.present][np.argsort(-ages[bins.present], kind="stable")]
        kept = int((ages[bins.present] >= _YOUNG).sum())
        stretches = whole(bins).stretches
        if stretches and abs(stretches.departure(np.exp((ages.min() - ages) / _DEVELOPMENT))) > _SHOWS:
            kept = min(kept, len(oldest_first) // 2)
        return bins.within(oldest_first[: max(kept, _FEWEST_YEARS)].tolist())
