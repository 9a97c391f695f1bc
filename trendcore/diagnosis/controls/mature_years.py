"""Maturity, where each claim has a single valuation and no year can be seen at another's age."""

import numpy as np

from trendcore.claims import Claims
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.controls.ages import age_counts, dated_rows
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking
from trendcore.diagnosis.thresholds import fit_untruncated

#: Years younger than this many months are set aside: most liability development comes in the first three.
_YOUNG = 36
#: This many years are always kept, the fewest that leave two degrees of freedom for the scatter.
_FEWEST_YEARS = 4
#: Years whose ages differ by less than this many months were valued at one age, give or take a late report.
_SAME_AGE = 6
#: Development is looked for as an exponential decay with age, falling by a factor of e in this many months.
_DECAY_MONTHS = 24
#: The z-score at which development is taken to show. It is low, since missing development gives a wrong
#: verdict, whereas a false alarm only sets some years aside.
_DEVELOPMENT_Z = 2.0


class MatureYears(Control):
    """The youngest years are set aside, and the younger half if the distribution's shape changes with age.

    The two can be told apart: a trend stretches the shape by the same step every year, whereas development
    does so less and less with age.
    """

    name = "maturity"

    def __init__(self, ages: dict[int, int]) -> None:
        self._ages = ages
        youngest, oldest = min(ages.values()), max(ages.values())
        self.changes_claims = oldest - youngest >= _SAME_AGE
        self.action = (
            "setting the youngest years aside"
            if self.changes_claims
            else "finding the years valued at one age"
        )
        if self.changes_claims and youngest < _YOUNG:
            self.warning = f"The years are valued at ages from {youngest} to {oldest} months."

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        ages = {}
        for year in book.years if "valuation_date" in book.columns else ():
            valued, _ = age_counts(year, dated_rows(book, year, "valuation_date"), "valuation_date")
            if len(valued):
                ages[year] = int(valued[-1])
        return cls(ages) if len(ages) == len(book.years) > 0 else Lacking("no valuation dates")

    def narrow(self, bins: Bins) -> Bins:
        ages = np.array([self._ages[year] for year in bins.years.tolist()])
        oldest_first = bins.years[bins.present][np.argsort(-ages[bins.present], kind="stable")]
        kept = int((ages[bins.present] >= _YOUNG).sum())
        stretches = fit_untruncated(bins).stretches
        if stretches and abs(stretches.z_score(np.exp((ages.min() - ages) / _DECAY_MONTHS))) > _DEVELOPMENT_Z:
            kept = min(kept, len(oldest_first) // 2)
        return bins.within(oldest_first[: max(kept, _FEWEST_YEARS)].tolist())
