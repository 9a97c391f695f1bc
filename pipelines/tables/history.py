"""The tables that compare runs."""

from trendcore.results import NOTE, Column, Table

CHANGES = Table(
    "changes",
    "What differs from the run that the manifest names as `previous`; empty if there is none, or nothing "
    "does. A change to the review as a whole has the segment `all`.",
    (
        Column("kind", "text", "`setting`, `input`, `rows`, `code`, `segment`, `verdict` or `figure`."),
        Column("item", "text", "The key, file or figure that changed."),
        Column("before", "text", "What it was, as displayed; empty if it is new."),
        Column("after", "text", "What it is now; empty if it is gone."),
        Column("change", "rate", "For a figure: the difference of two trends, or the growth of a factor."),
    ),
)

MOVEMENT = Table(
    "movement",
    "How the indicated factors moved since the run that the manifest names as `previous`, for each segment that "
    "both priced; empty if this run only repeats it. The four parts add up to `change`. With "
    "several segments, `all` is their total.",
    (
        Column("previous_date", "date", "The future date that the previous run priced."),
        Column("future_date", "date", "The one that this run prices."),
        Column("before", "factor", "The previous run's indicated factors, averaged with this run's weights."),
        Column("after", "factor", "The same for this run's, at the limits that both priced."),
        Column("change", "rate", "`after` over `before`, less 1."),
        Column("from_claims", "rate", "The part from new or revalued claims, and from new exposure."),
        Column("from_date", "rate", "The part from the future date."),
        Column("from_settings", "rate", "The part from other settings, such as a load or an excluded year."),
        Column(
            "from_other",
            "rate",
            "The part from a new version of trendcore, or from causes that changed the severity model together.",
        ),
        Column("rate_change_before", "rate", "The previous run's indicated change."),
        Column(
            "rate_change_after", "rate", "This run's. It also follows the weights and the current factors."
        ),
        Column("summary", "text", "The row as one sentence."),
        NOTE,
    ),
)

#: The note on a projection that is set against years whose large claims may not have settled.
STILL_EMERGING = (
    "The claims are still developing, so actual is too low for recent years, and the error too high."
)

HISTORY = Table(
    "history",
    "A backfill's figures as of each year's end. It is kept beside the runs, as `history.parquet`.",
    (
        Column("as_of", "date", "The date that the run saw the claims as of."),
        Column("verdict", "text", "The segment's verdict then, repeated on each of its rows."),
        Column("cause", "text", "The cause of an `artefact`."),
        Column(
            "measure",
            "text",
            "`trend` (overall), `b`, `size_trend` (truncated and empirical, over the longest pair of years), "
            "`lange_factor` (all years), `developed_factor` (the same, at ultimate), `projected_factor` (Lange's, "
            "at the future date), `indicated_factor` (before loads), or `failed` for a year that gave no run.",
        ),
        Column("size", "money", "For `size_trend`: the size of loss, in the earlier year's money."),
        Column("basic_limit", "limit", "For a factor: the limit at which it is 1."),
        Column("limit", "limit", "For a factor: its limit."),
        Column("occurrence_limit", "limit", "For a factor: the second part of a split limit."),
        Column("value", "number", "The figure, as it stood then."),
        Column("lower", "number", "The lower end of its interval."),
        Column("upper", "number", "The upper end."),
        Column("projected_year", "year", "For a factor at a future date: that date's year."),
        Column(
            "actual",
            "factor",
            "Lange's factor as last seen, undeveloped: on the years of loss around that date or, for "
            "`developed_factor`, on the years that were known at `as_of`.",
        ),
        Column("error", "rate", "`value` over `actual`, less 1."),
        Column("undeveloped", "factor", "For `developed_factor`: the same factor as reported at `as_of`."),
        Column("undeveloped_error", "rate", "`undeveloped` over `actual`, less 1."),
        Column("actual_as_of", "date", "For `developed_factor`: the date of the run that gave `actual`."),
        Column("run_id", "text", "The run that gave the row."),
        NOTE,
    ),
)

TABLES = (CHANGES, MOVEMENT, HISTORY)
