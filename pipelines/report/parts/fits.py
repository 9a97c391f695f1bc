"""Each year's fit against its Kaplan-Meier curve."""

import math
from collections.abc import Iterator

from pipelines.report.blocks import (
    Absent,
    Block,
    Chart,
    Grid,
    Heading,
    Part,
    Row,
    Spec,
    grouped,
    joined,
    known,
)
from pipelines.report.drawing import axis, column, layout, log_axis, rounded, series
from pipelines.report.palette import INK, MUTED, ORANGE, Pen
from pipelines.report.segment import Segment
from pipelines.report.wording import capital, family_name, spoken

_NO_CURVE = "The fitted years have too few distinct sizes, below their limits, for a Kaplan-Meier curve."
_COLUMNS, _PANEL_WIDTH, _PANEL_HEIGHT = 5, 165, 170


def fits(segment: Segment) -> Part:
    return Part("Each year's fit", "Fits", list(_blocks(segment)))


def _blocks(segment: Segment) -> Iterator[Block]:
    bases = grouped(segment.rows("fits"), "basis")
    truncated = bases.get("truncated", [])
    for basis in ("truncated", "reported"):
        selected = [row for row in bases.get(basis, []) if row["selected"]]
        curves = segment.rows("fit_curves", basis=basis, family=selected[0]["family"]) if selected else []
        if curves := [row for row in curves if row["empirical"] and row["fitted"]]:
            if basis == "reported":
                yield segment.absent(
                    "No fit to draw above the truncation point", truncated, otherwise=_NO_CURVE
                )
            yield _panels(basis, selected, grouped(curves, "year"))
            yield _families(basis, bases[basis])
            yield _parameters(segment.rows("fit_parameters", basis=basis, family=selected[0]["family"]))
            return
    if any(known(rows, "aic") for rows in bases.values()):
        yield Absent("No fit to draw", _NO_CURVE)
    else:
        yield segment.absent("No year could be fitted", truncated)


def _panels(basis: str, selected: list[Row], years: dict[int, list[Row]]) -> Chart:
    family, claims = family_name(selected[0]["family"]), {row["year"]: row["claims"] for row in selected}
    every = [row for rows in years.values() for row in rows]
    across = log_axis("", column(every, "size"), most=4) | {"tickfont": {"size": 10}, "automargin": False}
    lowest = math.floor(math.log10(min(column(every, "empirical"))))
    ticks = [10.0**power for power in range(0, lowest - 1, -math.ceil((1 - lowest) / 5))]
    up = axis("", type="log", range=[min(lowest, -1) - 0.1, 0.1], tickvals=ticks, hoverformat=".3~p")
    up |= {
        "ticktext": [f"{100 * tick:.3g}%" for tick in ticks],
        "tickfont": {"size": 10},
        "automargin": False,
    }

    traces: list[Spec] = []
    axes: Spec = {}
    labels = []
    for place, (year, rows) in enumerate(years.items(), start=1):
        number = "" if place == 1 else place
        on = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showlegend": place == 1}
        sizes = rounded(column(rows, "size"), 4)
        dots = series("Kaplan-Meier", sizes, rounded(column(rows, "empirical"), 4), Pen(INK, dash=None), **on)
        dots["marker"]["size"] = 4
        fit = series(
            f"Fitted {family}", sizes, rounded(column(rows, "fitted"), 4), Pen(ORANGE, None, width=1.6), **on
        )
        traces += [dots, fit]
        axes |= {f"xaxis{number}": across, f"yaxis{number}": up}
        labels.append(
            {
                "text": f"<b>{year}</b> · {claims[year]:,} claims",
                "xref": f"x{number} domain",
                "yref": f"y{number} domain",
            }
            | {
                "x": 0,
                "y": 1,
                "xanchor": "left",
                "yanchor": "bottom",
                "showarrow": False,
                "font": {"size": 11},
            }
        )
    foot = {
        "text": "Size of loss in each year's money (log scale)",
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0,
    }
    labels.append(
        foot | {"yanchor": "top", "yshift": -22, "showarrow": False, "font": {"size": 12, "color": MUTED}}
    )

    rows_of_panels = math.ceil(len(years) / _COLUMNS)
    plot = layout(
        across,
        up,
        80 + _PANEL_HEIGHT * rows_of_panels,
        annotations=labels,
        **{k: v for k, v in axes.items() if k not in ("xaxis", "yaxis")},
    )
    plot["grid"] = {
        "rows": rows_of_panels,
        "columns": _COLUMNS,
        "pattern": "independent",
        "xgap": 0.27,
        "ygap": 0.32,
    }
    plot["meta"] = {"panels": len(years), "panel_width": _PANEL_WIDTH, "panel_height": _PANEL_HEIGHT}
    plot["margin"] = {"l": 48, "r": 10, "t": 56, "b": 48}
    plot["legend"] |= {"yref": "container", "y": 1, "yanchor": "top"}

    among = "claims above the year's truncation point" if basis == "truncated" else "all reported claims"
    caption = f"Among {among}, on log scales. A good fit runs through the dots."
    if lacking := [str(row["year"]) for row in selected if row["year"] not in years]:
        caption += f" There is nothing to draw for {', '.join(lacking)}; the table below gives each status."
    title = f"Share of claims larger than each size: the fitted {family} against Kaplan-Meier"
    return Chart("fits", title, traces, plot, caption)


def _parameters(rows: list[Row]) -> Grid:
    columns: dict[str, str | Heading] = {"year": "Year"}
    for name in grouped(rows, "parameter"):
        columns[name] = Heading(name, "number", "The maximum likelihood estimate.")
        columns[f"{name} error"] = Heading("Standard error", "number", f"Of {name}.")
    lines = [
        {"year": year, "note": joined(column(of, "note"))}
        | {row["parameter"]: row["estimate"] for row in of}
        | {f"{row['parameter']} error": row["std_error"] for row in of}
        for year, of in grouped(rows, "year").items()
    ]
    title = f"The parameters of the fitted {family_name(rows[0]['family'])}"
    return Grid.of(title, "fit_parameters", lines, columns, sheet="Parameters", folded=True)


def _families(basis: str, rows: list[Row]) -> Grid:
    families = {name: of[0]["selected"] for name, of in grouped(rows, "family").items()}
    meaning = "The family's AIC less the year's lowest. Under about 2, it fits as well as the best."
    headings = [
        Heading("Year", "year", "The year of loss."),
        Heading("Claims", "count", "Claims in the fit."),
        *(
            Heading(capital(family_name(name)) + " (selected)" * chosen, "difference", meaning)
            for name, chosen in families.items()
        ),
        Heading("Largest gap", "factor", "Between the selected fit and the Kaplan-Meier curve."),
        Heading("Status", "text", "Of the selected fit."),
    ]
    cells, notes = [], []
    for year, of in grouped(rows, "year").items():
        best = min(column(known(of, "aic"), "aic"), default=0.0)
        chosen = next(row for row in of if row["selected"])
        excess = [None if row["aic"] is None else row["aic"] - best for row in of]
        cells.append([year, chosen["claims"], *excess, chosen["ks"], spoken(chosen["status"])])
        notes.append(joined([chosen["note"]]))
    caption = (
        "Under each family is its AIC less the year's lowest. One family serves all years, since a change of "
        "family makes a trend of its own."
    )
    title = f"The families compared, on the {basis} basis"
    return Grid(title, headings, cells, caption, notes, "fits", "Families", folded=True)
