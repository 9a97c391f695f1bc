"""The charts' colours, type and pens."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

INK, MUTED, RULE = "#1c2733", "#5b6773", "#e4e8ec"
#: Okabe and Ito's colours for colour-blind readers. No two series of a chart differ by colour alone.
BLUE, ORANGE, GREEN, PURPLE, AMBER = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"
FONT = '-apple-system, "Segoe UI", Helvetica, Arial, sans-serif'

_Line = TypeVar("_Line")


@dataclass(frozen=True)
class Pen:
    colour: str
    symbol: str | None = "circle"
    dash: str | None = "solid"
    width: float = 2.0


PENS = (
    Pen(BLUE),
    Pen(ORANGE, "square", "7px,4px"),
    Pen(GREEN, "diamond", "dot"),
    Pen(PURPLE, "triangle-up", "8px,3px,2px,3px"),
    Pen(AMBER, "triangle-down", "12px,4px"),
    Pen(INK, "x", "4px,2px"),
)


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def with_pens(lines: Sequence[_Line]) -> list[tuple[_Line, Pen]]:
    """A pen for each line or, if there are too many to tell apart, for an even choice with the first and last.

    >>> [line for line, _ in with_pens(range(11))]
    [0, 2, 4, 6, 8, 10]
    """
    step = max((len(lines) - 1) / (len(PENS) - 1), 1)
    return [(lines[round(place * step)], pen) for place, pen in enumerate(PENS[: len(lines)])]
