"""What a row is: a claim, one valuation of it, a movement on it, or a band of sizes."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
import polars as pl

from pipelines.ingest.cells.dates import FIRST_YEAR
from pipelines.ingest.cells.numbers import number_values
from pipelines.ingest.codes import usual_transaction_type
from pipelines.ingest.headings import MoneyHeading, dated_event
from pipelines.ingest.proposal.choices import MATERIAL, Proposal, listed
from pipelines.ingest.proposal.dates import date_columns, varies_within, years_of
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.shapes.bands import edge_text
from pipelines.ingest.usual_names import words
from pipelines.settings.input import MAX_AGE

_EDGE_WORDS = {
    "size_from": {
        "from",
        "lower",
        "low",
        "min",
        "minimum",
        "above",
        "over",
        "bottom",
        "start",
        "lo",
        "floor",
    },
    "size_to": {"to", "upper", "high", "max", "maximum", "top", "end", "hi", "upto", "ceiling"},
}
_OTHER_RANGES = {"age", "ages", "year", "years", "period", "lag", "premium", "limit", "value"}
_AGE_WORDS = {"dev", "development", "age", "at", "lag", "dy", "eval", "valuation", "val", "as", "of"}
_MONTH_WORDS = {"m", "mo", "mos", "mth", "mths", "month", "months"}
_YEAR_WORDS = {"y", "yr", "yrs", "year", "years"}
_MOVEMENT_WORDS = {"payment", "pmt", "transaction", "trans", "txn", "change", "movement", "check", "cheque"}
#: Half of independent payments are below the one before. A running total falls in fewer steps than this.
_RARELY_FALLS = 0.35
#: With more of its rows on repeated ids than this, a file's repeats are no slips.
_MANY_REPEATS = 0.05
_MOST_TYPES = 40


def choose_bands(sample: Sample, proposal: Proposal) -> None:
    """A count beside the edges of a band, or beside a band written out, as 1,001 - 5,000."""
    counts = sample.fitting("count", proposal.free, 0.9)
    rest = [name for name in proposal.free if name not in counts]
    edges = {
        role: name
        for role, marks in _EDGE_WORDS.items()
        for name in reversed(rest)
        if marks & set(words(name)) and MoneyHeading.of(name).stage is None and "date" not in words(name)
        if sample.readable("limit", name) >= 0.5
    }
    written = [name for name in rest if counts and sample.kind(name) == "text" and _holds_bands(sample, name)]
    # A column of ranges beside a count may as well be of ages, which its heading then says.
    written = [name for name in written if not _OTHER_RANGES & set(words(name))]
    if not counts or not (edges or written):
        return
    proposal.keys["layout"] = "bands"
    proposal.choose("count", counts)
    if written and len(edges) < 2:
        edges = dict.fromkeys(_EDGE_WORDS, written[0])
    proposal.columns |= {role: [name] for role, name in edges.items()}
    proposal.check("layout", f'Each row is a band of sizes, with "{counts[0]}" claims in it.')


def _holds_bands(sample: Sample, name: str) -> bool:
    cells = pl.Series(sample.labels(name)[:200], dtype=pl.String)
    bottoms, tops = (edge_text(cells, role, holds_both=True) for role in _EDGE_WORDS)
    ranges = ((number_values(bottoms, mark) < number_values(tops, mark)).sum() for mark in (".", ","))
    return any(3 * count > len(cells) > 1 for count in ranges)


def choose_count(sample: Sample, proposal: Proposal) -> None:
    """A count on ordinary rows is a number of claims of that amount, unless the amount is their total."""
    amount = proposal.columns.get("amount")
    for name in (
        sample.fitting("count", proposal.free, 0.9)[:1] if amount and "layout" not in proposal.keys else ()
    ):
        counts, amounts = sample.total([name]), sample.total(amount or ())
        if counts.max() <= 1:
            return
        ranks = pl.DataFrame({"count": counts, "amount": amounts})
        together = ranks.select(pl.corr("count", "amount", method="spearman")).item()
        if together < 2 / np.sqrt(len(counts)) and "total" not in words((amount or [""])[0]):
            proposal.columns["count"] = [name]
            proposal.check("count", f'Each row stands for "{name}" claims, each of the row\'s amount.')
        else:
            proposal.offered["count"] = name
            message = (
                f'"{name}" counts claims, so a row may be a policy or a total. Each row must be one claim; or, '
                "with count mapped, that many claims of the row's amount each."
            )
            proposal.check("count", message, guess=True)


def choose_ages(sample: Sample, proposal: Proposal) -> None:
    """Columns that differ only in a number, and hold one amount as it develops."""
    series: dict[str, dict[int, str]] = defaultdict(dict)
    for name in proposal.free:
        if len(numbers := re.findall(r"\d+", name)) == 1:
            stem = " ".join(words(re.sub(r"\d+|[()\[\]]", " ", name)))
            rest = " ".join(
                word for word in stem.split() if word not in _AGE_WORDS | _MONTH_WORDS | _YEAR_WORDS
            )
            if (not rest or MoneyHeading.of(rest).is_loss) and sample.readable("amount", name) >= 0.9:
                series[stem][int(numbers[0])] = name
    stages = {stem: MoneyHeading.of(stem).stage for stem, names in series.items() if len(names) > 1}
    if not stages:
        return
    stem = min(stages, key=lambda stem: ["incurred", None, "paid", "reserve"].index(stages[stem]))
    numbers = sorted(series[stem])
    names = [series[stem][number] for number in numbers]
    rivals = [other for other in stages if other != stem and stages[stem] != "incurred"]
    rivals += [other for other in stages if other != stem and stages[other] == "incurred"]
    steps = pl.concat(
        (sample.read("amount", later).values - (values := sample.read("amount", earlier).values)).filter(
            values > 0
        )
        for earlier, later in pairwise(names)
    ).drop_nulls()
    span = f'"{names[0]}" to "{names[-1]}"'
    if (steps < 0).sum() > 0.5 * len(steps) or _MOVEMENT_WORDS & set(stem.split()):
        proposal.columns["amount"] = names
        message = f"{span} mostly fall, so they are summed as payments. If they are valuations, use [input.valuations]."
        proposal.check("amount", message, guess=not _MOVEMENT_WORDS & set(stem.split()))
    elif numbers[0] >= FIRST_YEAR:
        proposal.columns["amount"] = [names[-1]]
        emptied = sample.filled("amount", names[-1]) < 1 - MATERIAL
        proposal.check("amount", f"{span} are valuations by calendar year; the last is used.", guess=emptied)
    elif ages := _in_months(numbers, set(stem.split())):
        proposal.valuations = dict(zip(names, ages, strict=True))
        proposal.check("valuations", f"{span} are one amount at ages of {ages[0]} to {ages[-1]} months.")
    if rivals and (proposal.valuations or "amount" in proposal.columns):
        others = listed(series[other][min(series[other])] for other in rivals)
        key = "valuations" if proposal.valuations else "amount"
        proposal.check(key, f"The series of {others} is NOT added to it.", guess=True)


def _in_months(numbers: list[int], said: set[str]) -> list[int]:
    in_years = said & _YEAR_WORDS or (not said & _MONTH_WORDS and numbers[1] - numbers[0] == 1)
    # Development year 0 is the year of the loss, valued at its end.
    first = (1 if in_years else numbers[1]) if numbers[0] == 0 else 0
    ages = [(number + first) * (12 if in_years else 1) for number in numbers]
    return ages if ages[-1] <= MAX_AGE else []


def choose_repeats(sample: Sample, proposal: Proposal) -> None:
    """Where ids repeat, whether a claim's rows are its valuations or its transactions."""
    ids = proposal.column("claim_id")
    dates = date_columns(sample, proposal.free)
    losses = [
        name for name in proposal.free if MoneyHeading.of(name).is_loss and sample.kind(name) == "number"
    ]
    moves = [name for name in losses if _MOVEMENT_WORDS & set(words(name))]
    if ids is None:
        if moves and (paid := [name for name in dates if dated_event(name) == "transaction"]):
            message = (
                f'"{moves[0]}" and "{paid[0]}" suggest that a row is a payment, but no column looks like a '
                'claim\'s id. If so, set layout = "transactions", claim_id and transaction_date.'
            )
            proposal.check("layout", message, guess=True)
        return
    claims = pl.DataFrame({"id": sample.read("label", ids).values, "year": years_of(sample, proposal)})
    repeated = int(claims.drop_nulls("id").is_duplicated().sum()) / sample.height
    dates = [
        name
        for name in dates
        if dated_event(name) != "other" and repeated and varies_within(sample, name, ids)
    ]
    dates.sort(key=lambda name: dated_event(name) not in ("valuation", "transaction"))
    if not dates and repeated <= _MANY_REPEATS:
        return
    if dates and not moves and _are_valuations(sample, proposal, ids, dates[0], losses):
        proposal.columns["valuation_date"] = dates[:1]
        proposal.check(
            "valuation_date", "Claims are valued at several dates; each counts once, at its latest."
        )
    elif dates or moves:
        proposal.keys["layout"] = "transactions"
        proposal.columns |= {"transaction_date": dates[:1]} if dates else {}
        proposal.check("layout", f'"{ids}" repeats, so each row is taken as a movement, and they are summed.')
        _choose_type(sample, proposal)
    else:
        proposal.check(
            "layout",
            f'{repeated:.0%} of rows share their "{ids}" with another, and each counts as a claim. If they are '
            'payments on one claim, set layout = "transactions".',
            guess=True,
        )


def _are_valuations(sample: Sample, proposal: Proposal, ids: str, dates: str, losses: list[str]) -> bool:
    """Whether a claim's amounts follow one another as a running total does. Headings decide a close case."""
    losses = [
        name for name in losses if MoneyHeading.of(name).stage != "reserve" and sample.total([name]).any()
    ]
    said = dated_event(dates) == "valuation"
    if not losses:
        return said
    # Payments beside their own running total are still payments, so the column that falls most decides.
    rows = pl.DataFrame({"id": sample.read("label", ids).values, "day": sample.read("date", dates).values})
    rows = rows.with_columns(pl.Series(f"loss {at}", sample.total([name])) for at, name in enumerate(losses))
    steps = (
        rows.sort("id", "day", maintain_order=True).select(pl.col("^loss .*$").diff().over("id")).drop_nulls()
    )
    falls = [int((column < 0).sum()) / max(steps.height, 1) for column in steps]
    running = (min(falls) if said else max(falls)) < _RARELY_FALLS
    said = said or (dated_event(dates) is None and running)
    if running != said:
        role = "valuation_date" if running else "layout"
        how = "rarely fall, as valuations do" if running else "often fall, as payments do"
        proposal.check(role, f'From one "{dates}" to the next, a claim\'s amounts {how}.', guess=True)
    return running


def _choose_type(sample: Sample, proposal: Proposal) -> None:
    """The column that says whether a row is a payment, a change of reserve or a recovery."""
    found = {}
    for name in (name for name in proposal.free if sample.kind(name) == "text"):
        if len(labels := sample.labels(name)) <= _MOST_TYPES and "status" not in words(name):
            usual = sum(usual_transaction_type(label) is not None for label in labels)
            said = set(words(name))
            headed = bool(said & {"type", "code", "kind"} and said & {"transaction", "trans", "txn", "tran"})
            if headed or 2 * usual >= len(labels) > 1:
                found[name] = (usual / len(labels), headed)
    if not found:
        return
    name = max(found, key=found.__getitem__)
    proposal.columns["transaction_type"] = [name]
    if unusual := [label for label in sample.labels(name) if usual_transaction_type(label) is None]:
        proposal.codes["transaction_type"] = dict.fromkeys(unusual)
        message = (
            f"Say what {listed(unusual[:8])} means under [input.codes.transaction_type]: payment, reserve, "
            "recovery, expense, expense_reserve or ignore."
        )
        proposal.check("transaction_type", message, guess=True)


def choose_reserves(sample: Sample, proposal: Proposal) -> None:
    """In transactions, reserves that are never negative and are headed as balances are balances."""
    names = proposal.columns.get("reserve", [])
    if proposal.keys.get("layout") == "transactions" and names and sample.total(names).min() >= 0:
        proposal.keys["reserves"] = "balances"
        said = {word for name in names for word in words(name)}
        proposal.check(
            "reserves",
            f"{listed(names)} is never negative, so it is taken as the balance after each row, not as a change.",
            guess=not said & {"balance", "bal", "outstanding", "os", "remaining"},
        )
