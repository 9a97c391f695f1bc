"""Which column says whether a claim is open, and what its codes mean."""

import re

import polars as pl

from pipelines.ingest.codes import usual_status
from pipelines.ingest.headings import MoneyHeading
from pipelines.ingest.proposal.choices import MATERIAL, Proposal, listed
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.usual_names import candidates

_MOST_CODES = 20
#: The first pattern that a code or its description matches gives its meaning.
_MEANINGS = {
    "reopened": r"^r[eo]?$|^re-? ?open",
    "closed": r"^(?:cl|cls|clsd|cwo?p|cnp)$|clos|^final|^settled|denied|declined|withdrawn|^resolved|^complete",
    "open": r"^op$|open|pending|active|^current|litigat|^in suit|outstanding|^un(?:settled|resolved)",
}
#: A code is closed if this share of its rows look settled, and open if this share don't.
_NEARLY_ALL = 0.9


def choose_status(sample: Sample, proposal: Proposal) -> None:
    """Map the status if each of its codes can be told from its spelling, a description or the other columns."""
    free = proposal.free
    named = [free[at] for at in candidates("status", free)]
    plain = [name for name in free if sample.kind(name) == "text" and _plainly_status(sample.labels(name))]
    for name in [name for name in (*plain, *named) if 0 < len(sample.labels(name)) <= _MOST_CODES][:1]:
        unusual = [label for label in sample.labels(name) if usual_status(label) is None]
        codes = {code: _meaning(sample, proposal, name, code) for code in unusual}
        if codes:
            proposal.codes["status"] = codes
        if unknown := [code for code, meaning in codes.items() if meaning is None]:
            proposal.offered["status"] = name
            message = (
                f'"{name}" is NOT used, so open claims can\'t be told from closed ones. Say what '
                f"{listed(unknown[:8])} means under [input.codes.status], and then map the column."
            )
            proposal.check("status", message, guess="settlement_date" not in proposal.columns)
            return
        proposal.columns["status"] = [name]
        if codes:
            meanings = ", ".join(f'"{code}" as {meaning}' for code, meaning in codes.items())
            proposal.check("status", f"Codes are read so: {meanings}.")
        closed = [
            label for label in sample.labels(name) if (codes.get(label) or usual_status(label)) == "closed"
        ]
        _check_reserves(sample, proposal, sample.read("label", name).values.is_in(closed).fill_null(False))


def _plainly_status(labels: list[str]) -> bool:
    meanings = {usual_status(label) for label in labels[:_MOST_CODES] if len(label) > 1}
    return meanings == {"open", "closed"}


def _meaning(sample: Sample, proposal: Proposal, name: str, code: str) -> str | None:
    described = re.search(
        rf"(?<!\w){re.escape(code)} *[=:] *([\w -]+)", " ".join(sample.descriptions.get(name, ()))
    )
    text = (described[1] if described else code).lower()
    if spelled := next((meaning for meaning, form in _MEANINGS.items() if re.search(form, text)), None):
        return spelled
    if dates := proposal.column("settlement_date"):
        settled = sample.read("label", dates).values.is_not_null()
    elif reserves := _reserves(sample, proposal):
        settled = pl.Series(sample.total(reserves) == 0)
    else:
        return None
    rows = settled.filter(sample.read("label", name).values == code)
    share = int(rows.sum()) / len(rows)
    return "closed" if share >= _NEARLY_ALL else "open" if share <= 1 - _NEARLY_ALL else None


def _reserves(sample: Sample, proposal: Proposal) -> list[str]:
    headings = {name: MoneyHeading.of(name) for name in proposal.header}
    names = [name for name, heading in headings.items() if heading.is_loss and heading.stage == "reserve"]
    return [name for name in names if sample.total([name]).any()]


def _check_reserves(sample: Sample, proposal: Proposal, closed: pl.Series) -> None:
    """Closed claims should have nothing outstanding, and open ones something."""
    amount, reserves = proposal.columns.get("amount", []), proposal.columns.get("reserve", [])
    if "layout" in proposal.keys or not amount:
        return
    if (
        reserves
        and sample.total(reserves)[closed.to_numpy()].sum() > 5 * MATERIAL * sample.total(amount).sum()
    ):
        message = (
            f"Closed claims still have {listed(reserves)}, so it may be a first estimate, or include what was "
            "paid. If so, don't add the two."
        )
        proposal.check("reserve", message, guess=True)
    elif not closed.all() and all(MoneyHeading.of(name).stage == "paid" for name in amount):
        proposal.check(
            "amount", "There is no reserve, so an open claim shows only what has been paid so far."
        )
