"""The answer as lines of text: one segment in full, or many at a line each."""

from collections.abc import Iterator, Sequence

from pipelines.display.answer import Answer, featured_factors, limit_of, selected_change
from pipelines.display.by_segment import Row
from pipelines.display.cells import (
    factor_interval,
    percent,
    percent_interval,
    round_amount,
    shown,
    signed_percent,
)
from pipelines.display.layout import Bold, grid, paragraph

#: The trend curve is shown at so many sizes, evenly chosen from the table's.
_CURVE_SIZES = 4
#: Each sentence hangs from a label of this width.
_LABEL = 13


def segment_lines(answer: Answer, width: int) -> Iterator[str]:
    """The indicated table, the rate change, the trend and the verdict, then the trend curve."""
    name = "" if answer.tables.run.segments == ("all",) else f"{answer.segment}: "
    if answer.factors:
        yield Bold(_opening(f"{name}indicated factors {answer.priced_for}", name))
        yield from _factors(answer)
        yield ""
    else:
        yield Bold(_opening(f"{name}no indicated factors", name))
        yield from paragraph(answer.why_unpriced, width)
    yield from change_lines(answer, width)
    yield from labelled("Trend", answer.trend_sentence, width)
    yield from labelled(
        "Verdict", f"{answer.verdict['verdict'].capitalize()}. {answer.verdict_sentence}", width
    )
    for row in answer.overrides:
        yield from labelled("Set by hand", _override(row), width)
    yield from _trend_curve(answer)


def change_lines(answer: Answer, width: int) -> Iterator[str]:
    """The rate change and how the indication moved, if there are any."""
    if change := answer.rate_change:
        average = (
            f"The average factor is {change['current']:.3f} now, and {change['indicated']:.3f} as indicated."
        )
        first, *rest = labelled("Rate change", f"{answer.changes}. {average} {answer.change_note}", width)
        yield from (Bold(first), *rest)
    yield from labelled("Movement", answer.movement, width)


def overview_lines(answers: Sequence[Answer]) -> Iterator[str]:
    """A line for each segment."""
    featured = featured_factors(answers)
    rows = []
    for answer in answers:
        top, change = featured.get(answer.segment, {}), answer.rate_change
        claims = sum(year["claims"] for year in answer.tables.rows("years", answer.segment))
        rows.append(
            {
                "segment": answer.segment,
                "claims": shown(claims, "count"),
                "limit": limit_of(top) if top else "",
                "indicated": shown(top.get("factor"), "factor"),
                answer.interval: factor_interval(top.get("lower"), top.get("upper")),
                "rate change": signed_percent(change.get("indicated_change")),
                "selected": signed_percent(change.get("selected_change")) * answer.has_selections,
                "trend": percent(answer.projected_trend),
                "verdict": answer.verdict["verdict"],
                "": ", ".join(_flags(answer, top)),
            }
        )
    yield from _grid_of(rows, left=("segment", "verdict", ""))
    if unpriced := sum(not answer.factors for answer in answers):
        yield f"No indicated factors for {unpriced:,} of the {len(answers):,} segments."
    yield "`trendcore show` with --segment NAME gives one in full."


def labelled(label: str, text: str, width: int) -> list[str]:
    """A sentence that hangs from its label; no line if there is no sentence."""
    return paragraph(text, width, f"{label + ':':<{_LABEL}}")


def _opening(title: str, name: str) -> str:
    return title if name else title[0].upper() + title[1:]


def _flags(answer: Answer, top: Row) -> Iterator[str]:
    if top.get("extrapolated"):
        yield "extrapolated"
    if answer.overrides:
        yield "set by hand"
    if any(row["price_rises"] for row in answer.factors):
        yield "price per unit rises"


def _factors(answer: Answer) -> list[str]:
    rows = []
    for row in answer.factors:
        above_basic = row is not answer.factors[0]
        flags = ["extrapolated"] * bool(row["extrapolated"])
        flags += ["price per unit rises"] * bool(row["price_rises"])
        rows.append(
            {
                "limit": limit_of(row),
                "current": shown(row["current"], "factor"),
                "indicated": shown(row["factor"], "factor") or "-",
                answer.interval: factor_interval(row["lower"], row["upper"]),
                "change": signed_percent(row["change"]) * above_basic,
                "selected": shown(row["selected"], "factor") * (answer.has_current or answer.has_selections),
                "its change": signed_percent(selected_change(row)) * (above_basic and answer.has_selections),
                "": "; ".join(flags),
            }
        )
    return _grid_of(rows, left=("",))


def _override(row: Row) -> str:
    if row["setting"] == "trend":
        own = f"{percent(row['indicated'])} ({percent_interval(row['lower'], row['upper'])})"
        return f"a trend of {percent(row['chosen'])} a year, where the claims indicate {own}."
    own = f"{shown(row['indicated'], 'factor')} ({factor_interval(row['lower'], row['upper'])})"
    return f"{row['chosen']:.3f} at {limit_of(row)}, where the claims indicate {own.removesuffix(' ()')}."


def _trend_curve(answer: Answer) -> Iterator[str]:
    if not (curve := answer.trend_curve):
        return
    places = sorted({round(step * (len(curve) - 1) / (_CURVE_SIZES - 1)) for step in range(_CURVE_SIZES)})
    rows = [
        [
            round_amount(row["size"]),
            percent(row["annual_trend"]),
            percent_interval(row["lower"], row["upper"]),
            percent(row["recent_trend"]),
            percent_interval(row["recent_lower"], row["recent_upper"]),
            "untested" * bool(row["note"]),
        ]
        for row in map(curve.__getitem__, places)
    ]
    since = f"trend since {answer.cost_levels[0]['year']}"
    yield ""
    yield from grid(["size of loss", since, answer.interval, "last 3 years", answer.interval, ""], rows, (5,))


def _grid_of(rows: list[dict[str, str]], left: Sequence[str]) -> list[str]:
    """Without the columns that are empty in every row."""
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    places = [place for place, name in enumerate(header) if name in left]
    return grid(header, [[row[name] for name in header] for row in rows], places)
