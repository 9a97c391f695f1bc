"""Which columns make a claim's amount, its expense and its recoveries."""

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
_OF_THE_LOSS_ALONE = {"loss", "losses", "indemnity", "ind", "indem"}


class Money:
    """A sample's columns of money that have no role yet."""

    def __init__(self, sample: Sample, proposal: Proposal) -> None:
        self._sample, self._proposal = sample, proposal
        headings = {name: heading_of(sample, name) for name in proposal.free}
        self._headings = {
            name: heading
            for name, heading in headings.items()
            if heading.money and heading.subject != "other" and sample.readable("amount", name) >= 0.5
        }
        signed = {
            name: -np.abs(sample.total([name])) if heading.subject == "recovery" else sample.total([name])
            for name, heading in list(self._headings.items())[:_MOST_COMPARED]
            if heading.subject != "demand"
        }
        self._headings |= {name: MoneyHeading.of(name) for name in proposal.columns.get("amount", ())}
        self._parts = {
            name: parts for name, parts in parts_of(signed).items() if self._subject(name) != "recovery"
        }

    def choose(self) -> None:
        """Propose `amount`, `reserve`, `alae` and `recovery`, or as many of them as the layout has."""
        proposal = self._proposal
        if not proposal.valuations and "amount" not in proposal.columns:
            self._choose_amount()
        if expense := self._whole("expense", self._of("expense")):
            self._choose_expense(expense)
        if "amount" in proposal.columns and (recovery := self._of("recovery")):
            self._choose_recovery([name for name in recovery if self._headings[name].stage != "reserve"])

    def _subject(self, name: str) -> Subject:
        return self._headings[name].subject

    def _of(self, subject: Subject) -> list[str]:
        names = [name for name in self._headings if self._subject(name) == subject]
        return [name for name in names if self._size([name])] or (names if subject == "loss" else [])

    def _size(self, names: list[str]) -> float:
        return float(np.abs(self._sample.total(names)).sum())

    def _holds(self, name: str, subject: Subject, seen: tuple[str, ...] = ()) -> bool:
        """Whether the columns that add up to this one show that it takes in that subject."""
        parts = [part for part in self._parts.get(name, ()) if part not in seen]
        return any(
            self._subject(part) == subject or self._holds(part, subject, (*seen, name)) for part in parts
        )

    def _choose_amount(self) -> None:
        proposal, losses = self._proposal, self._of("loss")
        with_expense = [name for name in losses if self._holds(name, "expense")]
        losses = self._of_one_cover([name for name in losses if name not in with_expense] or losses)
        chosen = self._whole("amount", losses)
        if not chosen:
            if proposal.keys.get("layout") != "bands":
                numbers = [name for name in proposal.free[:200] if self._sample.kind(name) == "number"]
                hint = f" These hold numbers: {listed(numbers[:8])}." if numbers else ""
                proposal.missing.append("amount")
                proposal.check(
                    "amount", f"No column looks like a claim's amount. Name it, or a list to sum.{hint}"
                )
            return
        proposal.columns["amount"] = chosen = self._with_idle_parts(chosen)
        if reserves := [name for name in chosen if self._headings[name].stage == "reserve"]:
            proposal.columns["reserve"] = reserves
            if reserves == chosen:
                proposal.check(
                    "amount", f"{listed(chosen)} is a reserve, and nothing paid was found.", guess=True
                )
        if chosen[1:]:
            proposal.check("amount", f"The amount is the sum {listed(chosen, ' + ')}.")
        for name in with_expense[:1] if with_expense[0:1] != chosen else ():
            proposal.check("amount", f'"{name}" is not used, since it is {listed(self._parts[name], " + ")}.')
        counted = self._size([*chosen, *self._whole("", self._of("expense"))])
        for name in (name for name in with_expense if self._size([name]) > (1 + MATERIAL) * counted):
            message = f'"{name}" is more than the amount and the expense together. Is a reserve missing?'
            proposal.check("amount", message, guess=True)
        if rivals := [name for name in losses if name not in chosen and not self._are_related(name, chosen)]:
            proposal.check("amount", f"{listed(chosen, ' + ')} was chosen over {listed(rivals[:5])}.")

    def _with_idle_parts(self, chosen: list[str]) -> list[str]:
        """A part or a reserve that is 0 in every row today may not be so in the next export."""
        stages = {self._headings[name].stage for name in chosen}
        parts = {self._headings[name].part for name in chosen}
        idle = [
            name
            for name, heading in self._headings.items()
            if heading.is_loss and not self._size([name])
            if (heading.stage in stages and None not in parts and heading.part not in (*parts, None))
            or (heading.stage == "reserve" and stages == {"paid"})
        ]
        return [name for name in self._proposal.header if name in (*chosen, *idle)] if idle else chosen

    def _are_related(self, name: str, chosen: list[str]) -> bool:
        return bool(set(self._parts.get(name, ())) & set(chosen)) and len(chosen) > 1

    def _of_one_cover(self, losses: list[str]) -> list[str]:
        """Parts that each have a limit or deductible of their own can't be added, so the largest is reviewed."""
        free = self._proposal.free
        terms = [free[at] for role in ("limit", "deductible") for at in candidates(role, free)]
        covers = {MoneyHeading.of(name).part for name in terms} & {
            self._headings[name].part for name in losses
        }
        if len(covers - {None}) < 2:
            return losses
        parts = [name for name in losses if self._headings[name].part in covers - {None}]
        part = self._headings[max(parts, key=lambda name: self._size([name]))].part
        self._proposal.check(
            "amount", f"Each cover has its own limit or deductible, so only the largest ({part}) is reviewed."
        )
        return [name for name in parts if self._headings[name].part == part]

    def _whole(self, role: str, names: list[str]) -> list[str]:
        """The columns whose sum is the full cost: incurred, or else paid and outstanding."""
        stages: tuple[Stage | None, ...] = ("incurred", "paid", "reserve", None)
        doubts: dict[Stage | None, list[str]] = {stage: [] for stage in stages}
        incurred, paid, reserve, plain = (
            self._at_one_stage([name for name in names if self._headings[name].stage == stage], doubts[stage])
            for stage in stages
        )
        moves = self._proposal.keys.get("layout") == "transactions"
        parts = {self._headings[name].part for name in incurred}
        rest = [
            n for n in (*paid, *reserve) if None not in parts and self._headings[n].part not in (*parts, None)
        ]
        # A column headed incurred that is smaller than what was paid is filled in only some of the rows.
        if incurred and not (moves and paid) and self._size(incurred + rest) >= self._size(paid) / 2:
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
        for stage in dict.fromkeys(self._headings[name].stage for name in chosen):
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
        if {self._headings[name].part for name in plain} - {None} and None not in {
            self._headings[name].part for name in paid
        }:
            return paid + [
                n for n in plain if self._headings[n].part not in {self._headings[p].part for p in paid}
            ]
        chosen, other = (plain, paid) if candidates("amount", [*plain, *paid])[:1] == [0] else (paid, plain)
        differs = abs(self._size(plain) - self._size(paid)) > MATERIAL * self._size(chosen)
        if differs and folded(chosen[0]) != "amount" and not plain_words & {"ground", "fgu"}:
            for found in doubts:
                found.append(f"The headings don't say whether {listed(other)} is the claim's cost instead.")
        return chosen

    def _at_one_stage(self, names: list[str], doubts: list[str]) -> list[str]:
        """Of columns that are all paid, say, the one that is the whole, or else one for each part."""
        names = [
            name for name in names if not any(name in self._parts.get(other, ()) for other in names)
        ] or names
        usual = [names[at] for at in candidates("amount", names)]
        by_part: dict[str | None, list[str]] = {}
        for name in dict.fromkeys([*usual, *names]):
            by_part.setdefault(self._headings[name].part, []).append(name)
        chosen = {part: self._among_rivals(rivals, doubts) for part, rivals in by_part.items()}
        whole, parts = chosen.pop(None, []), [name for names in chosen.values() for name in names]
        is_total = whole and self._size(whole) >= (1 - MATERIAL) * self._size(parts)
        return [name for name in names if name in (whole if is_total else parts + whole)]

    def _among_rivals(self, names: list[str], doubts: list[str]) -> list[str]:
        filled = np.array([self._sample.total([name]) != 0 for name in names]).sum(axis=0)
        if (
            names[1:]
            and (filled > 1).sum() < _RARELY_TOGETHER * (filled > 0).sum()
            and not _is_usual(names[0])
        ):
            return names
        first = max(names, key=lambda name: self._headings[name].total and not _is_usual(names[0]))
        differing = [
            name
            for name in names
            if abs(self._size([name]) - self._size([first])) > MATERIAL * self._size([first])
            and _is_usual(name) >= _is_usual(first)
            and not self._headings[name].only_names_a_claim
        ]
        if differing and folded(first) not in ("amount", "alae"):
            doubts.append(
                f'The headings don\'t say whether {listed(differing[:4])} should replace "{first}" or join it.'
            )
        return [first]

    def _choose_expense(self, expense: list[str]) -> None:
        proposal, sample = self._proposal, self._sample
        amount = proposal.columns.get("amount", [])
        if any(sample.readable("alae", name) < 1 - MATERIAL / 2 for name in expense):
            proposal.check(
                "alae", f"{listed(expense)} is left out: some of its cells aren't numbers.", guess=True
            )
            return
        spent, cost = sample.total(expense), sample.total(amount)
        headed = [self._headings[name] for name in amount]
        could_hold = len(amount) == 1 and amount[0] not in self._parts and not (spent > cost + 0.01).any()
        said = set(words(amount[0])) if amount else set()
        total = could_hold and headed[0].total and not (said & _OF_THE_LOSS_ALONE and "total" in said)
        if total or (could_hold and (spent[spent > 0] == cost[spent > 0]).mean() > MATERIAL):
            proposal.offered["alae"] = expense[0]
            message = (
                f'"{amount[0]}" seems to include {listed(expense)}, which is therefore not loaded again. If '
                "limits apply to the loss alone, give the loss a column of its own; if it isn't included, map it."
            )
            proposal.check("alae", message, guess=True)
            return
        proposal.columns["alae"] = expense
        if expense[1:]:
            proposal.check("alae", f"The expense is the sum {listed(expense, ' + ')}.")

    def _choose_recovery(self, names: list[str]) -> None:
        proposal, amount = self._proposal, self._proposal.columns["amount"]
        totals = [name for name in names if self._headings[name].total]
        if not (names := totals[:1] or names):
            return
        if any(self._holds(name, "recovery") or "net" in words(name) for name in amount):
            proposal.check(
                "recovery", f"{listed(names)} is not taken off, since the amount is net of it already."
            )
            return
        proposal.columns["recovery"] = names
        unproved = [
            name
            for name in amount
            if self._headings[name].stage == "incurred"
            and name not in self._parts
            and "gross" not in words(name)
        ]
        proposal.check(
            "recovery",
            f'{listed(names)} is taken off the amount. If the amount is net of it already, set recovery = "".',
            guess=bool(unproved) and self._size(names) > MATERIAL * self._size(amount),
        )


def heading_of(sample: Sample, name: str) -> MoneyHeading:
    """What a column's heading says of it; failing that, a short name that another sheet gives it."""
    short = [text for text in sample.descriptions.get(name, ()) if len(text.split()) <= 4]
    headings = [MoneyHeading.of(text) for text in (name, *short)]
    return next((heading for heading in headings if heading.money), headings[0])


def unused_money(sample: Sample, proposal: Proposal) -> list[str]:
    """The columns with no role that are headed as money, or that hold amounts to the cent."""

    def is_money(name: str) -> bool:
        if sample.kind(name) != "number" or not (values := sample.total([name])).any():
            return False
        cents = np.abs(100 * values[values != 0])
        to_the_cent = np.allclose(cents, cents.round(), rtol=0, atol=1e-3) and (cents.round() % 10 > 0).any()
        is_code = cents.max() < 1e4 and not (cents.round() % 100).any()
        return not is_code and (heading_of(sample, name).money or (to_the_cent and cents.max() > 1e5))

    return [name for name in proposal.free if name not in proposal.offered.values() and is_money(name)]


def _is_usual(name: str) -> bool:
    return "".join(words(name)) in {folded(usual) for role in ("amount", "alae") for usual in USUAL[role]}
