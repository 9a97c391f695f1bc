"""Size of loss distributions: one file a family, one interface."""

from trendcore.distributions.burr import Burr
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family
from trendcore.distributions.lognormal import Lognormal
from trendcore.distributions.mixed_exponential import MixedExponential
from trendcore.distributions.pareto import Pareto
from trendcore.distributions.single_pareto import SinglePareto
from trendcore.distributions.weibull import Weibull
from trendcore.distributions.wrappers import Spliced
from trendcore.ranges import OutOfRange

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (Lognormal, Pareto, Weibull, Burr, SinglePareto, MixedExponential)
}


def family_named(name: str) -> type[Family]:
    """The family of that name in `FAMILIES`."""
    if name not in FAMILIES:
        raise OutOfRange(f'family must be one of {", ".join(FAMILIES)}, not "{name}".')
    return FAMILIES[name]


__all__ = [
    "FAMILIES",
    "Burr",
    "Distribution",
    "Family",
    "Lognormal",
    "MixedExponential",
    "Pareto",
    "SinglePareto",
    "Spliced",
    "Weibull",
    "family_named",
]
