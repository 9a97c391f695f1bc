"""Finding a table's header among its first rows, whether it takes one row or two."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pipelines.ingest.formats.source import Wanted, folded

#: The header must be among this many first rows.
HEAD_ROWS = 200
#: A longer cell above the header is a title, not a heading over several columns.
_LONGEST_GROUP = 40


@dataclass(frozen=True)
class Header:
    #: How many rows come before the data.
    rows: int
    names: list[str]
    #: Greater for a likelier header.
    score: tuple[int, int]


def find_header(
    head: Sequence[Sequence[str | None]], wanted: Wanted, spans: Collection[tuple[int, int, int]] = ()
) -> Header | None:
    """The row that has most of the wanted names, or else most words; None if every cell is empty.

    `spans` are the row, first column and last column of each range of cells that is merged across.

    >>> head = [["Year", "Policy", ""], ["", "Limit", "Excess"], ["2020", "1M", "500"]]
    >>> find_header(head, Wanted(("year",), (), ("limit",))).names
    ['Year', 'Limit', 'Policy Excess']
    """
    rows = [[" ".join((cell or "").split()) for cell in row] for row in head]
    filled = [at for at, row in enumerate(rows) if any(row)]
    if not filled:
        return None
    best = max(filled, key=lambda at: _score(rows[at], wanted))
    score = _score(rows[best], wanted)
    if score == (0, 0):
        return Header(best, [f"column {at + 1}" for at in range(len(rows[best]))], score)
    for top in (best, best - 1):
        if top in filled and top + 1 in filled:
            merged = {first: last for row, first, last in spans if row == top}
            if names := _joined(rows[top], rows[top + 1], merged, wanted):
                return Header(top + 2, names, max(score, _score(names, wanted)))
    return Header(best + 1, rows[best], score)


def _is_word(cell: str) -> bool:
    return bool(re.match(r"[\W_]*[^\W\d_]", cell))


def _score(names: Sequence[str], wanted: Wanted) -> tuple[int, int]:
    return len({folded(names[at]) for at in wanted.found_in(names)}), sum(map(_is_word, names))


def _joined(top: list[str], bottom: list[str], merged: dict[int, int], wanted: Wanted) -> list[str] | None:
    """The names that two rows give together, or None unless they are one header.

    A column under a wider heading answers to both words, as in Policy Limit, or to its own, as in Limit.
    """
    width = max(len(top), len(bottom))
    top, bottom = (row + [""] * (width - len(row)) for row in (top, bottom))
    groups, subheadings = list(filter(None, top)), list(filter(None, bottom))
    if any(not _is_word(cell) or ":" in cell or len(cell) > _LONGEST_GROUP for cell in groups):
        return None
    first = min(top.index(groups[0]), bottom.index(subheadings[0]))
    # Ages or years may stand under one heading. A row of data would have something in the first column.
    if any(
        not _is_word(cell) and (bottom[first] or not re.fullmatch(r"\d+ ?[a-z]*", cell, re.I))
        for cell in subheadings
    ):
        return None
    over, start = list(top), None
    for at in range(width):
        if top[at]:
            start = at if bottom[at] else None
        elif start is not None and bottom[at] and at <= (merged.get(start, start) if merged else at):
            over[at] = top[start]
        else:
            start = None
    names = [f"{upper} {lower}".strip() for upper, lower in zip(over, bottom, strict=True)]
    is_title = len(groups) == 1 and bool(top[first])
    needs_top = any(upper and not lower for upper, lower in zip(top, bottom, strict=True))
    grouped = over != top and (needs_top or len(set(subheadings)) < len(subheadings) or bool(merged))
    wrapped = _score(names, wanted)[0] > max(_score(row, wanted)[0] for row in (top, bottom))
    if is_title or not (grouped or wrapped):
        return None
    alone = set() if wanted.everything else set(wanted.found_in(bottom)) - set(wanted.found_in(names))
    return [
        bottom[at] if at in alone and bottom.count(bottom[at]) == 1 else name for at, name in enumerate(names)
    ]
