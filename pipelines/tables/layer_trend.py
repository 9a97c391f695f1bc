"""The tables of Finger, Robertson and Keatinge."""

from pipelines.tables.declaration import NOTE, Column, Table

#: The note of an empty factor in `layer_surface` that is empty for being infinite.
UNBOUNDED = "The factor grows without bound here."

BASIC_LIMIT_TRENDS = Table(
    "basic_limit_trends",
    "Finger's trend of ground-up sizes capped at the basic limit, from each year to the year after the last. "
    "Deductibles aren't netted off here; `layer_trends` does that.",
    (
        Column("method", "text", "`empirical` (Kaplan-Meier) or `fitted`."),
        Column("family", "text", "The selected family; empty on empirical rows."),
        Column(
            "starts_from",
            "text",
            "`total_trend` (the verdict's overall trend) or `basic_trend` (the total trend that "
            "`measured_basic_trend` implies, as in Finger's first example).",
        ),
        Column("year", "year", "The year of loss."),
        Column("to_year", "year", "The year projected to."),
        Column("limit", "money", "The basic limit."),
        Column("limited_mean", "money", "The year's mean size, capped at the limit."),
        Column(
            "relative_trend", "factor", "The share of a small change in all claims that reaches that mean."
        ),
        Column("measured_basic_trend", "rate", "From an exponential curve through the years' limited means."),
        Column("total_trend", "rate", "The yearly trend of every claim."),
        Column("total_change", "factor", "That trend, compounded to `to_year`."),
        Column("basic_change", "factor", "What it does to the limited mean: the year's trend factor."),
        Column(
            "unadjusted_change", "factor", "`measured_basic_trend` compounded, which Finger warns against."
        ),
        Column("linear_average", "factor", "(`basic_change` − 1) / (`total_change` − 1)."),
        Column("exponential_average", "factor", "ln `basic_change` / ln `total_change`."),
        NOTE,
    ),
)

TREND_MODELS = Table(
    "trend_models",
    "The yearly factor a·x^b, and its hybrid with a floor, fitted to the empirical matched sizes of the "
    "leading pair of years.",
    (
        Column("basis", "text", "`reported` or `truncated`."),
        Column("model", "text", "`power` (a·x^b) or `hybrid` (the same, but never below a minimum)."),
        Column("from_year", "year", "The earlier year."),
        Column("to_year", "year", "The later year."),
        Column("sizes", "count", "Matched sizes that have an interval; each is weighted by its precision."),
        Column("a", "number", "The factor at a size of 1, so it depends on the unit of money."),
        Column("b", "number", "The power; 0 is uniform trend."),
        Column("minimum", "rate", "The hybrid's least yearly trend."),
        NOTE,
    ),
)

LAYER_SURFACE = Table(
    "layer_surface",
    "Keatinge's one-year trend factor of each layer of ground-up loss, under each family's truncated fit to "
    "the latest year that has at least half the usual claims. An infinite retention or width gives the "
    "limit along that edge.",
    (
        Column("year", "year", "The year whose fit is trended."),
        Column("family", "text", "The fitted family."),
        Column("selected", "flag", "It is the selected family."),
        Column(
            "trend",
            "text",
            "`uniform` (the verdict's overall trend), `varying` (with its b too) or `hybrid` (the truncated "
            "one in `trend_models`, where there is one).",
        ),
        Column("retention", "limit", "Where the layer starts."),
        Column("width", "limit", "How much it covers."),
        Column("factor", "factor", "The layer's mean after a year's trend, over its mean before."),
        NOTE,
    ),
)

TABLES = (BASIC_LIMIT_TRENDS, TREND_MODELS, LAYER_SURFACE)
