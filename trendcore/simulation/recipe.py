"""Everything that decides a simulated book, and the named scenarios."""

from dataclasses import dataclass
from typing import Literal

from trendcore.ranges import OutOfRange, require
from trendcore.simulation.shapes import SHAPES

MAX_CLAIMS = 200_000_000


@dataclass(frozen=True)
class Recipe:
    """A book's constants. Money is in the first year's, and an effect whose strength is 0 is absent."""

    shape: str = "lognormal"
    years: int = 10
    first_year: int = 2016
    #: Losses a year, before nuisance claims are added and deductibles take their share.
    claims: int = 10_000
    median: float = 10_000.0
    #: The standard deviation of ln size; None for the shape's usual one.
    spread: float | None = None
    #: Each year a claim of size x grows by a·x^b, which is 1 + `trend` at `median`.
    trend: float = 0.06
    b: float = 0.0
    #: The standard deviation of each year's inflation about the trend.
    inflation_noise: float = 0.0
    #: The standard deviation of a passing change in each year's ln spread.
    shocks: float = 0.0
    #: Policy limits, equally common; none if empty. With `limit_drift`, buyers move to the higher ones.
    limits: tuple[float, ...] = (100_000.0, 250_000.0, 500_000.0, 1_000_000.0)
    limit_drift: float = 0.0
    #: Nuisance claims for each ordinary one in the last year, from none in the first. If negative, they
    #: start at that level and vanish. They are lognormal, and grow with inflation.
    nuisance: float = 0.0
    nuisance_median: float = 500.0
    nuisance_spread: float = 0.6
    #: Deductibles, which buyers move up through as `deductible_drift` says, and which all grow at
    #: `deductible_growth` a year.
    deductibles: tuple[float, ...] = ()
    deductible_drift: float = 0.0
    deductible_growth: float = 0.0
    #: From the first carrier to the last, ln spread rises by `carrier_spread` and ln median by
    #: `carrier_level`. Business moves toward the last as `carrier_drift` says.
    carriers: int = 1
    carrier_spread: float = 0.3
    carrier_level: float = 0.4
    carrier_drift: float = 1.5
    #: The median years to settle, and the rise in ln lag for each standard deviation of ln size.
    lag: float = 0.0
    lag_slope: float = 0.6
    #: Prices act until settlement, and their yearly growth changes by this much over the book's years.
    inflation_change: float = 0.0
    #: How the end of the last year cuts the book short: only `settled` claims are seen; or all are seen at
    #: `one_valuation`, or at yearly `valuations`, with the large ones not yet at their full size.
    immaturity: Literal["settled", "one_valuation", "valuations"] | None = None
    #: The share of ln spread still to emerge at age 1, and the years in which that falls by a factor of e.
    undeveloped: float = 0.2
    development_years: float = 1.5

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise OutOfRange(f'shape must be one of {", ".join(SHAPES)}, not "{self.shape}".')
        require("years", self.years, at_least=1, at_most=100)
        require("first_year", self.first_year, at_least=1800, at_most=2200 - self.years)
        require("claims", self.claims, at_least=1, at_most=MAX_CLAIMS // self.years)
        require("median", self.median, above=0)
        require("trend", self.trend, at_least=-0.5, at_most=1)
        require("b", self.b, at_least=-0.2, at_most=0.2)
        require("the spread's growth, (1 + b)^years,", (1 + self.b) ** self.years, at_most=10)
        require("nuisance", self.nuisance, at_least=-10, at_most=10)
        require("limits", self.limits, above=0)
        require("deductibles", self.deductibles, at_least=0)
        if self.spread is not None:
            require("spread", self.spread, above=0, at_most=6)


@dataclass(frozen=True)
class Scenario:
    """A named departure from the plain recipe."""

    description: str
    recipe: Recipe


SCENARIOS: dict[str, Scenario] = {
    "uniform": Scenario("every claim grows at one rate", Recipe()),
    "erratic_inflation": Scenario(
        "one rate for all sizes, a new one each year", Recipe(inflation_noise=0.05)
    ),
    "drifting_limits": Scenario("buyers move to higher limits", Recipe(limit_drift=2.0)),
    "shape_shocks": Scenario("each year's shape gets a random shock", Recipe(shocks=0.04)),
    "varying": Scenario("large claims trend faster", Recipe(b=0.02)),
    "varying_down": Scenario("large claims trend more slowly", Recipe(b=-0.02)),
    "varying_with_nuisance": Scenario(
        "large claims trend faster, and nuisance claims multiply", Recipe(b=0.02, nuisance=0.4)
    ),
    "nuisance": Scenario("small nuisance claims multiply", Recipe(nuisance=0.4)),
    "deductibles": Scenario(
        "deductibles grow faster than claims",
        Recipe(deductibles=(250.0, 500.0, 1_000.0, 2_500.0), deductible_drift=1.5, deductible_growth=0.1),
    ),
    "mix": Scenario("business shifts between carriers whose shapes differ", Recipe(carriers=2)),
    "settlement_lag": Scenario(
        "large claims settle later while inflation rises", Recipe(lag=2.0, inflation_change=0.12)
    ),
    "immature": Scenario("recent years hold only their quick claims", Recipe(lag=1.5, immaturity="settled")),
}
