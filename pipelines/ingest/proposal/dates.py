"""Which columns date a claim, and which of them gives its year."""

import math
from datetime import date

import polars as pl

from pipelines.ingest.formats.source import NAME_YEAR, folded
from pipelines.ingest.headings import dated_event, names_a_date
from pipelines.ingest.proposal.choices import Proposal, listed
from pipelines.ingest.proposal.sample import Sample
from pipelines.ingest.usual_names import USUAL, candidates, words

_EVENTS = ("loss", "report", "settlement")
#: A few dates in any file are mistyped, so a relation that holds in this share of rows holds.
_NEARLY_ALL = 0.97
#: With dates of loss in fewer rows than this, a year of another kind that every row has serves better.
_ENOUGH_DATES = 0.9
#: The default of `input.max_invalid`.
_USUALLY_INVALID = 0.01
_POLICY_WORDS = {"policy", "pol", "py", "underwriting", "uw", "uwy", "uy", "treaty", "account"}
_EFFECTS = {
    "report": "the review is by year of report",
    "settlement": "the review is by year of settlement, which mixes losses of many years",
}


def date_columns(sample: Sample, names: list[str]) -> list[str]:
    """Those that hold dates. Numbers are taken for day numbers only under a heading that says date."""
    return [
        name
        for name in names
        if (names_a_date(name) or sample.kind(name) == "date") and sample.readable("date", name) >= 0.5
        if not (candidates("year", [name]) and sample.readable("year", name) > sample.readable("date", name))
    ]


def choose_dates(sample: Sample, proposal: Proposal) -> None:
    """The dates of loss, report and settlement, and the year."""
    dates = date_columns(sample, proposal.free)
    for event in _EVENTS:
        role = f"{event}_date"
        named = [name for name in dates if dated_event(name) == event]
        usual = [named[at] for at in candidates(role, named)]
        named = sorted(dict.fromkeys([*usual, *named]), key=lambda name: sample.filled(role, name) < 0.5)
        proposal.choose(role, [name for name in named if _is_sound(sample, proposal, role, name)])
        if event == "loss" and not named:
            _choose_unnamed_date(sample, proposal, dates)
    years = sample.fitting("year", [name for name in proposal.free if name not in (*dates, NAME_YEAR)], 0.5)
    years.sort(key=lambda name: (sample.filled("year", name) < 0.5, _basis_named(name) not in (None, "loss")))
    loss = proposal.column("loss_date")
    # A year of report or settlement serves as that date, unless it is the only year to review by.
    for name in years if loss and sample.filled("date", loss) >= _ENOUGH_DATES else years[1:]:
        if _basis_named(name) in ("report", "settlement"):
            proposal.columns.setdefault(f"{_basis_named(name)}_date", [name])
    years = [name for name in years if name in proposal.free]
    if years:
        _choose_year(sample, proposal, years)
    if not proposal.columns.keys() & {"year", "loss_date"}:
        _choose_last_resort(sample, proposal, dates)
    _allow_undated(sample, proposal)


def _is_sound(sample: Sample, proposal: Proposal, role: str, name: str) -> bool:
    if role == "loss_date":
        return True
    if sample.readable(role, name) < 1 - _USUALLY_INVALID / 2:
        proposal.check(
            role, f'"{name}" is left out: some of its cells aren\'t dates.', guess=role != "report_date"
        )
        return False
    loss = proposal.column("loss_date")
    if loss and _share(_days(sample, name) < _days(sample, loss)) > 0.25:
        proposal.check(role, f'"{name}" is left out: it often comes before "{loss}".')
        return False
    return True


def _choose_unnamed_date(sample: Sample, proposal: Proposal, dates: list[str]) -> None:
    """A date whose heading names no event is the date of loss, if no other event comes before it."""
    later = [name for name in dates if dated_event(name) not in (None, "other")]
    unnamed = [name for name in dates if dated_event(name) is None]
    ids = sample.fitting("claim_id", proposal.free, 0.5)[:1]
    first = [
        name
        for name in unnamed
        if all(
            _share(_days(sample, other) < _days(sample, name)) < 1 - _NEARLY_ALL for other in later + unnamed
        )
        and not (ids and varies_within(sample, name, ids[0]))
    ]
    if first:
        proposal.columns["loss_date"] = first[:1]
        proposal.check(
            "loss_date",
            f'"{first[0]}" is taken as the date of loss. If it is that of the report or the settlement, map it '
            "to report_date or settlement_date.",
        )


def _choose_year(sample: Sample, proposal: Proposal, years: list[str]) -> None:
    loss = proposal.column("loss_date")
    if agreeing := [name for name in years if loss and _agreement(sample, name, loss) >= _NEARLY_ALL]:
        if sample.filled("year", agreeing[0]) >= sample.filled("date", str(loss)):
            proposal.columns["year"] = agreeing[:1]
        return
    year = years[0]
    if loss and sample.filled("date", loss) >= _ENOUGH_DATES:
        proposal.offered["year"] = year
        differing = 1 - _agreement(sample, year, loss)
        proposal.check(
            "year",
            f'The year of "{loss}" was chosen over "{year}", which differs in {differing:.0%} of rows.',
        )
        return
    proposal.choose("year", years)
    basis = _basis_shown(sample, proposal, year)
    if loss:
        share = sample.filled("date", loss)
        proposal.check("year", f'Only {share:.0%} of rows have "{loss}", and "{year}" is not its year.')
    if basis not in (None, "loss"):
        proposal.keys["year_basis"] = basis
        effect = _EFFECTS.get(str(basis), "the review is by policy year")
        proposal.check("year_basis", f'"{year}" is taken as the {basis} year, so {effect}.')
    elif basis is None and (loss or folded(year) not in ("year", "yr")):
        proposal.check("year", f'"{year}" is taken as the year of loss. If it isn\'t, set input.year_basis.')


def _basis_shown(sample: Sample, proposal: Proposal, year: str) -> str | None:
    """What a column is the year of: by its heading, or by the dates that it goes with."""
    if named := _basis_named(year):
        return named
    for event in ("settlement", "report"):
        if (dates := proposal.column(f"{event}_date")) and _agreement(
            sample, year, dates, True
        ) >= _NEARLY_ALL:
            return event
    loss = proposal.column("loss_date")
    if loss is None or _agreement(sample, year, loss, True) >= _NEARLY_ALL:
        return None
    lags = sample.read("year", year).values - _days(sample, loss).dt.year()
    return "policy" if _share(lags.is_between(-1, 0)) >= _NEARLY_ALL else "settlement"


def _basis_named(name: str) -> str | None:
    if _POLICY_WORDS & set(words(name)):
        return "policy"
    event = "loss" if words(name) == ["ay"] else dated_event(name)
    return "settlement" if event == "transaction" else event if event in _EVENTS else None


def _agreement(sample: Sample, year: str, dates: str, fiscal: bool = False) -> float:
    """The share of rows whose year is that of their date; if `fiscal`, in a year that starts in any month."""
    years, days = sample.read("year", year).values, _days(sample, dates)
    shifts = range(-11, 12) if fiscal else (0,)
    return max(_share(years == days.dt.offset_by(f"{months}mo").dt.year()) for months in shifts)


def _choose_last_resort(sample: Sample, proposal: Proposal, dates: list[str]) -> None:
    """With no year and no date of loss: a later date, or the year in the name of the sheet or file."""
    paid = [name for name in dates if dated_event(name) == "transaction"]
    if paid and "settlement_date" not in proposal.columns:
        ids = sample.fitting("claim_id", proposal.free, 0.5)[:1]
        if not (ids and varies_within(sample, paid[0], ids[0])):
            proposal.columns["settlement_date"] = paid[:1]
    for event, effect in _EFFECTS.items():
        if name := proposal.column(f"{event}_date"):
            proposal.keys["year_basis"] = event
            proposal.check("year_basis", f'There is no date of loss, only "{name}", so {effect}.')
            return
    if NAME_YEAR in proposal.header and sample.read("year", NAME_YEAR).values.n_unique() > 1:
        proposal.columns["year"] = [NAME_YEAR]
        proposal.check("year", "The year in the name of each sheet or file is taken as the year of loss.")
        return
    proposal.missing.append("year")
    hint = f" These hold dates: {listed(dates[:6])}." if dates else ""
    proposal.check(
        "year",
        f"No column looks like a year or a date of loss. Name one, here or as loss_date, or add one to the file.{hint}",
    )


def _allow_undated(sample: Sample, proposal: Proposal) -> None:
    """Rows with no date of loss are invalid, and more than a few would stop the run."""
    if "year" in proposal.columns or not (loss := proposal.column("loss_date")):
        return
    if (undated := 1 - sample.filled("date", loss)) > _USUALLY_INVALID:
        if few := undated <= 1 - _ENOUGH_DATES:
            proposal.keys["max_invalid"] = math.ceil(100 * undated + 1) / 100
        remedy = "" if few else " Fill them in, or raise input.max_invalid."
        proposal.check(
            "loss_date", f'{undated:.1%} of rows have no "{loss}", and go unused.{remedy}', guess=not few
        )


def choose_valuation(sample: Sample, proposal: Proposal) -> None:
    """A date of valuation in a file that values each claim once says when the file was cut."""
    if proposal.columns.keys() & {"valuation_date", "transaction_date"}:
        return
    for name in date_columns(sample, [name for name in proposal.free if dated_event(name) == "valuation"])[
        :1
    ]:
        days = _days(sample, name).drop_nulls().unique()
        if folded(name) == folded(USUAL["valuation_date"][0]) and not proposal.valuations:
            proposal.columns["valuation_date"] = [name]
        elif (
            len(days) == 1 and isinstance(days[0], date) and sample.kind(name) == "date" and days[0].day > 12
        ):
            proposal.keys["valued_at"] = days[0]
        else:
            proposal.offered["valuation_date"] = name


def years_of(sample: Sample, proposal: Proposal) -> pl.Series | None:
    """Each row's year, by the columns chosen; None if none gives it."""
    if year := proposal.column("year"):
        return sample.read("year", year).values
    dates = proposal.column(f"{proposal.keys.get('year_basis', 'loss')}_date")
    return _days(sample, dates).dt.year() if dates else None


def varies_within(sample: Sample, name: str, ids: str) -> bool:
    """Whether a column differs between the rows of most claims that have several."""
    rows = pl.DataFrame({"id": sample.read("label", ids).values, "cell": sample.cells(name)}).drop_nulls("id")
    claims = rows.group_by("id").agg(pl.len(), pl.col("cell").n_unique()).filter(pl.col("len") > 1)
    return 20 * claims.height > rows["id"].n_unique() and _share(claims["cell"] > 1) > 0.5


def _days(sample: Sample, name: str) -> pl.Series:
    return sample.read("date", name).values


def _share(holds: pl.Series) -> float:
    """Of the rows that can be judged."""
    return int(holds.sum()) / max(holds.count(), 1)
