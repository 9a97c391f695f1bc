"""Choosing a column for each role, by its heading and its cells, and saying where that was a choice."""

import polars as pl

from pipelines.display.cells import shown
from pipelines.ingest.checking.threshold import listing_threshold
from pipelines.ingest.formats.source import NAME_YEAR, positions
from pipelines.ingest.headings import unit_named
from pipelines.ingest.proposal import dates, layouts
from pipelines.ingest.proposal.amounts import judge_amounts
from pipelines.ingest.proposal.choices import Proposal, listed
from pipelines.ingest.proposal.gathering import gather, settle_aliases
from pipelines.ingest.proposal.money import MoneyChooser
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.proposal.status import choose_status
from pipelines.ingest.proposal.terms import choose_term
from pipelines.ingest.proposal.unused import unused_money
from pipelines.ingest.usual_names import words
from pipelines.settings.input import ColumnSettings, FormSettings

_MONEY_ROLES = ("amount", "alae", "recovery", "limit", "deductible", "size_from", "size_to")
_CURRENCY_WORDS = {"currency", "ccy"}
_MOST_CLASSES = 12
#: A shorter file could be the ledger of one or two claims.
_MOST_ROWS_OF_A_CLAIM = 200
#: A column that has a role but can't be read in more of its rows than this would soon stop the run.
_READABLE = 0.995


def propose(claims: str, form: FormSettings) -> Proposal:
    """The keys of a review file for the file, folder or glob at `claims`."""
    sample, proposal = gather(claims, form)
    dates.choose_dates(sample, proposal)
    layouts.choose_bands(sample, proposal)
    for role in ("claim_id", "occurrence_id", "occurrence_limit", "censored", "size_class"):
        proposal.choose(role, sample.fitting(role, proposal.free, _READABLE))
    _doubt_ids(sample, proposal)
    if "layout" not in proposal.keys:
        layouts.choose_ages(sample, proposal)
    if "layout" not in proposal.keys and not proposal.valuations:
        layouts.choose_repeats(sample, proposal)
    MoneyChooser(sample, proposal).choose()
    layouts.choose_reserves(sample, proposal)
    layouts.choose_count(sample, proposal)
    dates.choose_valuation(sample, proposal)
    choose_status(sample, proposal)
    _choose_terms(sample, proposal)
    if "settlement_date" in proposal.columns and not (
        proposal.valuations or proposal.columns.keys() & {"valuation_date", "transaction_date"}
    ):
        proposal.check(
            "settlement_date",
            "Amounts are taken as final: a run as of a date sees only claims settled by then.",
        )
    _check_units(sample, proposal)
    settle_aliases(sample, proposal)
    if unused := unused_money(sample, proposal):
        proposal.check("unused", f"These columns of money are not used: {listed(unused)}.")
    _set_aside_namesakes(sample, proposal)
    proposal.classes = [
        name
        for name in proposal.free[:200]
        if name not in proposal.offered.values() and _is_class(sample, name)
    ]
    proposal.header = [name for name in proposal.header if name != NAME_YEAR]
    return proposal


def _doubt_ids(sample: Sample, proposal: Proposal) -> None:
    """A column in which most rows have one value tells no claims apart, whatever its heading."""
    if (name := proposal.column("claim_id")) and sample.height >= _MOST_ROWS_OF_A_CLAIM:
        counts = sample.read("label", name).values.drop_nulls().unique_counts().to_numpy()
        if 2 * counts.max() > counts.sum():
            proposal.offered["claim_id"] = proposal.columns.pop("claim_id")[0]
            proposal.check("claim_id", f'"{name}" is left out: most rows have the same one.')


def _choose_terms(sample: Sample, proposal: Proposal) -> None:
    """The limit, the deductible, whether the amounts are net of them, and any threshold."""
    names = proposal.columns.get("amount") or list(proposal.valuations)[-1:]
    amounts, layout = pl.Series(sample.total(names)), proposal.keys.get("layout")
    if layout == "bands":
        amounts = sample.read("limit", proposal.column("size_from") or proposal.columns["size_to"][0]).values
    for role in ("limit", "deductible"):
        choose_term(sample, proposal, role, amounts)
    terms = {
        role: sample.read(role, name).values
        for role in ("limit", "deductible")
        if (name := proposal.column(role))
    }
    rows = pl.DataFrame({"amount": amounts, **terms, "year": dates.years_of(sample, proposal)})
    if layout == "transactions":
        claims = rows.group_by(
            sample.read("label", proposal.columns["claim_id"][0]).values.alias("id"), "year"
        )
        rows = claims.agg(pl.col("amount").sum().round(2), *(pl.col(role).max() for role in terms))
    basis, doubt, guess = judge_amounts(rows, " + ".join(names or proposal.columns.get("count", [])))
    proposal.keys["amounts"] = basis
    if doubt:
        proposal.check("amounts", doubt, guess=guess)
    deducted = "deductible" in rows.columns and (rows["deductible"] > 0).any()
    if layout == "bands" or deducted or "deductible" in proposal.offered:
        return
    if threshold := listing_threshold(rows["amount"], rows["year"]):
        proposal.keys["threshold"] = threshold
        size = "a round size in each year" if isinstance(threshold, dict) else shown(threshold, "money")
        proposal.check(
            "threshold", f"The amounts start abruptly at {size}, so smaller losses count as unlisted."
        )


def _check_units(sample: Sample, proposal: Proposal) -> None:
    """Money that is in different units from column to column, or in different currencies from row to row."""
    names = [
        *proposal.valuations,
        *(name for role in _MONEY_ROLES for name in proposal.columns.get(role, ())),
    ]
    for name in [name for name in names if unit_named(name)][:1]:
        unlike = [other for other in names if unit_named(other) != unit_named(name)]
        effect = (
            f"but {listed(unlike)} may not be. Give them one unit" if unlike else "and so is every result"
        )
        proposal.check("amounts", f'"{name}" is in {unit_named(name)}, {effect}.', guess=bool(unlike))
    for name in proposal.free:
        if (
            _CURRENCY_WORDS & set(words(name))
            and "original" not in words(name)
            and sample.kind(name) == "text"
        ):
            codes = sorted({label.upper() for label in sample.labels(name)})
            if codes[1:]:
                message = (
                    f'"{name}" names {listed(codes[:6])}. Unless the amounts are converted already, they can\'t be '
                    "added: keep one with where, or review each apart with segment_by."
                )
                proposal.check("where", message, guess=True)


def _set_aside_namesakes(sample: Sample, proposal: Proposal) -> None:
    """A column that is named like a role takes it, unless the review file says otherwise."""
    for role in ColumnSettings.model_fields:
        names = [sample.header[at] for at in positions(sample.header, role)]
        if names and role not in proposal.columns and names[0] not in proposal.used:
            proposal.columns[role] = []
            if (
                role not in proposal.checks
                and role not in proposal.offered
                and sample.kind(names[0]) == "text"
            ):
                proposal.check(role, f'"{names[0]}" is left out: its cells don\'t suit this role.')


def _is_class(sample: Sample, name: str) -> bool:
    return 1 < sample.cells(name).n_unique() <= _MOST_CLASSES and sample.kind(name) == "text"
