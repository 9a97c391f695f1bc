"""Years drawn from different carriers, states or classes differ in shape whatever the trend."""

from __future__ import annotations

from collections import Counter, defaultdict

import polars as pl

from trendcore.book import HELD
from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import GROUP, Control, Evidence, Lacking
from trendcore.ranges import OutOfRange

#: Each group is a fit of its own, so their number is capped. This many leaves room for the states.
MOST_GROUPS = 50
#: A group is compared by itself if it has this many claims in each of two years, which leaves enough to bin
#: after those at their limits.
_CLAIMS_A_YEAR = 30


class Mix(Control):
    """Each group is compared only with itself. Groups too small for that are pooled into a last one."""

    name = "mix"
    groups_claims = True

    def __init__(self, book: Claims, columns: tuple[str, ...]) -> None:
        self.columns = columns
        self._label = pl.concat_str([pl.col(name).fill_null("") for name in columns], separator=" / ")
        #: The claims of each group, by its values of `columns`.
        self.claims: defaultdict[str, float] = defaultdict(float)
        full_years: Counter[str] = Counter()
        for year in book.years:
            groups = book.frame(year, *columns, "weight").group_by(self._label.alias(GROUP))
            for label, count in groups.agg(pl.col("weight").sum()).iter_rows():
                self.claims[label] += count
                full_years[label] += count >= _CLAIMS_A_YEAR
        large = (label for label, years in full_years.items() if years >= 2)
        #: The groups that are compared by themselves. A group's number is its place here.
        self.labels = sorted(large, key=lambda label: (-self.claims[label], label))[:MOST_GROUPS]
        self.action = (
            f"holding the mix of {' and '.join(name.removeprefix(HELD) for name in columns)} constant"
        )
        if pooled := len(self.claims) - len(self.labels):
            share = 1 - sum(self.claims[label] for label in self.labels) / sum(self.claims.values())
            self.action += f" (but for {pooled:,} small group{'s' * (pooled > 1)} with {share:.0%} of claims)"

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        if not evidence.hold_constant:
            return Lacking("no columns named to hold constant")
        if absent := [name for name in evidence.hold_constant if HELD + name not in book.columns]:
            held = sorted(name.removeprefix(HELD) for name in book.columns if name.startswith(HELD))
            raise OutOfRange(
                f'The claims have no column "{absent[0]}" to hold constant; those that can be held constant '
                f"are {', '.join(held) or 'none'}."
            )
        mix = cls(book, tuple(HELD + name for name in evidence.hold_constant))
        return mix if mix.labels else Lacking("every group is too small to compare with itself")

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        numbers = range(len(self.labels))
        number = self._label.replace_strict(self.labels, numbers, default=len(numbers), return_dtype=pl.Int32)
        return claims.with_columns(number.alias(GROUP))
