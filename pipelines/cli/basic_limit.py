"""`trendcore basic-limit`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.severity import Numbers, Severity, described
from pipelines.cli.terminal import say
from pipelines.display.cells import shown
from pipelines.display.layout import Bold, grid
from pipelines.errors import InputError

if TYPE_CHECKING:
    from trendcore.distributions import Family


def basic_limit(
    *,
    severity: Severity | None = None,
    limit: float | None = None,
    total_change: float | None = None,
    basic_change: float | None = None,
    basic_trend: float | None = None,
    measured_years_before: float | None = None,
    years_before: Numbers = None,
    table: bool = False,
    chart: Path | None = None,
) -> None:
    """Finger and Robertson's basic limits trend; needs no claims.

    For example: trendcore basic-limit --cv 3 --limit 3.8 --total-change 1.25

    Parameters
    ----------
    limit
        The basic limit, or a payroll cap.
    total_change
        The factor by which every claim grows, such as 1.25.
    basic_change
        The factor by which capped losses grew, to find the total change.
    basic_trend
        A measured yearly basic limits trend, such as 0.10, to project as in Finger's first example.
    measured_years_before
        How long before the new rates the measured claims lie.
    years_before
        How long before them each policy year lies.
    table
        Print Finger's Tables I and II for this distribution.
    chart
        Save his Exhibit I for it, as an HTML file.
    """
    from trendcore.layer_trend import finger_table

    claims = (severity or Severity()).distribution()
    projection = (basic_trend, measured_years_before, years_before)
    asked = any(value is not None for value in (total_change, basic_change, *projection))
    if limit is None and (asked or not (table or chart)):
        raise InputError("Give the basic limit, as --limit.")
    if total_change is not None and basic_change is not None:
        raise InputError("Give --total-change or --basic-change: each is found from the other.")

    lines: list[str] = [Bold(f"Claims: {described(claims)}")]
    if limit is not None:
        lines += _changes(claims, limit, total_change, basic_change)
        if basic_trend is not None and measured_years_before is not None and years_before:
            lines += _projection(claims, limit, basic_trend, measured_years_before, years_before)
        elif any(value is not None for value in projection):
            raise InputError("A projection needs --basic-trend, --measured-years-before and --years-before.")
    if table:
        rows = [[f"{value:z.3f}" for value in row] for row in finger_table(claims).rows()]
        header = ["limit/mean", "relative trend", "claims below", "amount below", "ln ratio", "integral"]
        lines += ["", *grid(header, rows)]
    if chart is not None:
        from pipelines.report.exhibits import save_relative_trend_chart

        ratios = [10 ** (step / 50) for step in range(-50, 51)]
        save_relative_trend_chart({described(claims): finger_table(claims, ratios)}, chart)
        lines += ["", f"Chart: {chart}"]
    say(*lines)


def _changes(claims: Family, limit: float, total: float | None, basic: float | None) -> Iterator[str]:
    from trendcore.layer_trend import limit_response, total_limits_change

    if basic is not None:
        total = total_limits_change(claims, limit, basic)
    response = limit_response(claims, limit, 1.0 if total is None else total)
    figures = {
        "limit": shown(limit, "money"),
        "limited mean": shown(float(response.limited_mean), "money"),
        "relative trend": f"{response.relative_trend:.4f}",
    }
    if total is not None:
        figures |= {
            "total limits change": f"{total:.4f}",
            "basic limits change": f"{response.basic_change:.4f}",
            "linear average relative trend": f"{response.linear_average:.4f}",
            "exponential average relative trend": f"{response.exponential_average:.4f}",
        }
    yield from grid(["", ""], list(figures.items()), left=[0])


def _projection(
    claims: Family, limit: float, trend: float, measured: float, years: list[float]
) -> Iterator[str]:
    from trendcore.layer_trend import project_basic_trend

    projected = project_basic_trend(claims, limit, trend, measured, years)
    columns = {
        "limit/mean": projected.limit_over_mean,
        "exponential average": projected.exponential_average,
        "factor": projected.factor,
        "Finger's approximation": projected.approximate_factor,
        "unadjusted": projected.unadjusted_factor,
    }
    rows = [
        [f"{before:g}", *(f"{column[row]:.4f}" for column in columns.values())]
        for row, before in enumerate(years)
    ]
    yield from (
        "",
        f"A basic limits trend of {trend:.2%} implies a total trend of {projected.total_trend:.2%}.",
    )
    yield from grid(["years before", *columns], rows)
