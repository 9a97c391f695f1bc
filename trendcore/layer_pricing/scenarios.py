"""The two readings of trend that layers are priced under: the verdict's figures, or the review file's."""

import math
from dataclasses import dataclass
from typing import Any

from trendcore.diagnosis import Diagnosis
from trendcore.layer_pricing.price import DevelopedExperience
from trendcore.trends import PowerTrend

_NO_CLAIMS = "No claim that can be developed is on a policy of at least the basic limit."
_NO_FIT = (
    "No year has a usable fit, and trend by layer is taken from the fits. A lower fit.min_claims or "
    "truncation.point, or other fit.families, may give one."
)
_SUPPORTING = {"uniform": ("uniform", "artefact"), "varying": ("varying",)}
_INTERVALS = {"trend": ("trend_lower", "trend_upper"), "b": ("lower", "upper")}


@dataclass(frozen=True)
class TrendScenario:
    name: str
    supported: bool
    #: None if the reading can't be priced; `note` then says what would let it be.
    trend: PowerTrend | None
    #: For each estimated figure, the trend with that figure at the two ends of its interval.
    trend_bounds: tuple[tuple[PowerTrend, ...], ...]
    note: str | None
    #: The trend at its reference size, as given or estimated; NaN if there is no `trend`.
    rate: float = math.nan


def trend_scenarios(
    diagnosis: Diagnosis,
    developed: DevelopedExperience | None,
    trend: float | None,
    b: float | None,
    trend_size: float | None,
) -> tuple[TrendScenario, TrendScenario]:
    """The uniform reading and the varying one. A figure that the review file gives is taken as exact."""
    figures = _verdict(diagnosis)
    for key, given in (("trend", trend), ("b", b), ("trend_size", trend_size)):
        if given is not None:
            figures |= {key: given, **dict.fromkeys(_INTERVALS.get(key, ()))}
    obstacle = _NO_CLAIMS if developed is None else None if len(developed.curves.years) else _NO_FIT
    flat = figures | {"b": 0.0, "lower": None, "upper": None}
    return _reading("uniform", flat, obstacle), _reading("varying", figures, obstacle)


def unlike_years(settled: bool, diagnosis: Diagnosis, developed: DevelopedExperience | None) -> str | None:
    """A warning for figures that take each year's claims as they are, if the years aren't comparable."""
    cause, undeveloped = _verdict(diagnosis)["cause"], developed is not None and developed.triangles is None
    if undeveloped and (cause == "maturity" or settled):
        return "Losses aren't developed: if recent years lack their slow claims, high layers are understated."
    if cause and cause != "maturity":
        return f"The verdict finds the years' claims changed by {cause}; they are taken here as they are."
    return None


def _verdict(diagnosis: Diagnosis) -> dict[str, Any]:
    b, trend = diagnosis.verdict.b, diagnosis.trend
    return {
        "verdict": diagnosis.verdict.name,
        "cause": diagnosis.verdict.cause,
        "b": b and b.value,
        "lower": b and b.lower,
        "upper": b and b.upper,
        "trend": trend and trend.annual.value,
        "trend_lower": trend and trend.annual.lower,
        "trend_upper": trend and trend.annual.upper,
        "trend_size": trend and trend.size,
    }


def _reading(name: str, figures: dict[str, Any], obstacle: str | None) -> TrendScenario:
    finding, varies = figures["verdict"], figures["b"] != 0 or figures["upper"] is not None
    supported = finding in _SUPPORTING[name]
    needed = ("trend", "b", "trend_size") if varies else ("trend",)
    if missing := [f"pricing.{key}" for key in needed if figures[key] is None]:
        remedy = f"The claims don't determine the {name} trend. Set {' and '.join(missing)} to price it."
        obstacle = f"{remedy} {obstacle or ''}".strip()
    if obstacle:
        return TrendScenario(name, supported, None, (), obstacle)
    central = {"size": figures["trend_size"] if varies else 1.0, "rate": figures["trend"], "b": figures["b"]}
    trend = PowerTrend.through(**central)
    trend_bounds = tuple(
        tuple(PowerTrend.through(**central | {field: max(figures[end], -0.99)}) for end in ends)
        for field, ends in zip(("rate", "b"), _INTERVALS.values(), strict=True)
        if all(figures[end] is not None for end in ends)
    )
    caveat = f"The verdict, {finding}, doesn't support the {name} reading."
    if finding in ("inconclusive", None):
        caveat = f"The verdict is inconclusive: it neither supports the {name} reading nor rules it out."
    return TrendScenario(name, supported, trend, trend_bounds, None if supported else caveat, central["rate"])
