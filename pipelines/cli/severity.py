"""The options by which a calculator is given a distribution."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from pipelines.errors import InputError

if TYPE_CHECKING:
    from trendcore.distributions import Family

#: A flag that takes several numbers after it.
Numbers = Annotated[list[float] | None, Parameter(consume_multiple=True)]


@Parameter(name="*", group="Distribution")
@dataclass(frozen=True)
class Severity:
    family: str | None = None
    "lognormal, pareto, weibull, burr, single_pareto or mixed_exponential."
    cv: float | None = None
    "A lognormal's coefficient of variation, in place of --family, --mu and --sigma."
    mean: float | None = None
    "Its mean. Default: 1, so that sizes are multiples of the mean."
    mu: float | None = None
    "Of a lognormal."
    sigma: float | None = None
    "Of a lognormal."
    scale: float | None = None
    "Of a Pareto, Weibull or Burr."
    shape: float | None = None
    "Of a Pareto, Weibull, Burr or single Pareto."
    power: float | None = None
    "Of a Burr."
    minimum: float | None = None
    "Of a single Pareto."
    means: Numbers = None
    "Of a mixed exponential."
    weights: Numbers = None
    "Of a mixed exponential."

    def distribution(self) -> Family:
        from trendcore.distributions import Lognormal, family_named

        given = {name: value for name, value in vars(self).items() if value is not None and name != "family"}
        if self.cv is not None and self.family in (None, "lognormal") and set(given) <= {"cv", "mean"}:
            return Lognormal.from_mean(1.0 if self.mean is None else self.mean, self.cv)
        if self.family is None:
            raise InputError("Give a distribution: --cv 3, say, or --family pareto --scale 10000 --shape 1.")
        kind = family_named(self.family)
        wanted = [field.name for field in fields(kind)]  # type: ignore[arg-type]
        if set(given) != set(wanted):
            flags = [", ".join(f"--{name}" for name in names) or "none" for names in (wanted, given)]
            raise InputError(f"--family {self.family} takes {flags[0]}; it was given {flags[1]}.")
        return kind(**given)


def described(severity: Family) -> str:
    values = ", ".join(f"{name} {value:,.6g}" for name, value in severity.parameters.items())
    return f"{severity.name} ({values})"
