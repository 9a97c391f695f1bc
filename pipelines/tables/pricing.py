"""The tables of layers, Lange's ratios and increased limits."""

from pipelines.tables.declaration import NOTE, Column, Table

_YEAR = Column("year", "year", "The year of loss.")
_YEAR_OR_ALL = Column("year", "year", "The year of loss; empty for all years together.")
_LIMIT = (
    Column("limit", "limit", "The limit; of a split limit, the part for each claimant."),
    Column("occurrence_limit", "limit", "The part for each occurrence; empty for a single limit."),
)
_LAYER = (
    Column("layer_bottom", "limit", "Where the layer starts, in paid amount; 0 for the basic layer."),
    Column("layer_top", "limit", "Where it ends."),
    Column("occurrence_bottom", "limit", "For split limits, where it starts for each occurrence."),
    Column("occurrence_top", "limit", "For split limits, where it ends for each occurrence."),
)
_INTERVAL = (
    Column("lower", "factor", "The lower end of the interval of `factor`."),
    Column("upper", "factor", "The upper end."),
)
_CHAIN = (
    Column("layer_losses", "money", "Losses in the layer that ends at `limit`, on policies that reach it."),
    Column("basic_losses", "money", "The same policies' losses up to the basic limit."),
    Column("increment", "factor", "`layer_losses` over `basic_losses`; 0 at the basic limit."),
    Column("ratio", "factor", "The sum of the increments up to `limit`."),
    Column("factor", "factor", "The increased limits factor, 1 + `ratio`."),
)
_INTERPOLATED = Column("interpolated", "flag", "The limit lies between two tops, and is read off a line.")
_POSITION = Column("layer", "count", "The layer's place, from 0 for the basic layer.")
_REACH = Column("reach", "count", "The place of the highest top that the policies reach.")
_AGE = Column("age", "count", "Months from the start of the year of loss.")

LAYER_LOSSES = Table(
    "layer_losses",
    "Lange's array: paid losses by policy limit and layer. Whatever lies above the highest top is in a last "
    "layer whose top is infinite. A cell with no loss has no row.",
    (
        _YEAR,
        Column("policy_limit", "limit", "The limit purchased; infinite for none."),
        Column("policy_occurrence_limit", "limit", "For split limits, the limit for each occurrence."),
        *_LAYER,
        Column("claims", "count", "Claims with a loss in the layer; for split limits, occurrences."),
        Column("losses", "money", "Their paid amount within the layer."),
    ),
)

LANGE_RATIOS = Table(
    "lange_ratios",
    "Lange's chained loss-to-loss ratios and factors, as reported: before development, trend and loads. "
    "The lowest limit is the basic limit.",
    (_YEAR_OR_ALL, *_LIMIT, *_CHAIN, *_INTERVAL, _INTERPOLATED, NOTE),
)

FITTED_FACTORS = Table(
    "fitted_factors",
    "Lange's factor at each top, beside the factor that the selected fit gives the same policies.",
    (
        _YEAR_OR_ALL,
        *_LIMIT,
        Column("factor", "factor", "Lange's factor, as in `lange_ratios`."),
        *_INTERVAL,
        Column("fitted_factor", "factor", "From each year's fit, net of those policies' deductibles."),
        NOTE,
    ),
)

LAYER_TRIANGLES = Table(
    "layer_triangles",
    "Each year's losses by layer at yearly valuations, and at the latest one.",
    (
        _YEAR,
        Column("valuation_date", "date", "Each claim is taken at its last valuation up to this date."),
        _AGE,
        Column("on_cycle", "flag", "The date is one of the yearly valuations, from which factors are taken."),
        *_LAYER,
        Column("claims", "count", "Claims with a payment due, on the policies that reach the layer's top."),
        Column("losses", "money", "Their losses in the layer."),
        Column("basic_losses", "money", "Their losses up to the basic limit."),
    ),
)

LAYER_DEVELOPMENT = Table(
    "layer_development",
    "Volume-weighted development factors for each layer. The last age's factor is the tail factor.",
    (
        *_LAYER,
        _AGE,
        Column("years", "count", "Years valued both at this age and twelve months on."),
        Column("age_to_age", "factor", "Their losses twelve months on, over their losses at this age."),
        Column("to_ultimate", "factor", "The product of the factors from this age on, tail included."),
        NOTE,
    ),
)

CALENDAR_YEAR_RATIOS = Table(
    "calendar_year_ratios",
    "Lange's calendar-year alternative to development: his ratios on the change in losses between yearly "
    "valuations, over all years of loss.",
    (
        Column("calendar_year", "year", "The year in which the twelve months end; empty for all together."),
        *_LIMIT,
        *_CHAIN,
        NOTE,
    ),
)

LAYER_TRENDS = Table(
    "layer_trends",
    "The yearly trend of each layer's cost per claim, three ways, on the policies that reach its top.",
    (
        *_LAYER,
        Column("observed", "rate", "From an exponential curve through the years' developed costs."),
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        Column("fitted", "rate", "Implied by the fitted distribution under the uniform trend."),
        Column("fitted_varying", "rate", "Implied by it under the trend that varies by size."),
        Column("linear", "rate", "Lange's straight lines: the line to the top less the line to the bottom."),
        Column("linear_total", "rate", "The line of costs up to the top: its slope over its average."),
        Column("linear_basic", "rate", "The same for costs up to the basic limit."),
        Column("linear_excess", "rate", "The same for total minus basic: Lange's increased limits trend."),
        NOTE,
    ),
)

INCREASED_LIMITS = Table(
    "increased_limits",
    "The developed, trended, credibility-weighted and loaded factor at each limit, under each reading of the "
    "trend. Loads are in units of the basic limit's expected loss.",
    (
        Column("reading", "text", "`uniform` (one trend for all sizes) or `varying` (a·x^b)."),
        Column("supported", "flag", "The verdict supports this reading."),
        Column("future_date", "date", "The average date of loss that is priced."),
        Column("trend", "rate", "The overall yearly trend of ground-up size."),
        Column("b", "number", "The exponent of the yearly factor a·x^b; 0 for the uniform reading."),
        *_LIMIT,
        Column("reported_factor", "factor", "Lange's factor for all years, as in `lange_ratios`."),
        Column("layer_development", "factor", "Developed over reported losses, in the layer to `limit`."),
        Column("developed_factor", "factor", "Lange's factor on losses developed at each year's cost level."),
        Column("layer_trend", "factor", "Trended over developed losses, in the layer to `limit`."),
        Column("trended_factor", "factor", "Lange's factor on developed and trended losses."),
        Column("fitted_factor", "factor", "The fits' factor, developed and trended alike: the complement."),
        Column("credibility", "rate", "The weight of the claims' own increment in the layer to `limit`."),
        Column("loss_factor", "factor", "The credibility-weighted factor, before loads."),
        Column("expense_load", "factor", "Allocated expense."),
        Column("reinsurance_load", "factor", "The reinsurer's expense, on losses above the retention."),
        Column("risk_load", "factor", "The load for risk."),
        Column("factor", "factor", "`loss_factor` plus the loads, over the same sum at the basic limit."),
        *_INTERVAL,
        Column("marginal_price", "number", "The rise in `factor` per basic limit's worth of added cover."),
        Column("price_rises", "flag", "`marginal_price` is higher here than in the layer below."),
        Column("inconsistent", "flag", "`price_rises` is true somewhere in this reading's table."),
        _INTERPOLATED,
        NOTE,
    ),
)

LAYER_TOPS = Table("layer_tops", "The basic limit and the tops above it, in order.", _LIMIT, published=False)

LAYER_SAMPLE = Table(
    "layer_sample",
    "A few weighted claims that have the moments of each year's losses by layer.",
    (
        _YEAR,
        Column("member", "count", "The weighted claim's number."),
        _REACH,
        Column("weight", "number", "How many claims, or occurrences, it stands for."),
        _POSITION,
        Column("losses", "money", "Its loss in that layer."),
    ),
    published=False,
)

POLICY_TERMS = Table(
    "policy_terms",
    "Claims by deductible, on policies of at least the basic limit.",
    (
        _YEAR,
        _REACH,
        Column("deductible", "money", "The deductible, or the mean of close ones."),
        Column("claims", "count", "Claims under those terms."),
    ),
    published=False,
)

OCCURRENCE_CUTS = Table(
    "occurrence_cuts",
    "What split limits take from the losses that the limit for each claimant alone would leave.",
    (_YEAR, _REACH, _POSITION, Column("cut", "money", "The amount taken, up to that layer's top.")),
    published=False,
)

GROWN_LAYERS = Table(
    "grown_layers",
    "Each layer's losses, had all claims and policy limits been larger; for split limits only.",
    (Column("losses", "money", "Under split tops and then for claimants alone, by growth and layer."),),
    published=False,
)

ALLOCATED_EXPENSES = Table(
    "allocated_expenses",
    "Each year's allocated expense, on policies of at least the basic limit.",
    (
        _YEAR,
        Column("claims", "count", "Claims whose expense is known."),
        Column("unknown", "count", "Claims whose expense is empty."),
        Column("alae", "money", "The known expense."),
    ),
    published=False,
)

SEVERITY_CURVES = Table(
    "severity_curves",
    "Each fitted year's survival function on one grid of sizes.",
    (
        _YEAR,
        Column("size", "money", "A ground-up size, in the year's money."),
        Column("survival", "number", "The share of claims above it."),
    ),
    published=False,
)

CAPPED_TRIANGLES = Table(
    "capped_triangles",
    "Each yearly valuation's losses on the policies that reach each top, capped at a grid of amounts.",
    (_YEAR, _AGE, Column("losses", "money", "In order of top, and then of cap.")),
    published=False,
)

YEAR_DEVELOPMENT = Table(
    "year_development",
    "The factors that take each year's latest losses to ultimate.",
    (
        _YEAR,
        _AGE,
        _POSITION,
        Column("losses", "factor", "The factor for the layer's losses."),
        Column("claims", "factor", "The factor for the number of claims."),
    ),
    published=False,
)

DEVELOPMENT_ERRORS = Table(
    "development_errors",
    "Independent errors, of one standard deviation each, that the factors put in the developed losses.",
    (
        Column("source", "count", "The error's number."),
        _POSITION,
        Column("error", "number", "As a share of the layer's developed losses."),
    ),
    published=False,
)

TABLES = (
    LAYER_LOSSES,
    LANGE_RATIOS,
    FITTED_FACTORS,
    LAYER_TRIANGLES,
    LAYER_DEVELOPMENT,
    CALENDAR_YEAR_RATIOS,
    LAYER_TRENDS,
    INCREASED_LIMITS,
    LAYER_TOPS,
    LAYER_SAMPLE,
    POLICY_TERMS,
    OCCURRENCE_CUTS,
    GROWN_LAYERS,
    ALLOCATED_EXPENSES,
    SEVERITY_CURVES,
    CAPPED_TRIANGLES,
    YEAR_DEVELOPMENT,
    DEVELOPMENT_ERRORS,
)
