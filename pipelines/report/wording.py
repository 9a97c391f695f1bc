"""The tables' codes and figures in a committee's words."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from pipelines.display.answer import limit_of
from pipelines.display.cells import counted, listed, shown, shown_limit, signed_percent
from pipelines.report.blocks import Heading, Row

B = Heading("b", "b", "The power in the yearly factor a·x^b. 0 is uniform trend.")
LOWER_B = Heading("Lower", "b", "The lower end of b's interval.")
UPPER_B = Heading("Upper", "b", "The upper end of b's interval.")
LIMIT = Heading("Limit", "limit", "The limit; a split limit is for each claimant, then for each occurrence.")
LAYER = Heading("Layer of loss", "text", "The part of each paid claim that lies between these amounts.")

_FAMILIES = {"pareto": "Pareto", "weibull": "Weibull", "burr": "Burr", "single_pareto": "single Pareto"}
#: More names than this are only counted.
_MOST_NAMED = 4


def cell(value: Any, kind: str) -> str:
    """A cell of a grid. Text stays as it is in a column of any kind, and in one of kind `interval` is set right.

    >>> cell(0.02, "b"), cell(1e-9, "p_value"), cell("25/50", "limit"), cell(None, "rate")
    ('0.0200', '< 0.001', '25/50', '')
    """
    if value is None or isinstance(value, str):
        return value or ""
    if kind == "factor" and abs(value) < 1e5:
        return f"{value:z.3f}"
    if kind in ("factor", "rate") and abs(value) >= 1e5:
        return f"{value:.2e}" if kind == "factor" else f"{100 * value:.2e}%"
    if kind == "change":
        return signed_percent(value)
    if kind == "addition":
        return f"{value:+z.3f}"
    if kind == "b":
        return f"{value:z.4f}"
    if kind == "difference":
        return f"{value:z,.1f}"
    if kind == "p_value":
        return "< 0.001" if value < 0.001 else f"{value:.3f}"
    return shown(value, kind)


def between(lower: float | None, upper: float | None, kind: str) -> str:
    """An interval; nothing if an end is missing."""
    return "" if lower is None or upper is None else f"{cell(lower, kind)} to {cell(upper, kind)}"


@lru_cache(maxsize=1_000)
def compact(amount: float) -> str:
    """An amount short enough for an axis.

    >>> compact(2_500), compact(1e6), compact(0.025), compact(math.inf)
    ('2.5K', '1M', '0.025', 'unlimited')
    """
    if math.isinf(amount):
        return "unlimited"
    for unit, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K")):
        if abs(amount) >= unit:
            return f"{amount / unit:.4g}{letter}"
    return f"{amount:.4g}"


def compact_limit(limit: float, occurrence_limit: float | None) -> str:
    split = occurrence_limit is not None and math.isfinite(occurrence_limit)
    return compact(limit) + (f"/{compact(occurrence_limit or 0)}" if split else "")


def with_limits(rows: list[Row]) -> list[Row]:
    """For a grid: a single limit stays a number, and a split one becomes text."""
    return [row | {"limit": limit_of(row)} if "/" in limit_of(row) else row for row in rows]


def layer_of(row: Row) -> str:
    """`Up to 25,000`, `25,000 to 100,000`, `Above 100,000`."""
    bottom = shown_limit(row["layer_bottom"], row["occurrence_bottom"])
    top = shown_limit(row["layer_top"], row["occurrence_top"])
    if row["layer_bottom"] == 0:
        return "The whole claim" if top == "unlimited" else f"Up to {top}"
    return f"Above {bottom}" if top == "unlimited" else f"{bottom} to {top}"


def family_name(family: str) -> str:
    return _FAMILIES.get(family, family.replace("_", " "))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def spoken(code: str) -> str:
    """`small_claims` as `small claims`."""
    return code.replace("_", " ")


def verdict_of(row: Row) -> str:
    """`Uniform`, `Artefact: small claims`."""
    cause = f": {spoken(row['cause'])}" if row["cause"] else ""
    return capital(row["verdict"] or "no verdict") + cause


def span(years: list[int]) -> str:
    return f"{min(years)} to {max(years)}" if min(years) < max(years) else str(min(years))


def few(names: Sequence[str], noun: str) -> str:
    """The names or, if they are many, their number.

    >>> few(["a", "b"], "file"), few(list("abcde"), "file")
    ('a and b', '5 files')
    """
    return listed(names) if len(names) <= _MOST_NAMED else counted(len(names), noun)


def by_segment(texts: Mapping[str, str], segments: int, most: int, separator: str = " ") -> str:
    """Each different text once, after the segments that have it, unless all of the review's `segments` do.

    >>> by_segment({"a": "Thin.", "b": "Thin."}, 2, 4), by_segment({"a": "Thin.", "b": "Late."}, 3, 4)
    ('Thin.', 'a: Thin. b: Late.')
    """
    names: dict[str, list[str]] = {}
    for name, words in texts.items():
        names.setdefault(words, []).append(name)
    told = [
        words if len(of) == segments or of == ["all"] else f"{few(of, 'segment')}: {words}"
        for words, of in names.items()
    ]
    if len(told) > most:
        return f"This differs among {len(texts):,} segments, and each one's page has its own. For example, {told[0]}"
    return separator.join(told)
