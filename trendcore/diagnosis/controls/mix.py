"""Years drawn from different carriers, states or classes differ in shape whatever the trend."""

from __future__ import annotations

from collections import Counter

import polars as pl

from trendcore.book import HELD, Book
from trendcore.diagnosis.controls.control import GROUP, Control, Evidence, Lacking

MOST_GROUPS = 50
#: A group stands alone if it has this many claims in each of two years.
_CLAIMS_A_YEAR = 30


class Mix(Control):
    """Each group is compared only with itself. Groups too small for that are pooled into a last one."""

    name = "mix"

    def __init__(self, book: Book, columns: tuple[str, ...]) -> None:
        self.columns = columns
        self._label = pl.concat_str([pl.col(name).fill_null("") for name in columns], separator=" / ")
        #: The claims of each group, by its values of `columns`.
        self.claims: Counter[str] = Counter()
        full_years: Counter[str] = Counter()
        for year in book.years:
            counts = dict(book.claims(year, *columns).group_by(self._label.alias(GROUP)).len().iter_rows())
            self.claims.update(counts)
            full_years.update(label for label, count in counts.items() if count >= _CLAIMS_A_YEAR)
        large = (label for label, years in full_years.items() if years >= 2)
        #: The groups that stand alone, in order of their numbers.
        self.labels = sorted(large, key=lambda label: (-self.claims[label], label))[:MOST_GROUPS]
        self.action = (
            f"holding the mix of {' and '.join(name.removeprefix(HELD) for name in columns)} constant"
        )
        if pooled := len(self.claims) - len(self.labels):
            share = 1 - sum(self.claims[label] for label in self.labels) / self.claims.total()
            self.action += f" (but for {pooled:,} small group{'s' * (pooled > 1)} with {share:.0%} of claims)"

    @classmethod
    def prepare(cls, book: Book, evidence: Evidence) -> Control | Lacking:
        if not evidence.hold_constant:
            return Lacking("no columns named to hold constant")
        mix = cls(book, tuple(HELD + name for name in evidence.hold_constant))
        return mix if mix.labels else Lacking("every group is too small to compare with itself")

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        numbers = range(len(self.labels))
        number = self._label.replace_strict(self.labels, numbers, default=len(numbers), return_dtype=pl.Int32)
        return claims.with_columns(number.alias(GROUP))
