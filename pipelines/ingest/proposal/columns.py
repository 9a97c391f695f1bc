"""Choosing a column for each role, by its name and its cells, and saying where that was a choice."""

from dataclasses import dataclass, field

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.files import find_files
from pipelines.ingest.formats import opened
from pipelines.ingest.formats.source import Source, Wanted, folded
from pipelines.ingest.proposal.amounts import judge_amounts
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.usual_names import USUAL, candidates, plainly_named, words
from pipelines.settings.input import FormSettings

_WANTED = Wanted(
    years=(*USUAL["year"], *USUAL["loss_date"]),
    amounts=USUAL["amount"],
    others=tuple(name for names in USUAL.values() for name in names),
    everything=True,
)
_NOT_OF_LOSS = {"policy", "py", "underwriting", "uw", "uwy", "uy", "treaty", "report", "fiscal"}
_MOST_CODES = 40
_MOST_CLASSES = 12


@dataclass
class Proposal:
    """The keys of a review file, and what its user must check about each."""

    columns: dict[str, str] = field(default_factory=dict)
    amounts: str = "net"
    #: By role, or `amounts`.
    checks: dict[str, str] = field(default_factory=dict)
    #: Columns that might play a role, but are left out until the user agrees.
    offered: dict[str, str] = field(default_factory=dict)
    #: For an offered column of codes, the codes seen.
    codes: dict[str, list[str]] = field(default_factory=dict)
    #: Columns of a few labels, which might make segments.
    classes: list[str] = field(default_factory=list)

    def check(self, key: str, sentence: str) -> None:
        self.checks[key] = f"{self.checks.get(key, '')} {sentence}".strip()


def propose(claims: str, form: FormSettings) -> Proposal:
    """A column map for the first of the files at `claims`."""
    path = find_files([claims], "the path")[0]
    with opened(path, path.name, _WANTED, form, "input") as (_, sources):
        return _Chooser(next(sources)).proposal()


class _Chooser:
    def __init__(self, source: Source) -> None:
        self._source, self._header, self._sample = source, source.header, Sample(source)
        self._chosen: dict[str, int] = {}
        self._proposal = Proposal()

    def proposal(self) -> Proposal:
        self._choose_year()
        self._choose("amount", self._fitting("amount", 0.5))
        self._require()
        for role in ("limit", "deductible"):
            self._choose_term(role)
        for role in (
            role for role in USUAL if role not in ("amount", "year", "loss_date", "limit", "deductible")
        ):
            self._choose(role, self._fitting(role, 0.995))
        self._reconsider()
        found = self._proposal
        money = {role: at for role, at in self._chosen.items() if role in ("amount", "limit", "deductible")}
        rows = pl.DataFrame({role: self._sample.read(role, at).values for role, at in money.items()})
        found.amounts, doubt = judge_amounts(rows, self._header[money["amount"]])
        if doubt:
            found.check("amounts", doubt)
        for role in USUAL:
            if role in self._chosen:
                found.columns[role] = self._header[self._chosen[role]]
            elif (at := self._source.find(role)) is not None and at not in self._chosen.values():
                found.columns[role] = ""
                if role not in found.checks:
                    found.check(role, f'"{self._header[at]}" is left out: its cells don\'t suit this role.')
        found.classes = [name for at, name in enumerate(self._header[:200]) if name and self._is_class(at)]
        return found

    def _is_class(self, column: int) -> bool:
        if column in self._chosen.values() or self._sample.cells(column).dtype != pl.String:
            return False
        few = 1 < self._sample.cells(column).n_unique() <= _MOST_CLASSES
        return few and self._sample.readable("amount", column) == 0

    def _fitting(self, role: str, share: float) -> list[int]:
        free = [at for at in candidates(role, self._header) if at not in self._chosen.values()]
        return [at for at in free if self._sample.readable(role, at) >= share]

    def _choose(self, role: str, fitting: list[int]) -> None:
        if fitting:
            self._chosen[role] = fitting[0]
        if len(fitting) > 1:
            others = ", ".join(f'"{self._header[at]}"' for at in fitting[1:6])
            self._proposal.check(role, f'"{self._header[fitting[0]]}" was chosen over {others}.')

    def _choose_year(self) -> None:
        self._choose("loss_date", self._fitting("loss_date", 0.5))
        years = self._fitting("year", 0.5)
        if years and "loss_date" in self._chosen and _NOT_OF_LOSS & set(words(self._header[years[0]])):
            self._proposal.offered["year"] = self._header[years[0]]
            date, year = self._header[self._chosen["loss_date"]], self._header[years[0]]
            self._proposal.check("year", f'The year of "{date}" was chosen over "{year}".')
        else:
            self._choose("year", years)

    def _require(self) -> None:
        missing = [] if self._chosen.keys() & {"year", "loss_date"} else ["a year or a date of loss"]
        missing += [] if "amount" in self._chosen else ["an amount"]
        if missing:
            raise InputError(
                f"{self._source.name}: no column looks like {', nor like '.join(missing)}, which a review "
                "needs for each claim. Add it; or, if it is there under another name, rename it (year, "
                "loss_date, amount) or name it under [input.columns] in a review file of your "
                f"own.\n{self._source.listing()}"
            )

    def _choose_term(self, role: str) -> None:
        """A limit or a deductible, which may turn out to hold codes, or to be in other units."""
        plain = plainly_named(role, self._header)
        found = [at for at in candidates(role, self._header) if at not in self._chosen.values()]
        found = [at for at in found if self._sample.labels(at) and (at in plain or self._is_money(role, at))]
        # Of the limits on buildings and on contents, the one named like the amount goes with it.
        kin = set(words(self._header[self._chosen["amount"]])) - {"total", "amount", "net", "claim"}
        found.sort(key=lambda at: -len(kin & set(words(self._header[at]))))
        if not found:
            return
        name = self._header[found[0]]
        if self._is_money(role, found[0]):
            self._choose(role, [at for at in found if self._is_money(role, at)])
            values = self._sample.read(role, found[0]).values
            if role == "limit" and (empty := (values <= 0).fill_null(True).sum()):
                self._proposal.check(
                    role,
                    f"About {max(empty / len(values), 0.001):.1%} of rows have no limit, and go unused. If "
                    "that means unlimited, set limit = inf under [input.defaults].",
                )
            return
        self._proposal.offered[role] = name
        self._proposal.codes[role] = self._sample.labels(found[0])[:_MOST_CODES]
        effect = "every claim counts as unlimited" if role == "limit" else "every claim counts as having none"
        self._proposal.check(
            role,
            f'"{name}" seems to hold codes, or amounts in other units, so it is NOT used and {effect}. Give '
            "each "
            f"code its amount under [input.codes.{role}], and then map the column.",
        )

    def _is_money(self, role: str, column: int) -> bool:
        if "code" in words(self._header[column]) or self._sample.readable(role, column) < 0.98:
            return False
        terms = self._sample.read(role, column).values
        amounts = self._sample.read("amount", self._chosen["amount"]).values
        typical, largest = amounts.filter(amounts > 0).median(), terms.max()
        if not isinstance(typical, float) or not isinstance(largest, float) or largest == 0:
            return True
        return largest >= typical / 2 if role == "limit" else largest >= min(25.0, typical / 100)

    def _reconsider(self) -> None:
        """Columns whose names suit a role that would quietly change what a row means."""
        chosen, found = self._chosen, self._proposal
        if "valuation_date" in chosen:
            dates = chosen["valuation_date"]
            if "claim_id" in chosen and self._sample.has_several(dates, within=chosen["claim_id"]):
                found.check(
                    "valuation_date", "Claims are valued at several dates; each counts once, at its latest."
                )
            elif folded(self._header[dates]) != folded("valuation_date"):
                found.offered["valuation_date"] = self._header[chosen.pop("valuation_date")]
        if "settlement_date" in chosen and "valuation_date" not in chosen:
            found.check(
                "settlement_date",
                "Amounts are taken as final: a run as of a date sees only claims settled by then.",
            )
        if {folded(name) for name in self._header} & {"freq", "frequency", "claimcount", "numberofclaims"}:
            found.check(
                "amount", "This file counts claims, so a row may be a policy. Each row must be one claim."
            )
