"""The features that a realistic book can have, and the named kinds of book."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin, get_type_hints

from trendcore.ranges import OutOfRange, require
from trendcore.simulation.recipe import MAX_CLAIMS

Shape = Literal["any", "lognormal", "burr", "mixed_exponential", "lognormal_pareto"]

#: For each annotation of a feature, the types that its value may have, and their name in an error.
_ACCEPTED: dict[Any, tuple[Any, str]] = {
    bool: (bool, "true or false"),
    int: (Integral, "a whole number"),
    int | None: (Integral | None, "a whole number"),
    float: (Real, "a number"),
    float | None: (Real | None, "a number"),
}


@dataclass(frozen=True, kw_only=True)
class Features:
    """Which features a book has. Their strengths are drawn for each book, in `constants.py`.

    The defaults make an ordinary book: steady inflation, policy limits from 100,000 to 5M that are unrelated
    to size, and every claim at its final value.
    """

    years: int = 10
    first_year: int = 2016
    #: Expected ground-up losses in an average year, before nuisance claims and deductibles. With a threshold
    #: the book is as large as it must be for a tenth of this number to be listed.
    claims: int = 3_000
    shape: Shape = "any"
    #: What the file holds when it is cut at the end of the last year: every claim at its `final` value; only
    #: the `settled` ones; every reported claim once (`loss_run`); or every reported claim at each year's end.
    listing: Literal["final", "settled", "loss_run", "valuations"] = "final"
    #: Keep only the claims settled in this many latest years. It needs `listing="settled"`.
    settlement_years: int | None = None
    #: Whether an immature file has the column `settlement_date`.
    settlement_dates: bool = True
    #: Whether a loss run or a file of valuations has the column `status`.
    status: bool = True
    #: A quarter to a half of new open claims carry one fixed reserve. Otherwise from none to a half do.
    formula_reserves: bool = False
    #: Each year's claims settle sooner than those of the year before.
    faster_settlement: bool = False
    #: From a date in the last four years, the large claims that are open move at another pace, slower or faster.
    court_backlog: bool = False
    inflation: Literal["steady", "autocorrelated", "step"] = "steady"
    #: Each year a claim of size x grows by a·x^b.
    b: float = 0.0
    #: When extra inflation of large claims starts, if there is any.
    large_claim_inflation: Literal["none", "mid_period", "any_year"] = "none"
    #: A growing share of the largest 1% of claims ends in a verdict several times as large.
    large_verdicts: bool = False
    #: Policies with higher limits have larger claims, and grow more common.
    size_by_limit: bool = False
    #: Some claims that come near the policy limit are settled at the limit.
    pulled_to_limit: bool = False
    #: A tenth of the claims come from a few events a year, whose claims share a date and nearly a size.
    batches: bool = False
    #: Most amounts are rounded to one or two significant figures.
    rounding: bool = False
    #: Small nuisance claims grow more common.
    nuisance: bool = False
    #: Policies have deductibles, from 0 up, and buyers move to the higher ones.
    deductibles: bool = False
    #: Only ground-up losses above this are listed, and only limits of at least four times it are sold.
    threshold: float | None = None
    #: The states differ in their share of claims, their median and, slightly, their spread.
    states: int = 1

    def __post_init__(self) -> None:
        for name, hint in get_type_hints(Features).items():
            value = getattr(self, name)
            if get_origin(hint) is Literal and value not in get_args(hint):
                raise OutOfRange(f'{name} must be one of {", ".join(get_args(hint))}, not "{value}".')
            types, words = _ACCEPTED.get(hint, (object, ""))
            if not isinstance(value, types) or (isinstance(value, bool) and hint is not bool):
                raise OutOfRange(f"{name} must be {words}, not {value!r}.")
        require("years", self.years, at_least=2, at_most=50)
        require("first_year", self.first_year, at_least=1800, at_most=2100)
        require("claims", self.claims, at_least=1, at_most=MAX_CLAIMS // self.years)
        require("b", self.b, at_least=-0.05, at_most=0.05)
        require("states", self.states, at_least=1, at_most=99)
        if self.threshold is not None:
            require("threshold", self.threshold, above=0, at_most=1_250_000)
        if self.settlement_years is not None:
            require("settlement_years", self.settlement_years, at_least=1)
            if self.listing != "settled":
                raise OutOfRange(f'settlement_years needs listing="settled", not "{self.listing}".')


@dataclass(frozen=True)
class Kind:
    """A named kind of book: an ordinary book with one feature added."""

    description: str
    features: Features


KINDS: dict[str, Kind] = {
    "final": Kind("every claim at its final value", Features()),
    "settled": Kind("settled claims only", Features(listing="settled")),
    "settled_varying": Kind("settled claims only, with b = 0.02", Features(listing="settled", b=0.02)),
    "recent_settlements": Kind(
        "only the last five years of settlements", Features(listing="settled", settlement_years=5)
    ),
    "loss_run": Kind("one loss run, with open claims", Features(listing="loss_run")),
    "valuations": Kind(
        "yearly valuations, with formula reserves", Features(listing="valuations", formula_reserves=True)
    ),
    "social_inflation": Kind(
        "extra inflation of large claims, from mid-period", Features(large_claim_inflation="mid_period")
    ),
    "social_inflation_loss_run": Kind(
        "the same in one loss run, with open claims",
        Features(large_claim_inflation="mid_period", listing="loss_run"),
    ),
    "inflation_step": Kind("inflation that steps up", Features(inflation="step")),
    "size_by_limit": Kind(
        "larger claims on higher limits, which grow more common", Features(size_by_limit=True)
    ),
    "rounded": Kind("amounts heaped at round figures", Features(rounding=True)),
    "thin": Kind("150 claims a year", Features(claims=150)),
    "threshold": Kind("only losses above 250,000, with exposure", Features(threshold=250_000.0)),
    "states": Kind("thirty states sharing 4,000 claims a year", Features(claims=4_000, states=30)),
    "batches": Kind("a tenth of the claims come in batches", Features(batches=True)),
    "status_only": Kind(
        "one loss run with a status but no settlement dates",
        Features(listing="loss_run", settlement_dates=False),
    ),
    "valuations_only": Kind(
        "yearly valuations with neither settlement dates nor a status",
        Features(listing="valuations", formula_reserves=True, settlement_dates=False, status=False),
    ),
    "nuisance_claims": Kind("small nuisance claims multiply", Features(nuisance=True)),
    "rising_deductibles": Kind("buyers move to higher deductibles", Features(deductibles=True)),
    "autocorrelated_inflation": Kind(
        "inflation that wanders from year to year", Features(inflation="autocorrelated")
    ),
    "faster_settlement": Kind(
        "settled claims only, and settlement speeds up", Features(listing="settled", faster_settlement=True)
    ),
    "court_backlog": Kind(
        "one loss run, and large claims have lately settled at another pace",
        Features(listing="loss_run", court_backlog=True),
    ),
    "pulled_to_limit": Kind("settlements pulled up to the policy limit", Features(pulled_to_limit=True)),
    "large_verdicts": Kind(
        "a growing share of very large verdicts in the top 1%", Features(large_verdicts=True)
    ),
}
