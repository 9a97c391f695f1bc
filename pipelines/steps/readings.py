"""The two readings of trend that layers are priced under: the verdict's figures, or the review file's."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from trendcore.limits.curves import YearlyTrend
from trendcore.limits.price import DevelopedExperience

_NO_CLAIMS = "No claim that can be developed is on a policy of at least the basic limit."
_NO_FIT = (
    "No year has a usable fit, and trend by layer is taken from the fits. A lower fit.min_claims or "
    "truncation.point, or other fit.families, may give one."
)
_SUPPORTING = {"uniform": ("uniform", "artefact"), "varying": ("varying",)}


@dataclass(frozen=True)
class Reading:
    name: str
    supported: bool
    #: None if the reading can't be priced; `note` then says what would let it be.
    trend: YearlyTrend | None
    #: The trend with each estimated figure in turn at the end of its interval.
    doubts: tuple[YearlyTrend, ...]
    note: str | None


def readings(
    verdicts: pl.DataFrame,
    developed: DevelopedExperience | None,
    trend: float | None,
    b: float | None,
    trend_size: float | None,
) -> tuple[Reading, Reading]:
    """The uniform reading and the varying one. A figure that the review file gives is taken as exact."""
    verdict = verdicts.row(0, named=True) if len(verdicts) else {}
    margins = {
        "rate": None
        if trend is not None
        else _margin(verdict.get("trend_lower"), verdict.get("trend_upper")),
        "b": None if b is not None else _margin(verdict.get("lower"), verdict.get("upper")),
    }
    given = {"trend": trend, "b": b, "trend_size": trend_size}
    figures = {key: verdict.get(key) if value is None else value for key, value in given.items()}
    if figures["b"] == 0 and not margins["b"]:
        figures["trend_size"] = 1.0
    obstacle = _NO_CLAIMS if developed is None else None if len(developed.curves.years) else _NO_FIT
    finding = verdict.get("verdict")
    return (
        _reading("uniform", finding, {"trend": figures["trend"]}, {"rate": margins["rate"]}, obstacle),
        _reading("varying", finding, figures, margins, obstacle),
    )


def _margin(lower: float | None, upper: float | None) -> float | None:
    return None if lower is None or upper is None else (upper - lower) / 2


def _reading(
    name: str, finding: str | None, figures: dict[str, Any], margins: dict[str, Any], obstacle: str | None
) -> Reading:
    supported = finding in _SUPPORTING[name]
    if missing := [f"pricing.{key}" for key, value in figures.items() if value is None]:
        remedy = f"The claims don't determine the {name} trend. Set {' and '.join(missing)} to price it."
        obstacle = f"{remedy} {obstacle or ''}".strip()
    if obstacle:
        return Reading(name, supported, None, (), obstacle)
    trend = YearlyTrend(*figures.values())
    doubts = tuple(replace(trend, **{key: getattr(trend, key) + by}) for key, by in margins.items() if by)
    caveat = f"The verdict, {finding or 'none'}, doesn't support the {name} reading."
    if finding == "inconclusive":
        caveat = f"The verdict is inconclusive: it neither supports the {name} reading nor rules it out."
    return Reading(name, supported, trend, doubts, None if supported else caveat)
