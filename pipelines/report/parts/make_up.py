"""What the indicated factors are made of, how they have held up, and the curve that is handed on."""

from collections.abc import Iterator

from pipelines.display.cautions import without_keys
from pipelines.display.cells import long_date
from pipelines.report.blocks import Absent, Block, Chart, Grid, Heading, Part, Row, Spec, known
from pipelines.report.drawing import axis, column, label_axis, layout, rounded
from pipelines.report.palette import BLUE, GREEN, ORANGE, PURPLE
from pipelines.report.parts.track_record import track_record
from pipelines.report.parts.trend_curve import cost_level_chart, trend_curve_figures
from pipelines.report.segment import Segment
from pipelines.report.wording import LIMIT, compact_limit, with_limits

#: Each step's label, colour and hatching.
_STEPS = {
    "immaturity": ("Immaturity", BLUE, ""),
    "trend": ("Trend", ORANGE, "/"),
    "deductible": ("Deductible", PURPLE, "x"),
    "loads": ("Loads", GREEN, "."),
}
_LOADS = {
    "allocated_expense": "Allocated expense",
    "unallocated_expense": "Unallocated expense",
    "reinsurance_expense": "Reinsurance expense",
    "process_risk": "Process risk",
    "parameter_risk": "Parameter risk",
}
#: A smaller step would be printed as 0.000.
_VISIBLE = 0.0005


def make_up(segment: Segment) -> Part:
    return Part("What makes the factors", "Make-up", list(_blocks(segment)))


def _blocks(segment: Segment) -> Iterator[Block]:
    if not segment.answer.factors:
        yield Absent("No indicated factors", segment.answer.why_unpriced)
        yield from cost_level_chart(segment)
        return
    rows = segment.rows("factor_steps")[1:]
    steps = [name for name in _STEPS if any(abs(row[name] or 0) >= _VISIBLE for row in rows)]
    if steps:
        yield _steps_chart(known(rows, steps[-1]), steps)
    yield from cost_level_chart(segment)
    if rows:
        yield _steps_figures(rows, steps)
    yield from track_record(segment)
    yield _costs(segment)
    yield from _layers(segment)
    yield from trend_curve_figures(segment)
    yield from _filed_curve(segment)
    yield from _lags(segment)


def _steps_chart(rows: list[Row], steps: list[str]) -> Chart:
    traces: list[Spec] = []
    for name in steps:
        label, colour, hatching = _STEPS[name]
        marker = {"color": colour, "pattern": {"shape": hatching, "fillmode": "overlay", "solidity": 0.15}}
        places = list(range(len(rows)))
        traces.append(
            {"type": "bar", "name": label, "x": places, "y": rounded(column(rows, name)), "marker": marker}
        )
    labels = [compact_limit(row["limit"], row["occurrence_limit"]) for row in rows]
    up = axis("Added to the factor", hoverformat="+.3f", zeroline=True, zerolinecolor="#aab3bc")
    plot = layout(label_axis(labels, "Limit"), up, 320, barmode="relative", bargap=0.4)
    plot["legend"]["traceorder"] = "normal"
    caption = (
        "From the factor that the claims show as they stand to the indicated one. Immaturity is what open and "
        "unreported claims will add, and includes the smoothing of chance. Trend carries the years of loss to the "
        "future date."
    )
    return Chart("factor_steps", "What is added to the factor as reported", traces, plot, caption, half=True)


def _steps_figures(rows: list[Row], steps: list[str]) -> Grid:
    columns: dict[str, str | Heading] = {"limit": LIMIT, "as_reported": "As reported"}
    columns |= {name: Heading(_STEPS[name][0], "addition", "What it adds to the factor.") for name in steps}
    columns["factor"] = "Indicated"
    return Grid.of("From reported to indicated", "factor_steps", _plain(with_limits(rows)), columns)


def _costs(segment: Segment) -> Grid:
    rows = segment.answer.factors
    loads = {name: label for name, label in _LOADS.items() if any(row[name] for row in rows)}
    columns: dict[str, str | Heading] = {"limit": LIMIT, "weight": "Weight", "limited_mean": "Loss"}
    columns |= {**loads, "loss_factor": "Factor before loads"} if loads else {}
    columns["factor"] = "Indicated"
    caption = "Money is for each claim that is paid. The weight is the limit's share of basic-limit losses."
    caption += "" if loads else " No load is set."
    rows = [row | {"note": None} for row in with_limits(rows)]
    title = "A claim's cost at each limit"
    return Grid.of(title, "indicated_factors", rows, columns, caption=caption, folded=not loads)


def _layers(segment: Segment) -> Iterator[Grid]:
    if known(rows := segment.rows("layer_costs"), "cost"):
        columns = {"attachment": "Attachment", "width": "Width", "cost": "Cost for each claim"}
        columns |= {"lower": "Lower", "upper": "Upper", "share_of_basic": "Share of basic"}
        columns |= {"annual_trend": "Trend a year"}
        caption = f"From the ground up, before loads. Lower and upper are the {segment.interval}."
        chosen = segment.settings["pricing"].get("layers")
        yield Grid.of(
            "The cost of each layer", "layer_costs", _plain(rows), columns, caption=caption, folded=not chosen
        )


def _filed_curve(segment: Segment) -> Iterator[Block]:
    if not known(rows := segment.rows("filed_curve"), "mean"):
        yield segment.absent("No curve to hand on", rows)
        return
    caption = f"A mixed exponential for ground-up losses around {long_date(segment.answer.future_date)}."
    columns = {"mean": "Mean", "weight": "Weight"}
    yield Grid.of("The curve to hand on", "filed_curve", rows, columns, caption=caption, folded=True)


def _lags(segment: Segment) -> Iterator[Grid]:
    if rows := known(segment.rows("lag_weights"), "lag"):
        columns: dict[str, str | Heading] = {
            "lag": "Years to settle",
            "claims": Heading("Claims seen", "money", "Settled claims in the file."),
        }
        columns |= {"share": "Share of ultimate claims", "limited_mean": "Mean at the basic limit"}
        yield Grid.of(
            "Claims by the time that they take to settle", "lag_weights", rows, columns, folded=True
        )


def _plain(rows: list[Row]) -> list[Row]:
    return [row | {"note": without_keys(row["note"] or "") or None} for row in rows]
