"""The tables of truncation, fits and matched trends."""

from pipelines.tables.declaration import NOTE, Column, Table

_YEAR = Column("year", "year", "The year of loss.")
_BASIS = Column("basis", "text", "`reported` (every claim) or `truncated` (from the year's point up).")
_FAMILY = Column("family", "text", "The fitted family.")
_PAIR = (Column("from_year", "year", "The earlier year."), Column("to_year", "year", "The later year."))
_SIZE = Column("size", "money", "A size of loss, in the earlier year's money.")
_ANNUAL_TREND = Column("annual_trend", "rate", "The yearly growth from `size` to its match.")

YEARS = Table(
    "years",
    "Each year's claims and truncation point.",
    (
        _YEAR,
        Column("claims", "count", "Claims used."),
        Column("paid", "money", "Their paid amount, each capped at its limit."),
        Column("censored", "count", "Claims at their limit."),
        Column("truncation_point", "money", "The year's point; 0 under the method `none`."),
        Column("claims_above", "count", "Claims at or above the point."),
        Column("exposure", "number", "The year's exposure, if it was given."),
        Column("share_of_year", "rate", "The part of the year that the loss dates span; 1 without dates."),
        NOTE,
    ),
)

TRUNCATION_POINTS = Table(
    "truncation_points",
    "All that a fit needs of `years`, so that a new exposure or note refits nothing.",
    (_YEAR, Column("truncation_point", "money", "The year's point.")),
    published=False,
)

FITS = Table(
    "fits",
    "Each family's maximum likelihood fit to each year, on each basis.",
    (
        _YEAR,
        _BASIS,
        _FAMILY,
        Column("claims", "count", "Claims in the fit."),
        Column("log_likelihood", "number", "At the maximum, under each claim's truncation and censoring."),
        Column("aic", "number", "Akaike's criterion; less is better."),
        Column("bic", "number", "Schwarz's criterion; less is better."),
        Column("ks", "number", "The largest gap between the fit and the Kaplan-Meier curve."),
        Column("status", "text", "`ok`, `boundary`, `too_few_claims` or `failed`."),
        Column("selected", "flag", "This is the segment's one family on this basis."),
        NOTE,
    ),
)

FIT_PARAMETERS = Table(
    "fit_parameters",
    "The parameters of each fit.",
    (
        _YEAR,
        _BASIS,
        _FAMILY,
        Column("parameter", "text", "Its name in the family's class."),
        Column("estimate", "number", "The maximum likelihood estimate."),
        Column("std_error", "number", "From the observed information."),
        NOTE,
    ),
)

FIT_ERRORS = Table(
    "fit_errors",
    "Each fit's sampling error, from which intervals are drawn.",
    (
        _YEAR,
        _BASIS,
        _FAMILY,
        Column("neighbours", "text", "The parameters of `Estimate.neighbours`, as JSON."),
    ),
    published=False,
)

FIT_CURVES = Table(
    "fit_curves",
    "Each fit beside the year's Kaplan-Meier curve, on a grid of sizes.",
    (
        _YEAR,
        _BASIS,
        _FAMILY,
        Column("size", "money", "A size of loss, in the year's money."),
        Column("empirical", "number", "The Kaplan-Meier share of claims above that size."),
        Column("fitted", "number", "The fit's share above it, among claims above the point."),
    ),
)

SIZE_TRENDS = Table(
    "size_trends",
    "Rosenberg-Halpert trends: each size against the later year's size of the same cumulative probability.",
    (
        _BASIS,
        Column("method", "text", "`empirical` (Kaplan-Meier) or `fitted`."),
        Column("family", "text", "The fitted family; empty on empirical rows."),
        Column("selected", "flag", "The row is of the selected family; false on empirical rows."),
        *_PAIR,
        _SIZE,
        Column("probability", "rate", "The earlier year's share of claims at or below `size`."),
        Column("matched_size", "money", "The later year's size at that probability."),
        _ANNUAL_TREND,
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        NOTE,
    ),
)

TREND_SENSITIVITY = Table(
    "trend_sensitivity",
    "The truncated empirical trend over the leading pair of years, with the index or the point changed.",
    (
        Column("change", "text", "`none`, `index` or `point`."),
        Column("index_rate", "rate", "The point's yearly growth between the two years."),
        Column("point", "money", "The point in the earlier year."),
        *_PAIR,
        _SIZE,
        _ANNUAL_TREND,
        NOTE,
    ),
)

TABLES = (
    YEARS,
    TRUNCATION_POINTS,
    FITS,
    FIT_PARAMETERS,
    FIT_ERRORS,
    FIT_CURVES,
    SIZE_TRENDS,
    TREND_SENSITIVITY,
)
