"""Which columns hold the limit and the deductible."""

import polars as pl

from pipelines.ingest.proposal.choices import MATERIAL, Proposal
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.usual_names import candidates, plainly_named, words

_MOST_CODES = 40


def choose_term(sample: Sample, proposal: Proposal, role: str, amounts: pl.Series) -> None:
    """A limit or a deductible, which may turn out to hold codes, or to be in other units."""
    free = proposal.free
    plain = [free[at] for at in plainly_named(role, free)]
    found = [free[at] for at in candidates(role, free) if sample.labels(free[at])]
    money = [name for name in found if _is_money(sample, role, name, amounts)]
    found = [name for name in found if name in plain or name in money]
    # Of the limits on buildings and on contents, the one named like the amount goes with it.
    kin = set(words(proposal.column("amount") or "")) - {"total", "amount", "net", "claim"}
    found.sort(key=lambda name: -len(kin & set(words(name))))
    if not found:
        return
    name = found[0]
    if name in money:
        proposal.choose(role, [name for name in found if name in money])
        lacking = (sample.read(role, name).values <= 0).fill_null(True).filter(amounts > 0)
        if role == "limit" and lacking.any():
            share = int(lacking.sum()) / len(lacking)
            proposal.check(
                role,
                f"About {max(share, 0.001):.1%} of claims have no limit, and go unused. If that means "
                "unlimited, set limit = inf under [input.defaults].",
                guess=share > MATERIAL,
            )
        return
    proposal.offered[role] = name
    proposal.codes[role] = dict.fromkeys(sample.labels(name)[:_MOST_CODES])
    effect = "every claim counts as unlimited" if role == "limit" else "every claim counts as having none"
    proposal.check(
        role,
        f'"{name}" seems to hold codes, or amounts in other units, so it is NOT used and {effect}. Give each '
        f"code its amount under [input.codes.{role}], and then map the column.",
        guess=True,
    )


def _is_money(sample: Sample, role: str, name: str, amounts: pl.Series) -> bool:
    if role == "deductible" and any(label.endswith("%") for label in sample.labels(name)):
        return True  # Reading it stops, and explains.
    if "code" in words(name):
        return False
    nothing = sample.read("label", name).values.str.contains("(?i)^(?:none|nil)$").sum()
    terms, unreadable = sample.read(role, name)
    unread = 0 if unreadable is None else max(int(unreadable.sum()) - int(nothing), 0)
    if unread > 0.02 * (terms.count() + unread):
        return False
    typical, largest = amounts.filter(amounts > 0).median(), terms.max()
    if not isinstance(typical, float) or not isinstance(largest, float) or largest == 0:
        return True
    return largest >= typical / 2 if role == "limit" else largest >= min(25.0, typical / 100)
