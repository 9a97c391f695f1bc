"""Feldblum's controls: is a trend that varies by size real, and what does the answer cost?"""

from collections.abc import Iterator

from pipelines.report.blocks import Block, Chart, Grid, Heading, Part, Row, grouped, joined, known
from pipelines.report.drawing import column, layout, literal, log_axis, rate_axis, series, whiskers
from pipelines.report.forest import forest_of_b
from pipelines.report.palette import BLUE, Pen
from pipelines.report.segment import Segment
from pipelines.report.wording import LIMIT, LOWER_B, UPPER_B, B, capital, cell, spoken

_CONTROLS = {
    "reported": "As reported",
    "deductibles": "Deductibles allowed for",
    "mix": "Mix held constant",
    "limits": "Policy limits held constant",
    "settlement_lag": "Settlement lag deflated",
    "maturity": "At equal maturity",
    "control_coverage": "Less the control coverage",
    "size_classes": "Across size classes",
    "all": "All controls together",
}
_CASES = {"real": "If real", "artefact": "If an artefact"}
#: With more classes than this, their names are only in tooltips.
_MOST_NAMED = 8


def controls(segment: Segment) -> Part:
    blocks = [*_dependence(segment), *_classes(segment), *_readings(segment)]
    return Part("Is it real? Size dependence under each control", "Controls", blocks)


def _label(row: Row) -> str:
    if row["control"] == "truncation":
        return "Truncated" + (f" at {_roughly(row['point'])}" if row["point"] else "")
    return _CONTROLS.get(row["control"], capital(spoken(row["control"])))


def _roughly(amount: float) -> str:
    return cell(float(f"{amount:.3g}"), "money")


def _dependence(segment: Segment) -> Iterator[Block]:
    rows = [
        row | {"label": _label(row), "decides": row["control"] == "all"}
        for row in segment.rows("size_dependence")
    ]
    if not (drawn := known(rows, "b")):
        decisive = [row for row in rows if row["decides"]] or rows
        yield segment.absent("b couldn't be estimated", decisive, "one_year")
        return
    tolerance = segment.settings["diagnosis"]["tolerance"]
    caption = (
        "A claim of size x grows by the factor a·x^b each year, so each 0.01 of b adds about 2.5 points of "
        f"trend for ten times the size. Lines are {segment.interval}s. The verdict rests on the diamond, and "
        f"is uniform only if that interval lies within the shaded ±{tolerance:g}. Truncation points are in "
        "the latest compared year's money."
    )
    if len(drawn) < len(rows):
        caption += " The table below says why the other controls have no estimate."
    yield Chart(
        "size_dependence",
        "The power b, as reported and under each control",
        *forest_of_b(drawn, tolerance),
        caption,
    )
    columns: dict[str, str | Heading] = {
        "label": Heading(
            "Control", "text", "What is allowed for. Truncation is on top of the controls above it."
        ),
        "b": B,
        "lower": LOWER_B,
        "upper": UPPER_B,
        "p_value": Heading("p-value", "p_value", "Of the hypothesis that b is 0."),
        "claims": "Claims",
        "years": "Years",
    }
    stressed = frozenset(place for place, row in enumerate(rows) if row["decides"])
    yield Grid.of(
        "The controls in figures",
        "size_dependence",
        rows,
        columns,
        sheet="Controls",
        stressed=stressed,
        folded=True,
    )


def _classes(segment: Segment) -> Iterator[Block]:
    title = "Trend within each class of size, against the class's typical claim"
    if not (rows := segment.rows("class_trends")):
        return
    if not (drawn := [row for row in known(rows, "annual_trend") if row["typical_size"]]):
        yield segment.absent("No trend within classes of size", rows)
        return
    size, trend, lower, upper = (
        column(drawn, name) for name in ("typical_size", "annual_trend", "lower", "upper")
    )
    names = [literal(row["size_class"] or "", 20) for row in drawn]
    trace = series("Trend", size, trend, Pen(BLUE, dash=None), error_y=whiskers(trend, lower, upper, BLUE))
    trace |= {"text": names, "textposition": "middle right", "hovertemplate": "%{text}: %{y}<extra></extra>"}
    trace["mode"] += "+text" * (len(drawn) <= _MOST_NAMED)
    across = log_axis("The class's median claim (log scale)", size, margin=0.15)
    plot = layout(
        across, rate_axis("Trend a year", trend, lower + upper), 300, showlegend=False, hovermode="closest"
    )
    caption = f"A real varying trend rises or falls from class to class. Lines are {segment.interval}s."
    yield Chart("class_trends", title, [trace], plot, caption)
    columns = {"size_class": "Class", "claims": "Claims", "typical_size": "Median claim"}
    columns |= {"annual_trend": "Trend a year", "lower": "Lower", "upper": "Upper"}
    yield Grid.of("The classes in figures", "class_trends", rows, columns, folded=True)


def _readings(segment: Segment) -> Iterator[Block]:
    title = "What the answer does to the factors"
    if not known(rows := segment.rows("reading_factors"), "change"):
        yield segment.absent("No factors under the two readings", rows, "no_reading_factors")
        return
    first = {reading: of[0] for reading, of in grouped(rows, "reading").items()}
    earlier, later = rows[0]["from_year"], rows[0]["to_year"]
    columns: dict[str, str | Heading] = {"limit": LIMIT, "factor": f"Factor in {later}"}
    sentences = [
        f"Each reading trends the claims of {earlier} at one rate, and corrects that to {later}'s factor."
    ]
    for reading, row in first.items():
        case = _CASES[reading]
        columns[f"{reading} uniform_factor"] = Heading(
            f"Under uniform trend, {case.lower()}",
            "factor",
            "The earlier year's claims, all trended at one rate.",
        )
        columns[f"{reading} change"] = Heading(
            f"Correction, {case.lower()}", "factor", "The later year's factor less that one."
        )
        if row["underlying_trend"] is not None:
            support = ", and the verdict supports this" * row["supported"]
            sentences.append(
                f"{case}, the underlying trend is {row['underlying_trend']:z.1%} a year{support}."
            )
    columns["money_between"] = "Cost of the wrong reading"
    lines = [
        of[0]
        | {f"{row['reading']} {name}": row[name] for row in of for name in ("uniform_factor", "change")}
        | {"note": joined(f"{_CASES[row['reading']]}: {row['note']}" for row in known(of, "note"))}
        for of in grouped(rows, "limit").values()
    ]
    caption = " ".join(
        [*sentences, f"The cost is in {later}'s losses, were every policy written at that limit."]
    )
    title += f", {earlier} to {later}"
    yield Grid.of(title, "reading_factors", lines[1:] or lines, columns, caption=caption, sheet="Readings")
