"""What a report is made of. The page, the workbook and a notebook's figures all read these."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple, Self

from pipelines.tables import TABLES

Row = dict[str, Any]
#: Plotly's JSON as plain dicts, since building its figure objects takes far longer.
Spec = dict[str, Any]

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


class Heading(NamedTuple):
    """A column of a grid. Its kind is one that tables declare, or one that `wording.cell` adds."""

    label: str
    kind: str = "text"
    meaning: str = ""


@lru_cache(maxsize=1_000)
def _declared(table: str, name: str, label: str) -> Heading:
    column = next(column for column in TABLES[table].written_columns if column.name == name)
    return Heading(label, column.kind, column.meaning)


@dataclass(frozen=True)
class Grid:
    """An exhibit in rows and columns. Cells hold real numbers; each writer formats them."""

    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    #: One for each row, or none at all.
    notes: Sequence[str | None] = ()
    #: The run's table that holds these figures in full.
    source: str | None = None
    #: Its sheet in the workbook; None where the table's own sheet serves.
    sheet: str | None = None
    #: The cells, as (row, column), that enter no figure.
    muted: frozenset[tuple[int, int]] = frozenset()
    #: The rows to stress.
    stressed: frozenset[int] = frozenset()
    #: On screen it stays closed until asked for.
    folded: bool = False
    #: On a wide screen, it shares a line with the chart that follows.
    beside: bool = False

    @classmethod
    def of(
        cls, title: str, source: str, rows: Sequence[Row], columns: Mapping[str, str | Heading], **rest: Any
    ) -> Self:
        """From a table's rows. A column given only a label has the kind and meaning declared for it."""
        headings = [
            label if isinstance(label, Heading) else _declared(source, name, label)
            for name, label in columns.items()
        ]
        cells = [[row.get(name) for name in columns] for row in rows]
        return cls(title, headings, cells, notes=[row.get("note") for row in rows], source=source, **rest)


@dataclass(frozen=True)
class Chart:
    """`name` is its key in a notebook."""

    name: str
    title: str
    traces: list[Spec]
    layout: Spec
    caption: str = ""
    #: It shares a line with its neighbour where there is room.
    half: bool = False
    #: On a wide screen, it shares a line with the grid before it.
    beside: bool = False


@dataclass(frozen=True)
class Absent:
    """Stands where a chart or a grid would, and says why there is none."""

    title: str
    reason: str


class KeyFigure(NamedTuple):
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Finding:
    """A conclusion in plain words, with any figures."""

    #: The small line above the headline.
    verdict: str
    headline: str
    explanation: str
    #: What follows the explanation in smaller type.
    aside: str
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Remarks:
    """A list of sentences, each after a tag."""

    title: str
    items: Sequence[tuple[str, str]]
    #: It is set so that no reader can miss it.
    warning: bool = False


Block = Grid | Chart | Absent | Finding | Remarks


@dataclass(frozen=True)
class Part:
    title: str
    #: Its name in the list of contents.
    short: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chapter:
    """One segment's parts."""

    name: str
    summary: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Page:
    kicker: str
    title: str
    summary: str = ""
    #: Before the chapters. Its first grid has a row for each chapter, which links to it.
    overview: Part | None = None
    chapters: Sequence[Chapter] = ()
    closing: Sequence[Part] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    #: The overview has no such grid, so a line of links to the chapters stands before it.
    lists_chapters: bool = False


def distinct(texts: Iterable[str | None]) -> list[str]:
    """Each text once, in order."""
    return [text for text in dict.fromkeys(texts) if text]


def sentences(note: str) -> list[str]:
    return _SENTENCE_END.split(note)


def joined(notes: Iterable[str | None]) -> str | None:
    """Notes as one, with each sentence once.

    >>> joined(["Too few. Set fit.min_claims.", None, "No fit. Set fit.min_claims."])
    'Too few. Set fit.min_claims. No fit.'
    """
    return " ".join(distinct(part for note in distinct(notes) for part in sentences(note))) or None


def grouped(rows: Iterable[Row], *keys: str) -> dict[Any, list[Row]]:
    """Rows by the value of one column, or the tuple of several, in order of first appearance."""
    groups: dict[Any, list[Row]] = {}
    for key, stretch in groupby(rows, itemgetter(*keys)):
        groups.setdefault(key, []).extend(stretch)
    return groups


def known(rows: Iterable[Row], column: str) -> list[Row]:
    """The rows that have a figure in this column."""
    return [row for row in rows if row.get(column) is not None]
