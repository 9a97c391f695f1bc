"""A verdict, and the reasons for which one may be withheld."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from trendcore.estimate import Estimate
from trendcore.results import Result


class Doubt(Enum):
    """Why a verdict is inconclusive."""

    #: b couldn't be estimated.
    NO_ESTIMATE = auto()
    #: Only two years can be compared, so the scatter between years is unknown.
    TWO_YEARS = auto()
    #: b differs from 0 only if one particular year is counted.
    ONE_YEAR_DECIDES = auto()
    #: b differs from 0, but the empirical matched curve is flat.
    CURVE_FLAT = auto()
    #: b differs from 0, but not from the control coverage's b, which is too uncertain to tell.
    THIN_CONTROL = auto()
    #: b's interval is too wide, because the years scatter.
    SCATTER = auto()
    #: b's interval is too wide, because few years can be compared.
    FEW_YEARS = auto()
    #: b's interval is too wide, because the claims are few.
    FEW_CLAIMS = auto()
    #: b is near 0, but the reported curve bends steadily and no control removes that.
    UNEXPLAINED = auto()
    #: There are signs of a size effect, too weak for `varying` and too strong for `uniform`.
    WEAK_SIGNS = auto()
    #: b is near 0, but the claims lean toward recent extra inflation of the large ones, and admit a material one.
    TAIL_UNSURE = auto()
    #: b and the severity model both find a size effect, in opposite directions.
    OPPOSITE_SIGNS = auto()


@dataclass(frozen=True)
class LargeClaimTrend(Result):
    """A trend of the large claims alone, apart from the rest. Sizes are in the latest year's money."""

    #: The size above which it shows, and the year of loss from which it does.
    from_size: float
    from_year: int
    #: The recent yearly trend of the claim of `size`, less that of the typical claim: 0.08 for 8 points.
    extra: Estimate
    size: float


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether trend varies by size of loss, and if it only seems to, why. `diagnose(...).verdict` is one."""

    name: Literal["uniform", "varying", "artefact", "inconclusive"]
    #: The power in the yearly factor a·x^b, under all controls.
    b: Estimate | None
    #: What made an artefact.
    cause: str | None = None
    doubt: Doubt | None = None
    #: With `ONE_YEAR_DECIDES`, that year.
    year: int | None = None
    #: Whether `b` is the coverage's own less that of its control coverage.
    beyond_control: bool = False
    #: The probability that trend truly varies by size. It is about a half where the claims say nothing, at
    #: least 0.7 if and only if the verdict is `varying`, and under a half if it is `uniform` or `artefact`.
    probability_varying: float = 0.5
    #: Whether the claims support pricing at one trend for all sizes: the verdict is `uniform`, or an
    #: `artefact` behind which the trend passes the same tests.
    supports_uniform: bool = False
    #: Where the large claims alone differ, or seem to, how they do.
    large_claims: LargeClaimTrend | None = None
    #: The size, in the latest year's money, above which the claims are too few to show a size effect.
    tested_up_to: float | None = None
    #: Of an inconclusive verdict, what made the reported curve bend, if a control showed that.
    apparent_cause: str | None = None
    #: Whether `b` is the severity model's, which is taken where it is the more precise.
    b_from_model: bool = False

    def __repr__(self) -> str:
        cause = f", cause={self.cause!r}" if self.cause else ""
        return f"Verdict({self.name!r}{cause}, b={self.b})"

    @property
    def supports_varying(self) -> bool:
        """Whether the claims support pricing at a·x^b. A trend of the large claims alone isn't of that form."""
        return self.name == "varying" and self.large_claims is None

    @property
    def faster(self) -> bool:
        """Whether such size effect as there is has the large claims growing faster."""
        effect = self.large_claims.extra if self.large_claims else self.b
        return effect is not None and effect.value > 0
