"""Segments and classes: one label, however it is spelled."""

from collections import Counter

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.text import label_keys, likenesses, read_labels
from pipelines.tables.notices import Notice

MAX_SEGMENTS = 5_000
#: The name of a segment whose cell is empty.
BLANK = "(blank)"


class Labels:
    """Numbers a column's labels, ignoring case and spacing, and names each by its commonest spelling.

    >>> labels = Labels()
    >>> labels.numbered(pl.Series(["BI", "bi ", "BI"])).to_list(), labels.names()
    ([0, 0, 0], ['BI'])
    """

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._spellings: Counter[tuple[str, str]] = Counter()

    def numbered(self, cells: pl.Series, segment_by: str | None = None) -> pl.Series:
        """Each cell's number; null if it is empty. `segment_by` names a column that makes segments."""
        distinct = cells.alias("cell").drop_nulls().value_counts()
        labels = read_labels(distinct["cell"])
        if segment_by and len(labels) > MAX_SEGMENTS:
            check_segments(label_keys(labels).n_unique(), [segment_by])
        numbers = []
        for key, label, count in zip(label_keys(labels), labels, distinct["count"], strict=True):
            if label is not None:
                self._spellings[key, label] += count
            numbers.append(label and self._numbers.setdefault(key, len(self._numbers)))
        if not numbers:
            return pl.Series(dtype=pl.UInt32).clear(len(cells))
        return cells.replace_strict(distinct["cell"], pl.Series(numbers, dtype=pl.UInt32), default=None)

    def absorb(self, other: "Labels") -> pl.Series:
        """Add another file's labels, and give the number that each of its numbers has here."""
        self._spellings.update(other._spellings)
        numbers = [self._numbers.setdefault(key, len(self._numbers)) for key in other._numbers]
        return pl.Series(numbers, dtype=pl.UInt32)

    def names(self) -> list[str]:
        """The label of each number."""
        best = dict(sorted(self._spellings, key=lambda pair: (-self._spellings[pair], pair), reverse=True))
        return [best[key] for key in self._numbers]

    def notices(self) -> list[Notice]:
        """Labels that are kept apart, though they may be meant as one."""
        names = pl.Series(sorted(self.names()), dtype=pl.String)
        likeness = likenesses(names)
        if not (alike := likeness.is_duplicated()).any():
            return []
        one, other = names.filter(likeness == likeness.filter(alike)[0])[:2]
        message = f'"{one}" and "{other}" count as different labels. If they are one, spell them alike.'
        return [Notice("similar_labels", message)]


def check_segments(count: int, segment_by: list[str]) -> None:
    if count > MAX_SEGMENTS:
        raise InputError(
            f"review.segment_by ({', '.join(segment_by)}) makes at least {count:,} segments; the limit is "
            f"{MAX_SEGMENTS:,}. Choose columns with fewer values, or narrow the review with input.where."
        )
