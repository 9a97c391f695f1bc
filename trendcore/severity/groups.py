"""The groups within a year whose claims the severity model lets differ: by policy limit, and by mix."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.book import HELD
from trendcore.claims import Claims
from trendcore.ranges import OutOfRange
from trendcore.severity.bands import weighted_quantiles

#: A bureau's tables have about this many common limits. More classes add time and little else.
_MOST_LIMIT_CLASSES = 8
#: The largest groups of the mix stand alone, and the rest are one more group.
_MOST_MIX_GROUPS = 12
#: Rows taken from each year to find the common limits.
_SAMPLE = 2_000


@dataclass(frozen=True)
class Groups:
    """Classes of policy limit, crossed with the values of the columns that are held constant."""

    #: The typical ln limit of each class, rising. No limit counts as twice the highest.
    log_limits: Floats
    #: The limits at which one class gives way to the next.
    class_ends: Floats
    mix_columns: tuple[str, ...]
    mix_labels: tuple[str, ...]

    @classmethod
    def of(cls, books: Sequence[Claims], hold_constant: Sequence[str]) -> Groups:
        columns = tuple(HELD + name for name in hold_constant)
        if missing := [name for name in hold_constant if HELD + name not in books[0].columns]:
            raise OutOfRange(f'hold_constant names "{missing[0]}", which is no column of the claims.')
        rows: Counter[str] = Counter()
        for book in books if columns else ():
            for year in book.years:
                rows.update(dict(book.claims(year, *columns).group_by(_label(columns)).len().iter_rows()))
        labels = sorted(rows, key=lambda label: (-rows[label], label))[:_MOST_MIX_GROUPS]
        return cls(*_limit_classes(books), columns, tuple(labels))

    @property
    def shape(self) -> tuple[int, int]:
        """The number of classes of limit, and of groups of the mix."""
        return len(self.log_limits), len(self.mix_labels) + 1

    def numbers(self, claims: pl.DataFrame) -> Ints:
        """Each row's group, as a flat index into `shape`."""
        number = np.searchsorted(self.class_ends, claims["limit"].to_numpy()) * self.shape[1]
        if self.mix_columns:
            rest = len(self.mix_labels)
            mix = _label(self.mix_columns).replace_strict(self.mix_labels, range(rest), default=rest)
            number += claims.select(mix.cast(pl.Int64)).to_series().to_numpy()
        return number


def _label(columns: Sequence[str]) -> pl.Expr:
    return pl.concat_str([pl.col(name).fill_null("") for name in columns], separator=" / ").alias("label")


def _limit_classes(books: Sequence[Claims]) -> tuple[Floats, Floats]:
    samples = []
    for book in books:
        for year in book.years:
            limits, weights = book.claims(year, "limit")["limit"].to_numpy(), book.weights(year)
            step = len(limits) // _SAMPLE + 1
            taken = np.ones(len(limits[::step])) if weights is None else weights[::step]
            samples.append([np.log(limits[::step]), taken * step])
    logs, weights = np.concatenate(samples, axis=1)
    finite = np.isfinite(logs)
    logs = np.where(finite, logs, logs[finite].max() + np.log(2) if finite.any() else 0.0)
    centres = np.unique(logs)
    if len(centres) > _MOST_LIMIT_CLASSES:
        shares = (np.arange(_MOST_LIMIT_CLASSES) + 0.5) / _MOST_LIMIT_CLASSES
        centres = np.unique(weighted_quantiles(logs, weights, shares))
    return centres, np.exp((centres[1:] + centres[:-1]) / 2)
