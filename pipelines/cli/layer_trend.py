"""`trendcore layer-trend`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.severity import Numbers, Severity, described
from pipelines.cli.terminal import say
from pipelines.display.cells import shown
from pipelines.display.layout import Bold, grid
from pipelines.errors import InputError

if TYPE_CHECKING:
    from trendcore.distributions import Family
    from trendcore.layer_trend import Surface
    from trendcore.size_trend import Trend

_DECADES = [10.0**power for power in range(3, 9)]
_CHART_POINTS = 81


def layer_trend(
    *,
    severity: Severity | None = None,
    trend: float | None = None,
    b: float | None = None,
    a: float | None = None,
    minimum_trend: float | None = None,
    cap: float | None = None,
    match: str | None = None,
    rematch: bool = False,
    exhibit: int | None = None,
    retention: Numbers = None,
    width: Numbers = None,
    chart: Path | None = None,
) -> None:
    """Keatinge's trend of a layer; needs no claims.

    For example: trendcore layer-trend --family pareto --scale 10000 --shape 1 --trend 0.10

    Parameters
    ----------
    trend
        The overall trend, such as 0.10.
    b
        The power in the factor a·x^b. Then a is solved to give --trend at --cap.
    a
        That a, in place of --trend.
    minimum_trend
        A floor under a·x^b, such as 0.03.
    cap
        Where moments are limited, for solving a and for matching.
    match
        First change to this family, with the same two moments at --cap.
    rematch
        Bring the trended distribution back to a Pareto, as Keatinge does.
    exhibit
        Take the distribution and trend of one of his Exhibits 1 to 9.
    retention
        The retentions. Default: powers of ten from 1,000 to 100,000,000.
    width
        The layers' widths, with the same default.
    chart
        Save the contour chart, as an HTML file.
    """
    from trendcore.fitting import match_moments
    from trendcore.layer_trend import keatinge_exhibit, layer_surface
    from trendcore.size_trend import RematchedTrend

    if exhibit is not None:
        others = (trend, b, a, minimum_trend, cap, match, rematch or None)
        if severity not in (None, Severity()) or any(value is not None for value in others):
            raise InputError("--exhibit sets the distribution and the trend; give one or the other.")
        claims, model = keatinge_exhibit(exhibit)
    else:
        claims = (severity or Severity()).distribution()
        if match is not None:
            claims = match_moments(match, claims, _needed(cap, "--match"))
        model = _model(claims, trend, a, b, minimum_trend, cap)
        if rematch:
            model = RematchedTrend(model, _needed(cap, "--rematch"))

    surface = layer_surface(claims, model, retention or _DECADES, width or _DECADES)
    heading = [f"Claims: {described(claims)}", f"Trend: {_described_trend(model, claims)}"]
    say(*map(Bold, heading), "", "Trend factors, by width (down) and retention (across)", *_grid(surface))
    if chart is not None:
        from pipelines.report.exhibits import save_surface_chart

        fine = layer_surface(claims, model, _across(retention), _across(width))
        save_surface_chart(fine, ". ".join(heading), chart)
        say("", f"Chart: {chart}")


def _needed(cap: float | None, by: str) -> float:
    if cap is None:
        raise InputError(f"{by} needs --cap, the size at which moments are limited; Keatinge's is 1000000.")
    return cap


def _model(
    claims: Family,
    overall: float | None,
    a: float | None,
    b: float | None,
    floor: float | None,
    cap: float | None,
) -> Trend:
    from trendcore.size_trend import HybridTrend, PowerTrend, UniformTrend

    if b is None and (a is not None or floor is not None):
        raise InputError("--a and --minimum-trend need --b.")
    if a is not None and b is not None and overall is None:
        return PowerTrend(a, b) if floor is None else HybridTrend(a, b, floor)
    if overall is None or a is not None:
        raise InputError("Give either --trend, such as 0.10, or --a and --b.")
    if b is None:
        return UniformTrend(overall)
    solved = (claims, b, overall, _needed(cap, "Solving for a"))
    return PowerTrend.calibrated(*solved) if floor is None else HybridTrend.calibrated(*solved, floor)


def _described_trend(model: Trend, claims: Family) -> str:
    from trendcore.size_trend import RematchedTrend

    if isinstance(model, RematchedTrend):
        return f"{model.trend}, rematched to {described(model.apply(claims))}"
    return str(model)


def _grid(surface: Surface) -> list[str]:
    def factor(value: float) -> str:
        return "infinite" if math.isinf(value) else f"{value:.4f}" if value < 1e4 else f"{value:.3g}"

    labels = [shown(size, "limit") for size in (*surface.widths, math.inf)]
    rows = [
        [label, *map(factor, (*factors, surface.unlimited_retention))]
        for label, factors in zip(labels, (*surface.factors, surface.unlimited_width), strict=True)
    ]
    return grid(["", *(shown(size, "limit") for size in (*surface.retentions, math.inf))], rows)


def _across(sizes: list[float] | None) -> list[float]:
    """A fine log grid over the sizes asked for, or over the default ones if those span nothing."""
    positive = {size for size in sizes or () if size > 0}
    low, high = (min(positive), max(positive)) if len(positive) > 1 else (_DECADES[0], _DECADES[-1])
    return [low * (high / low) ** (step / (_CHART_POINTS - 1)) for step in range(_CHART_POINTS)]
