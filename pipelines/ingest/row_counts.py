"""The count of every row, and the stops that it calls for."""

from collections import Counter
from dataclasses import dataclass, field

from pipelines.display.cells import counted
from pipelines.errors import InputError
from pipelines.store.claims import REASONS, RowSummary

#: This many unreadable cells are quoted.
EXAMPLES = 3
#: What to do if a reason leaves no claim at all.
REMEDIES = {
    "filtered": "input.where keeps no usable row.",
    "invalid": "Check the columns under [input.columns].",
    "not_settled": "The years are years of settlement, and no row has one. Check input.year_basis.",
    "outside_years": "Check review.years.",
    "excluded_year": "Check review.exclude_years.",
    "after_as_of": "No claim was known by the as-of date, going by when it arose and was valued or settled.",
    "stray_year": "Set review.years.",
    "summed": "Check input.columns.amount.",
    "superseded": "The latest valuation of every claim is unusable.",
    "no_claims": "Check input.columns.count.",
    "no_amount": "Check input.columns.amount.",
    "not_positive": "Amounts must be positive; check input.columns.amount and its sign.",
    "no_limit": "Set input.defaults.limit, to inf if an empty limit means none.",
    "below_deductible": 'If the amounts are what the policy paid, set input.amounts = "net".',
    "below_threshold": "Check that input.threshold is in the units of the amounts.",
}


@dataclass
class RowCounts:
    """What became of the rows of a file, of a year, or of the whole input."""

    read: int = 0
    used: int = 0
    excluded: Counter[str] = field(default_factory=Counter)
    #: Rows after the as-of date, by year, until the window is known.
    later: Counter[int] = field(default_factory=Counter)
    #: Rows in each year of `review.exclude_years`.
    left_out: Counter[int] = field(default_factory=Counter)
    #: Things that happened to rows, mostly by the code of their notice.
    events: Counter[str] = field(default_factory=Counter)
    #: The first unreadable cells, each as a sentence.
    examples: list[str] = field(default_factory=list)

    def add(self, other: "RowCounts") -> None:
        self.read += other.read
        self.used += other.used
        self.excluded.update(other.excluded)
        self.later.update(other.later)
        self.left_out.update(other.left_out)
        self.events.update(other.events)
        self.examples = [*self.examples, *other.examples][:EXAMPLES]

    def rows(self) -> RowSummary:
        excluded = {reason: self.excluded[reason] for reason in REASONS if self.excluded[reason]}
        return RowSummary(read=self.read, used=self.used, excluded=excluded)

    def check_invalid(self, most: float) -> None:
        invalid, judged = self.excluded["invalid"], self.read - self.excluded["filtered"]
        if invalid and invalid / judged > most:
            raise InputError(
                "\n".join(self.examples)
                + f"\n{invalid:,} of {judged:,} rows ({invalid / judged:.1%}) can't be read, and "
                f"input.max_invalid allows {most * 100:g}%. Correct the cells or [input.columns], or raise "
                "input.max_invalid."
            )

    def check_used(self, names: str) -> None:
        if not self.used:
            counts = ", ".join(f"{count:,} {reason}" for reason, count in self.rows()["excluded"].items())
            # Rows that got furthest say most about what is wrong.
            last = list(self.rows()["excluded"])[-1]
            raise InputError(
                f"{names}: no usable claim among {counted(self.read, 'row')} ({counts}). {REMEDIES[last]}"
            )
