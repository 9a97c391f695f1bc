"""What a file's columns of money are to one another: parts, totals and rivals."""

import numpy as np

from pipelines.ingest.formats.source import folded
from pipelines.ingest.headings import MoneyHeading, Stage, Subject
from pipelines.ingest.proposal.choices import MATERIAL, Proposal, listed
from pipelines.ingest.proposal.identities import parts_of
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.usual_names import USUAL, candidates, words

#: The search for sums takes in this many columns.
_MOST_COMPARED = 24
#: Columns that are both filled in fewer of their rows than this are kinds of loss, not rival measures of it.
_RARELY_TOGETHER = 0.3
_SETTLED_WORDS = {"close", "closed", "closing", "settled", "settlement", "award", "awarded", "final"}


class CostColumns:
    """A sample's columns of money that have no role yet."""

    def __init__(self, sample: Sample, proposal: Proposal) -> None:
        self._sample, self._proposal = sample, proposal
        headings = {name: sample.heading(name) for name in proposal.free}
        self.headings = {
            name: heading
            for name, heading in headings.items()
            if heading.money and heading.subject != "other" and sample.readable("amount", name) >= 0.5
        }
        signed = {
            name: -np.abs(sample.total([name])) if heading.subject == "recovery" else sample.total([name])
            for name, heading in list(self.headings.items())[:_MOST_COMPARED]
            if heading.subject != "demand"
        }
        self.headings |= {name: MoneyHeading.of(name) for name in proposal.columns.get("amount", ())}
        self.parts = {name: parts for name, parts in parts_of(signed).items() if self._can_hold(name, parts)}

    def _subject(self, name: str) -> Subject:
        return self.headings[name].subject

    def _can_hold(self, name: str, parts: list[str]) -> bool:
        """Injury is never made of damage, however the figures fall."""
        own = self.headings[name].part
        foreign = own and any(self.headings[part].part not in (own, None) for part in parts)
        return self._subject(name) != "recovery" and not foreign

    def of(self, subject: Subject) -> list[str]:
        names = [name for name in self.headings if self._subject(name) == subject]
        return [name for name in names if self.size([name])] or (names if subject == "loss" else [])

    def size(self, names: list[str]) -> float:
        return float(np.abs(self._sample.total(names)).sum())

    def holds(self, name: str, subject: Subject, seen: tuple[str, ...] = ()) -> bool:
        """Whether the columns that add up to this one show that it takes in that subject."""
        parts = [part for part in self.parts.get(name, ()) if part not in seen]
        return any(
            self._subject(part) == subject or self.holds(part, subject, (*seen, name)) for part in parts
        )

    def whole(self, role: str, names: list[str]) -> list[str]:
        """The columns whose sum is the full cost: incurred, or else paid and outstanding."""
        stages: tuple[Stage | None, ...] = ("incurred", "paid", "reserve", None)
        doubts: dict[Stage | None, list[str]] = {stage: [] for stage in stages}
        incurred, paid, reserve, plain = (
            self._at_one_stage([name for name in names if self.headings[name].stage == stage], doubts[stage])
            for stage in stages
        )
        moves = self._proposal.keys.get("layout") == "transactions"
        parts = {self.headings[name].part for name in incurred}
        rest = [
            n for n in (*paid, *reserve) if None not in parts and self.headings[n].part not in (*parts, None)
        ]
        # A column headed incurred that is smaller than what was paid is filled in only some of the rows.
        if incurred and not (moves and paid) and self.size(incurred + rest) >= self.size(paid) / 2:
            chosen = incurred + rest
        elif plain and paid and not reserve:
            chosen = self._plain_or_paid(plain, paid, doubts[None], doubts["paid"])
        elif plain and reserve and not paid:
            exceeds = (self._sample.total(reserve) > self._sample.total(plain)).any()
            chosen = plain + (reserve if exceeds or moves else [])
            if chosen == plain:
                doubts[None].append(
                    f"{listed(plain)} is taken to include {listed(reserve)}. If not, list both."
                )
        else:
            chosen = paid + reserve or plain
        for stage in dict.fromkeys(self.headings[name].stage for name in chosen):
            for doubt in doubts[stage] if role else ():
                self._proposal.check("alae" if role == "expense" else role, doubt, guess=True)
        return chosen

    def _plain_or_paid(self, plain: list[str], paid: list[str], *doubts: list[str]) -> list[str]:
        """An amount that isn't called paid, beside one that is, may be a demand, an estimate or the whole."""
        plain_words, paid_words = (
            {word for name in names for word in words(name)} for names in (plain, paid)
        )
        if paid_words & _SETTLED_WORDS or plain_words & {"claim", "damage", "damages", "value"}:
            return paid
        if {self.headings[name].part for name in plain} - {None} and None not in {
            self.headings[name].part for name in paid
        }:
            return paid + [
                n for n in plain if self.headings[n].part not in {self.headings[p].part for p in paid}
            ]
        chosen, other = (plain, paid) if candidates("amount", [*plain, *paid])[:1] == [0] else (paid, plain)
        differs = abs(self.size(plain) - self.size(paid)) > MATERIAL * self.size(chosen)
        if differs and folded(chosen[0]) != "amount" and not plain_words & {"ground", "fgu"}:
            for found in doubts:
                found.append(f"The headings don't say whether {listed(other)} is the claim's cost instead.")
        return chosen

    def _at_one_stage(self, names: list[str], doubts: list[str]) -> list[str]:
        """Of columns that are all paid, say, the one that is the whole, or else one for each part."""
        names = [
            name for name in names if not any(name in self.parts.get(other, ()) for other in names)
        ] or names
        usual = [names[at] for at in candidates("amount", names)]
        by_part: dict[str | None, list[str]] = {}
        for name in dict.fromkeys([*usual, *names]):
            by_part.setdefault(self.headings[name].part, []).append(name)
        chosen = {part: self._among_rivals(rivals, doubts) for part, rivals in by_part.items()}
        whole, parts = chosen.pop(None, []), [name for names in chosen.values() for name in names]
        is_total = whole and self.size(whole) >= (1 - MATERIAL) * self.size(parts)
        return [name for name in names if name in (whole if is_total else parts + whole)]

    def _among_rivals(self, names: list[str], doubts: list[str]) -> list[str]:
        filled = np.array([self._sample.total([name]) != 0 for name in names]).sum(axis=0)
        if (
            names[1:]
            and (filled > 1).sum() < _RARELY_TOGETHER * (filled > 0).sum()
            and not _is_usual(names[0])
        ):
            return names
        first = max(names, key=lambda name: self.headings[name].total and not _is_usual(names[0]))
        differing = [
            name
            for name in names
            if abs(self.size([name]) - self.size([first])) > MATERIAL * self.size([first])
            and _is_usual(name) >= _is_usual(first)
            and not self.headings[name].only_names_a_claim
        ]
        if differing and folded(first) not in ("amount", "alae"):
            doubts.append(
                f'The headings don\'t say whether {listed(differing[:4])} should replace "{first}" or join it.'
            )
        return [first]


def _is_usual(name: str) -> bool:
    return "".join(words(name)) in {folded(usual) for role in ("amount", "alae") for usual in USUAL[role]}
