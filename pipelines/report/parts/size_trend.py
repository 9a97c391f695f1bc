"""Rosenberg-Halpert trend against size of loss."""

from collections.abc import Iterator

from pipelines.display.cells import counted
from pipelines.report.blocks import (
    Block,
    Chart,
    Grid,
    Heading,
    Part,
    Row,
    Spec,
    distinct,
    grouped,
    joined,
    known,
)
from pipelines.report.drawing import band, column, layout, log_axis, rate_axis, rule, series
from pipelines.report.palette import BLUE, INK, MUTED, ORANGE, PENS, Pen
from pipelines.report.segment import Segment
from pipelines.report.wording import B, capital, cell, family_name

_PENS = {
    ("reported", "empirical"): Pen(ORANGE, "square"),
    ("reported", "fitted"): Pen(ORANGE, None, "dot", 1.8),
    ("truncated", "empirical"): Pen(BLUE),
    ("truncated", "fitted"): Pen(BLUE, None, "7px,4px", 1.8),
}
_TREND = "Trend a year"

#: Rows of `size_trends` by basis and method; the fitted ones are the selected family's.
_Curves = dict[tuple[str, str], list[Row]]


def size_trend(segment: Segment) -> Part:
    return Part("Sizes matched between two years", "Matched sizes", list(_blocks(segment)))


def _blocks(segment: Segment) -> Iterator[Block]:
    if segment.pair is None:
        rows = segment.rows("size_trends", method="empirical")
        yield segment.absent(
            "No size could be matched between years", rows, "one_year", "pair_without_claims"
        )
        return
    earlier, later = segment.pair
    rows = segment.rows("size_trends", from_year=earlier, to_year=later)
    curves = grouped(
        (row for row in rows if row["method"] == "empirical" or row["selected"]), "basis", "method"
    )
    if any(known(of, "annual_trend") for of in curves.values()):
        yield _matched(segment, curves, earlier, later)
    else:
        yield segment.absent(
            "No empirical or selected fitted curve", [r for of in curves.values() for r in of]
        )
    yield from _by_family([row for row in rows if row["basis"] == "truncated"], earlier)
    yield from _sensitivity(segment)
    yield _figures(segment, curves, earlier, later)
    yield from _models(segment)


def _size_axis(year: int, sizes: list[float]) -> Spec:
    return log_axis(f"Size of loss in {year} money (log scale)", sizes)


def _matched(segment: Segment, curves: _Curves, earlier: int, later: int) -> Chart:
    bands: list[Spec] = []
    lines, missing = [], []
    for (basis, method), pen in _PENS.items():
        rows = curves.get((basis, method), [])
        if not known(rows, "annual_trend"):
            why = distinct(row["note"] for row in rows)[:1]
            missing += [f"There is no {basis}, {method} curve.", *why]
            continue
        name = f"{capital(basis)}, {method}"
        name += f" {family_name(rows[0]['family'])}" if method == "fitted" else ""
        x = column(rows, "size")
        bands += band(name, x, rows, pen.colour, 0.17 if method == "empirical" else 0.07)
        lines.append(series(name, x, column(rows, "annual_trend"), pen))
        if basis == "reported" and method == "empirical":
            lines[-1]["marker"] |= {"symbol": "square-open", "size": 9, "line": {"width": 1.6}}

    drawn = [row for rows in curves.values() for row in known(rows, "annual_trend")]
    sizes, ends = column(drawn, "size"), column(drawn, "lower") + column(drawn, "upper")
    claims = {row["year"]: counted(row["claims"], "claim") for row in segment.years}
    shapes = []
    if point := next((row["truncation_point"] for row in segment.years if row["year"] == earlier), None):
        shapes.append(rule("x", point, f"Truncation point, {cell(point, 'money')}"))
        sizes.append(point)
    across = _size_axis(earlier, sizes)
    if point and point**2 > min(sizes) * max(sizes):
        shapes[0]["label"]["xanchor"] = "right"
    caption = (
        f"Each size in {earlier} ({claims[earlier]}) is matched with the size of the same rank in {later} "
        f"({claims[later]}); a flat curve is uniform trend. Reported takes every claim as it came. Truncated "
        "takes only those above an indexed point, where the trend equals the index by construction. Bands "
        f"are {segment.interval}s."
    )
    if None in ends:
        caption += " Where a band stops short, the table of figures says why."
    title = f"Yearly trend at each size of loss, {earlier} to {later}"
    plot = layout(across, rate_axis(_TREND, column(drawn, "annual_trend"), ends), 400, shapes=shapes)
    return Chart("size_trend", title, [*bands, *lines], plot, joined([caption, *missing]) or "")


def _by_family(rows: list[Row], year: int) -> Iterator[Chart]:
    families = {name: rows for name, rows in grouped(rows, "family").items() if known(rows, "annual_trend")}
    if not (fitted := [name for name in families if name]):
        return
    pens: dict[str | None, Pen] = {None: Pen(INK, "circle-open", None)}
    pens |= {name: Pen(pen.colour, None, pen.dash) for name, pen in zip(fitted, PENS, strict=False)}
    traces = [
        series(
            capital(family_name(name or "empirical")),
            column(of, "size"),
            column(of, "annual_trend"),
            pens[name],
        )
        for name, of in families.items()
    ]
    drawn = known(rows, "annual_trend")
    plot = layout(
        _size_axis(year, column(drawn, "size")), rate_axis(_TREND, column(drawn, "annual_trend")), 320
    )
    caption = "Where the lines part, the trend depends on the choice of family."
    yield Chart(
        "size_trend_by_family", "Truncated trend under each fitted family", traces, plot, caption, True
    )


def _sensitivity(segment: Segment) -> Iterator[Block]:
    title = "Truncated trend with another index or point"
    if not (rows := segment.rows("trend_sensitivity")):
        return
    if not (drawn := known(rows, "annual_trend")):
        yield segment.absent("No trend with another index or point", rows)
        return
    changed = iter(PENS[1:])
    traces = []
    for (change, rate, point), of in grouped(rows, "change", "index_rate", "point").items():
        names = {"index": f"Index {rate:z.1%}", "point": f"Point {cell(point, 'money')}"}
        pen = PENS[0] if change == "none" else next(changed, Pen(MUTED))
        if known(of, "annual_trend"):
            traces.append(
                series(names.get(change, "As reviewed"), column(of, "size"), column(of, "annual_trend"), pen)
            )
    first = rows[0]
    caption = (
        f"Empirical, {first['from_year']} to {first['to_year']}. As reviewed, the point is "
        f"{cell(first['point'], 'money')} and moves by {first['index_rate']:+z.1%} a year. A wrong index bends "
        "the curve near the point."
    )
    across = _size_axis(first["from_year"], column(drawn, "size"))
    plot = layout(across, rate_axis(_TREND, column(drawn, "annual_trend")), 320)
    yield Chart("trend_sensitivity", title, traces, plot, caption, half=True)


def _figures(segment: Segment, curves: _Curves, earlier: int, later: int) -> Grid:
    by_size: dict[float, Row] = {}
    columns: dict[str, str | Heading] = {"size": "Size of loss"}
    for basis, method in _PENS:
        labels = {"annual_trend": f"{capital(basis)}, {method}"}
        labels |= {"lower": "Lower", "upper": "Upper"} if method == "empirical" else {}
        how = "the Kaplan-Meier curves" if method == "empirical" else "the selected family's fits"
        for name, label in labels.items():
            meaning = f"The yearly trend on the {basis} basis, from {how}."
            if name != "annual_trend":
                meaning = f"The {name} end of the {basis}, empirical trend's {segment.interval}."
            columns[f"{basis} {method} {name}"] = Heading(label, "rate", meaning)
        for row in curves.get((basis, method), []):
            line = by_size.setdefault(row["size"], {"size": row["size"], "notes": []})
            line |= {f"{basis} {method} {name}": row[name] for name in labels}
            line["notes"].append(row["note"])
    rows = [line | {"note": joined(line["notes"])} for line in by_size.values()]
    title = f"The matched trends in figures, {earlier} to {later}"
    return Grid.of(title, "size_trends", rows, columns, sheet="Trend by size", folded=True)


def _models(segment: Segment) -> Iterator[Grid]:
    if known(rows := segment.rows("trend_models"), "b"):
        columns: dict[str, str | Heading] = {
            "basis": "Basis",
            "model": "Model",
            "sizes": "Sizes fitted",
            "a": "a",
        }
        columns |= {"b": B, "minimum": "Least trend"}
        title = "The yearly factor a·x^b, fitted to the matched sizes"
        caption = "This describes the curves of one pair of years. The verdict's b uses all years, under the controls."
        yield Grid.of(title, "trend_models", rows, columns, caption=caption, folded=True)
