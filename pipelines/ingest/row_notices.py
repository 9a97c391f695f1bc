"""What a reader should be told about the rows, and about what their years and dates mean."""

from collections.abc import Iterator
from datetime import date

from pipelines.display.cells import counted
from pipelines.ingest.row_counts import REMEDIES, RowCounts
from pipelines.settings import Settings
from pipelines.tables.notices import Notice
from trendcore.book import YearBasis

#: Of ground-up amounts, a larger share at or below the deductible suggests that they are net.
_SUSPECT_SHARE = 0.05
_MEANING_OF_YEARS = {
    "report": (
        "The years are years of report. Trends measure how claims reported in one year differ from those "
        "reported in the next, as a claims-made policy sees them; dates in the review are dates of report."
    ),
    "settlement": (
        "The years are years of settlement. Trends measure how claims settled in one year differ from those "
        "settled in the next, and factors are for claims that settle at the future date, not for losses that "
        "occur then. A change in how fast claims settle, or a growing book, shows as a trend."
    ),
}


def row_notices(counts: RowCounts, settings: Settings) -> Iterator[Notice]:
    """The notices that the counts of rows call for."""
    if invalid := counts.excluded["invalid"]:
        message = f"{counted(invalid, 'row')} couldn't be read; see the table excluded. {counts.examples[0]}"
        yield Notice("invalid_rows", message)
    if years := sorted(set(settings.review.exclude_years)):
        listed = ", ".join(f"{year} ({counted(counts.left_out[year], 'row')})" for year in years)
        yield Notice("excluded_years", f"review.exclude_years leaves {listed} out of every figure.")
    reasons = {
        "no_limit": f"had no limit and went unused. {REMEDIES['no_limit']}",
        "not_settled": "had no date of settlement, and so no year, and went unused.",
        "below_threshold": "had a ground-up size below input.threshold, and went unused.",
    }
    for reason, sentence in reasons.items():
        if counts.excluded[reason]:
            yield Notice(reason, f"{counted(counts.excluded[reason], 'row')} {sentence}")
    below = counts.excluded["below_deductible"]
    if below > _SUSPECT_SHARE * (below + counts.used):
        message = (
            f"{below:,} of {below + counts.used:,} amounts ({below / (below + counts.used):.0%}) are at or below "
            'their deductible, and went unused. If they are what the policy paid, set amounts = "net".'
        )
        yield Notice("amounts_look_net", message)
    for code, (noun, sentence) in _events(settings).items():
        if counts.events[code]:
            yield Notice(code, f"{counted(counts.events[code], noun)} {sentence}")


def year_basis_notices(basis: YearBasis) -> list[Notice]:
    """What a review measures, if its years aren't those of the loss or the policy."""
    return [Notice("year_basis", _MEANING_OF_YEARS[basis])] if basis in _MEANING_OF_YEARS else []


def valued_at_notices(valued_at: date | None, settings: Settings) -> list[Notice]:
    """The date at which the claims are taken to be valued, unless the review file gives it."""
    if valued_at is None or settings.input.valued_at is not None:
        return []
    message = (
        f"The claims are taken as valued at {valued_at}, the latest date that they show. If the file was cut "
        "later, set input.valued_at."
    )
    return [Notice("valued_at", message)]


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
            "shared a claim_id with another and had no valuation date; each counted as a claim of its own.",
        ),
        "same_day_valuations": (
            "row",
            "had the claim_id and valuation date of a later row, and counted as superseded by it. If they are "
            "parts of one claim, such as its coverages, add their column to review.segment_by, or sum them.",
        ),
        "repeated_wide_ids": ("row", "had the claim_id of another; each counted as a claim of its own."),
        "amounts_after_cut": (
            "claim",
            "had an amount at an age that it hadn't reached when the file was cut, and that amount went "
            "unused. Check input.valuations and input.valued_at.",
        ),
        "negative_reserves": (
            "claim",
            "ended with a reserve below 0, which lowers the amount. Check input.reserves, and that the file "
            "has each claim's transactions from its first.",
        ),
        "open_by_recent_payment": (
            "claim",
            f"had a payment in the last {counted(settings.input.quiet_months, 'month')} and counted as open, "
            "at what was paid so far, since the file has no reserves or status. The others count as settled "
            "at their last payment. input.quiet_months sets that period.",
        ),
    }
