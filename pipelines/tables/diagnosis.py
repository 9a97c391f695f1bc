"""The tables of the controls and the verdict."""

from pipelines.tables.declaration import NOTE, Column, Table

_INTERVAL = (
    Column("lower", "number", "The lower end of b's interval."),
    Column("upper", "number", "The upper end."),
)

VERDICTS = Table(
    "verdicts",
    "Whether trend varies by size of loss and, where it only seems to, what made it. One row a segment.",
    (
        Column("verdict", "text", "`uniform`, `varying`, `artefact` or `inconclusive`."),
        Column(
            "cause",
            "text",
            "Of an artefact: `small_claims`, `deductibles`, `mix`, `settlement_lag`, `maturity` or "
            "`shared_with_control`.",
        ),
        Column(
            "b", "number", "The power in the yearly factor a·x^b, under all controls. 0 is uniform trend."
        ),
        *_INTERVAL,
        Column("explanation", "text", "The finding in plain words, and the controls that couldn't be run."),
        Column("trend", "rate", "The overall annual trend of ground-up size, under all controls."),
        Column("trend_lower", "rate", "The lower end of its interval."),
        Column("trend_upper", "rate", "The upper end."),
        Column("trend_size", "money", "The size at which the yearly factor a·x^b is that trend."),
        Column("count_trend", "rate", "For Pareto-like claims with exposure, the trend that counts imply."),
        NOTE,
    ),
)

SIZE_DEPENDENCE = Table(
    "size_dependence",
    "The power b in the yearly factor a·x^b: as reported, under each control, and under all together.",
    (
        Column(
            "control",
            "text",
            "`reported` (none); `deductibles`, `mix`, `settlement_lag` or `maturity` (that one alone); "
            "`truncation` (a row for each point of the ladder, on top of those four); `control_coverage` "
            "(this segment's b less its control's); `size_classes` (from `class_trends`); or `all`, on which "
            "the verdict rests.",
        ),
        Column("b", "number", "0 is uniform trend; 0.02 adds about 5 points a year for ten times the size."),
        *_INTERVAL,
        Column("p_value", "number", "Of the hypothesis that b is 0."),
        Column("point", "money", "The truncation point, in the latest compared year's money."),
        Column("claims", "count", "Claims that the estimate rests on, not counting those at their limit."),
        Column("years", "count", "Years that it rests on."),
        Column(
            "flat_p_value",
            "number",
            "Of the hypothesis that the empirical matched curve is flat from end to end, against sampling "
            "error alone. Empty on truncated rows.",
        ),
        NOTE,
    ),
)

CLASS_TRENDS = Table(
    "class_trends",
    "Trend within each `size_class`. A real varying trend rises or falls with the class's typical size.",
    (
        Column("size_class", "text", "The class. Classes are in order of typical size."),
        Column("claims", "count", "Its claims."),
        Column("typical_size", "money", "The median of its yearly median sizes."),
        Column("annual_trend", "rate", "The yearly growth of its claims."),
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        NOTE,
    ),
)

READING_FACTORS = Table(
    "reading_factors",
    "Feldblum's two readings of one reported curve. Each implies its own underlying trend, and so its own "
    "correction to the increased limits factors that a uniform trend would give.",
    (
        Column("reading", "text", "`real` (large claims trend differently) or `artefact` (the mix changed)."),
        Column("supported", "flag", "The verdict supports this reading."),
        Column("from_year", "year", "The earlier year."),
        Column("to_year", "year", "The later year."),
        Column("limit", "limit", "The increased limit. The lowest is the basic limit."),
        Column(
            "underlying_trend",
            "rate",
            "What an outside index would show: the trend of the average reported claim if the curve is real, "
            "and the trend under all controls if it is an artefact.",
        ),
        Column(
            "uniform_factor", "factor", "The factor of the earlier year's claims, all trended at that rate."
        ),
        Column("factor", "factor", "The factor of the later year's claims as reported."),
        Column("change", "factor", "`factor` less `uniform_factor`: this reading's correction."),
        Column("money", "money", "`change` times the later year's basic limits losses."),
        Column(
            "money_between",
            "money",
            "`money` if real less `money` if an artefact: what choosing the wrong reading costs in a year, "
            "were every policy written at this limit.",
        ),
        NOTE,
    ),
)

CONTROLLED_INDEX = Table(
    "controlled_index",
    "The level of claim size in each compared year, under all controls and with b held at 0.",
    (Column("year", "year", "The year of loss."), Column("index", "number", "1 in the first of them.")),
    published=False,
)

TABLES: tuple[Table, ...] = (VERDICTS, SIZE_DEPENDENCE, CLASS_TRENDS, READING_FACTORS, CONTROLLED_INDEX)
