"""Which columns make a claim's amount, its expense and its recoveries."""

import numpy as np

from pipelines.ingest.headings import MoneyHeading, names_no_money
from pipelines.ingest.proposal.choices import MATERIAL, Proposal, listed
from pipelines.ingest.proposal.costs import CostColumns
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.usual_names import candidates, words
from trendcore.arrays import Floats

#: A reserve is 0 or empty in at least this share of rows, since closed claims have none.
_OFTEN_EMPTY = 0.2
#: So many rows whose expense is above this share of their amount, with none above all of it, show that it is a part.
_CLOSE_TO_ALL, _FEWEST_CLOSE = 0.7, 5
_OF_THE_LOSS_ALONE = {"loss", "losses", "indemnity", "ind", "indem"}


class MoneyChooser:
    """Gives the columns of money their roles."""

    def __init__(self, sample: Sample, proposal: Proposal) -> None:
        self._sample, self._proposal, self._costs = sample, proposal, CostColumns(sample, proposal)

    def choose(self) -> None:
        """Propose `amount`, `reserve`, `alae` and `recovery`, or as many of them as the layout has."""
        proposal = self._proposal
        if not proposal.valuations and "amount" not in proposal.columns:
            self._choose_amount()
        if expense := self._costs.whole("expense", self._costs.of("expense")):
            self._choose_expense(expense)
        if "amount" in proposal.columns and (recovery := self._costs.of("recovery")):
            self._choose_recovery(
                [name for name in recovery if self._costs.headings[name].stage != "reserve"]
            )

    def _choose_amount(self) -> None:
        proposal, losses = self._proposal, self._costs.of("loss")
        with_expense = [name for name in losses if self._costs.holds(name, "expense")]
        losses = self._of_one_cover([name for name in losses if name not in with_expense] or losses)
        chosen = self._costs.whole("amount", losses)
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
        if reserves := [name for name in chosen if self._costs.headings[name].stage == "reserve"]:
            proposal.columns["reserve"] = reserves
            if reserves == chosen:
                proposal.check(
                    "amount", f"{listed(chosen)} is a reserve, and nothing paid was found.", guess=True
                )
        elif all(self._costs.headings[name].stage == "paid" for name in chosen):
            for name in [name for name in proposal.free if self._could_be_a_reserve(name, chosen)][:1]:
                message = (
                    f'"{name}" is often 0 or empty, as a reserve is. If it is one, add it to the amount.'
                )
                proposal.check("reserve", message, guess=True)
        if chosen[1:]:
            proposal.check("amount", f"The amount is the sum {listed(chosen, ' + ')}.")
        for name in with_expense[:1] if with_expense[0:1] != chosen else ():
            proposal.check(
                "amount", f'"{name}" is not used, since it is {listed(self._costs.parts[name], " + ")}.'
            )
        counted = self._costs.size([*chosen, *self._costs.whole("", self._costs.of("expense"))])
        for name in (name for name in with_expense if self._costs.size([name]) > (1 + MATERIAL) * counted):
            message = f'"{name}" is more than the amount and the expense together. Is a reserve missing?'
            proposal.check("amount", message, guess=True)
        if rivals := [name for name in losses if name not in chosen and not self._are_related(name, chosen)]:
            proposal.check("amount", f"{listed(chosen, ' + ')} was chosen over {listed(rivals[:5])}.")

    def _could_be_a_reserve(self, name: str, paid: list[str]) -> bool:
        heading = self._sample.heading(name)
        told = heading.subject != "loss" or heading.stage or heading.part or names_no_money(name)
        if told or "damage" in words(name) or self._sample.kind(name) != "number":
            return False
        values = self._sample.total([name])
        varied = len(np.unique(values)) > min(10, len(values) / 10)
        return (
            varied
            and (values == 0).mean() > _OFTEN_EMPTY
            and values.sum() > MATERIAL * self._costs.size(paid)
        )

    def _with_idle_parts(self, chosen: list[str]) -> list[str]:
        """A part or a reserve that is 0 in every row today may not be so in the next export."""
        stages = {self._costs.headings[name].stage for name in chosen}
        parts = {self._costs.headings[name].part for name in chosen}
        idle = [
            name
            for name, heading in self._costs.headings.items()
            if heading.is_loss and not self._costs.size([name])
            if (heading.stage in stages and None not in parts and heading.part not in (*parts, None))
            or (heading.stage == "reserve" and stages == {"paid"})
        ]
        return [name for name in self._proposal.header if name in (*chosen, *idle)] if idle else chosen

    def _are_related(self, name: str, chosen: list[str]) -> bool:
        return bool(set(self._costs.parts.get(name, ())) & set(chosen)) and len(chosen) > 1

    def _of_one_cover(self, losses: list[str]) -> list[str]:
        """Parts that each have a limit or deductible of their own can't be added, so the largest is reviewed."""
        free = self._proposal.free
        terms = [free[at] for role in ("limit", "deductible") for at in candidates(role, free)]
        covers = {MoneyHeading.of(name).part for name in terms} & {
            self._costs.headings[name].part for name in losses
        }
        if len(covers - {None}) < 2:
            return losses
        parts = [name for name in losses if self._costs.headings[name].part in covers - {None}]
        part = self._costs.headings[max(parts, key=lambda name: self._costs.size([name]))].part
        self._proposal.check(
            "amount", f"Each cover has its own limit or deductible, so only the largest ({part}) is reviewed."
        )
        return [name for name in parts if self._costs.headings[name].part == part]

    def _choose_expense(self, expense: list[str]) -> None:
        proposal, sample = self._proposal, self._sample
        amount = proposal.columns.get("amount", [])
        if any(sample.readable("alae", name) < 1 - MATERIAL / 2 for name in expense):
            proposal.check(
                "alae", f"{listed(expense)} is left out: some of its cells aren't numbers.", guess=True
            )
            return
        spent, cost = sample.total(expense), sample.total(amount)
        headed = [self._costs.headings[name] for name in amount]
        could_hold = (
            len(amount) == 1 and amount[0] not in self._costs.parts and not (spent > cost + 0.01).any()
        )
        said = set(words(amount[0])) if amount else set()
        total = could_hold and headed[0].total and not (said & _OF_THE_LOSS_ALONE and "total" in said)
        if total or (could_hold and _seems_a_part(spent[spent > 0], cost[spent > 0])):
            proposal.offered["alae"] = expense[0]
            message = (
                f'"{amount[0]}" seems to include {listed(expense)}, which is therefore not loaded again. If '
                "limits apply to the loss alone, give the loss a column of its own; if it isn't included, map it."
            )
            proposal.check("alae", message, guess=True)
            return
        proposal.columns["alae"] = expense
        if could_hold and amount[0] != "amount" and ("total" in said or not said & _OF_THE_LOSS_ALONE):
            message = f'"{amount[0]}" is taken not to include {listed(expense)}. If it does, set alae = "".'
            proposal.check("alae", message)
        if expense[1:]:
            proposal.check("alae", f"The expense is the sum {listed(expense, ' + ')}.")

    def _choose_recovery(self, names: list[str]) -> None:
        proposal, amount = self._proposal, self._proposal.columns["amount"]
        totals = [name for name in names if self._costs.headings[name].total]
        if not (names := totals[:1] or names):
            return
        if any(self._costs.holds(name, "recovery") or "net" in words(name) for name in amount):
            proposal.check(
                "recovery", f"{listed(names)} is not taken off, since the amount is net of it already."
            )
            return
        proposal.columns["recovery"] = names
        unproved = [
            name
            for name in amount
            if self._costs.headings[name].stage == "incurred"
            and name not in self._costs.parts
            and "gross" not in words(name)
        ]
        proposal.check(
            "recovery",
            f'{listed(names)} is taken off the amount. If the amount is net of it already, set recovery = "".',
            guess=bool(unproved) and self._costs.size(names) > MATERIAL * self._costs.size(amount),
        )


def _seems_a_part(expense: Floats, cost: Floats) -> bool:
    """For an expense that never passes the amount: it comes close, or the amount is rounder without it."""

    def whole(amounts: Floats) -> int:
        return int(((100 * amounts).round() % 100 == 0).sum())

    close = (expense > _CLOSE_TO_ALL * cost).sum() >= _FEWEST_CLOSE
    return bool(close or whole(cost - expense) > 3 * whole(cost) + _FEWEST_CLOSE)
