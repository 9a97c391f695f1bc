"""The count of every row, and what a reader should be told about them."""

from collections import Counter
from dataclasses import dataclass, field

from pipelines.display.cells import counted
from pipelines.errors import InputError
from pipelines.settings import Settings
from pipelines.store.claims import REASONS, Rows
from pipelines.tables.notices import Notice

#: Of ground-up amounts, a larger share at or below the deductible suggests that they are net.
_SUSPECT_SHARE = 0.05
_REMEDIES = {
    "filtered": "input.where keeps no usable row.",
    "invalid": "Check the columns under [input.columns].",
    "outside_years": "Check review.years.",
    "after_as_of": "No claim was known by the as-of date, going by when it arose and was valued or settled.",
    "superseded": "The latest valuation of every claim is unusable.",
    "no_amount": "Check input.columns.amount.",
    "not_positive": "Amounts must be positive; check input.columns.amount and its sign.",
    "no_limit": "Set input.defaults.limit, to inf if an empty limit means none.",
    "below_deductible": 'If the amounts are what the policy paid, set input.amounts = "net".',
}


@dataclass
class Tally:
    read: int = 0
    used: int = 0
    excluded: Counter[str] = field(default_factory=Counter)
    #: Rows after the as-of date, by year, until the window is known.
    later: Counter[int] = field(default_factory=Counter)
    #: Things that happened to rows, by the code of their notice.
    events: Counter[str] = field(default_factory=Counter)
    #: The first unreadable cells, each as a sentence.
    examples: list[str] = field(default_factory=list)

    def rows(self) -> Rows:
        excluded = {reason: self.excluded[reason] for reason in REASONS if self.excluded[reason]}
        return Rows(read=self.read, used=self.used, excluded=excluded)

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
                f"{names}: no usable claim among {counted(self.read, 'row')} ({counts}). {_REMEDIES[last]}"
            )

    def notices(self, settings: Settings) -> list[Notice]:
        found = []
        if invalid := self.excluded["invalid"]:
            message = (
                f"{counted(invalid, 'row')} couldn't be read; see the table excluded. {self.examples[0]}"
            )
            found.append(Notice("invalid_rows", message))
        if unlimited := self.excluded["no_limit"]:
            message = f"{counted(unlimited, 'row')} had no limit and went unused. {_REMEDIES['no_limit']}"
            found.append(Notice("no_limit", message))
        below = self.excluded["below_deductible"]
        if below > _SUSPECT_SHARE * (below + self.used):
            message = (
                f"{below:,} of {below + self.used:,} amounts ({below / (below + self.used):.0%}) are at or "
                "below "
                'their deductible, and went unused. If they are what the policy paid, set amounts = "net".'
            )
            found.append(Notice("amounts_look_net", message))
        for code, (noun, sentence) in _events(settings).items():
            if self.events[code]:
                found.append(Notice(code, f"{counted(self.events[code], noun)} {sentence}"))
        return found


def _events(settings: Settings) -> dict[str, tuple[str, str]]:
    def default(role: str) -> tuple[str, str]:
        value = getattr(settings.input.defaults, role) or (False if role == "censored" else 0.0)
        shown = f"{value:,.10g}" if isinstance(value, float) else str(value).lower()
        return "claim", f"had no value for {role}, and took the default of {shown}."

    above = (
        "had an amount above the limit, and counted as paid at the limit. If amounts are before limits, set "
        'amounts = "ground_up".'
        if settings.input.amounts == "net"
        else "had a loss above deductible plus limit: paid is capped, and size is the whole loss."
    )
    return {
        "above_limit": ("claim", above),
        **{f"default_{role}": default(role) for role in type(settings.input.defaults).model_fields},
        "where_undecided": ("row", "had an empty cell where input.where looks, and counted as filtered."),
        "undated_amounts": (
            "row",
            "had no valuation date, so the amount can't be placed before the as-of date, and "
            "counted as after_as_of.",
        ),
        "unlinked_valuations": (
            "claim",
            "had no claim_id in a year with several valuation dates, so each row counted as a claim of its "
            "own. If a claim has a row for each date, set input.columns.claim_id.",
        ),
        "repeated_valuations": (
            "row",
            "shared both claim_id and valuation date with another; each counted as a claim of its own.",
        ),
    }
