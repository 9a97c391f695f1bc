"""The sections that govern truncation, fits and matched trends."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, model_validator

from pipelines.settings.section import Location, OneOrMany, Positive, Section, Year

MAX_SIZES = 200
MAX_PAIRS = 500

Family = Literal["lognormal", "pareto", "weibull", "burr", "single_pareto", "mixed_exponential"]

#: Values by year, written in place or in a file.
YearlyValues = Annotated[
    Annotated[dict[Year, Positive], Tag("<table>")] | Annotated[Location, Tag("<path>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<path>"),
]


class TruncationSettings(Section):
    """Indexed truncation: the point below which a year's claims are set aside."""

    method: Literal["estimated", "rate", "index", "frequency", "none"] = "estimated"
    """How the point moves from year to year. `frequency` needs `[exposure]`."""
    point: Positive | None = None
    """The point in `base_year`. Default: chosen from that year's claims, and reported in a notice."""
    base_year: Year | None = None
    """The year in whose money `point` is. Default: the first."""
    rate: float | None = Field(None, gt=-1, le=10)
    """The point's yearly growth, as a fraction, for the method `rate`."""
    index: YearlyValues | None = None
    """Values by year, or the path of a year,value file, for the method `index`."""

    @model_validator(mode="after")
    def _method_has_its_key(self) -> Self:
        for key in ("rate", "index"):
            given = getattr(self, key) is not None
            if self.method == key and not given:
                raise ValueError(f'method = "{key}" needs the key {key}')
            if given and "method" not in self.model_fields_set:
                raise ValueError(f'{key} is given but no method is; add method = "{key}"')
        return self


class FitSettings(Section):
    """The distributions fitted to each year."""

    families: Annotated[tuple[Family, ...], OneOrMany] = Field(
        ("lognormal", "pareto", "weibull", "burr"), min_length=1
    )
    """Any of `lognormal`, `pareto`, `weibull`, `burr`, `single_pareto` and `mixed_exponential`."""
    select: Literal["aic", Family] = "aic"
    """The family used for every year of a segment, or `aic` for the one with the least total AIC."""
    min_claims: int = Field(30, ge=2)
    """A year with fewer claims is not fitted."""

    @model_validator(mode="after")
    def _selected_is_fitted(self) -> Self:
        if self.select in get_args(Family) and self.select not in self.families:
            raise ValueError(f'select is "{self.select}", which families lacks; add it there')
        return self


class TrendSettings(Section):
    """Rosenberg-Halpert matching."""

    sizes: Annotated[tuple[Positive, ...], OneOrMany] | None = Field(None, min_length=1, max_length=MAX_SIZES)
    """Sizes to match, in the earlier year's money. Default: round sizes across the claims."""
    pairs: tuple[tuple[Year, Year], ...] | None = Field(None, min_length=1, max_length=MAX_PAIRS)
    """Pairs of years, earlier first. Default: first to last, and each year to the next."""
    confidence: float = Field(0.95, ge=0.5, lt=1)
    """The level of every interval in the review."""

    @model_validator(mode="after")
    def _pairs_run_forwards(self) -> Self:
        for earlier, later in self.pairs or ():
            if earlier >= later:
                raise ValueError(f"pairs has [{earlier}, {later}]; the earlier year comes first")
        return self
