"""Which columns of money add up to which."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from trendcore.arrays import Floats

#: Paid and outstanding for three heads of loss, as in workers' compensation, make six parts.
_MOST_PARTS = 6
#: The search is over subsets, so it is cut off once it has tried this many for one column.
_MOST_TRIES = 20_000
#: Parts rounded to whole units may miss their total by this much each.
_ROUNDING = 0.51
#: A total may hold more than its listed parts in some rows, such as a reserve that has no column.
_MOSTLY = 0.5
_ROWS_FOR_EACH_COLUMN = 12


def parts_of(columns: Mapping[str, Floats]) -> dict[str, list[str]]:
    """For each column that is the sum of two or more others, those others.

    A column that is taken off a total, such as a recovery, must be given as negative numbers.

    >>> paid, fees = np.array([50.0, 70.0, 20.0]), np.array([0.0, 15.0, 8.0])
    >>> parts_of({"Paid": paid, "Fees": fees, "Total": paid + fees})
    {'Total': ['Paid', 'Fees']}
    """
    names = [name for name, values in columns.items() if values.any()]
    if len(names) < 3:
        return {}
    table = np.column_stack([columns[name] for name in names])
    # Rows in which a rare column is filled are the only ones that can tell whether it is a part.
    filled = [np.flatnonzero(values) for values in table.T]
    rows = [at[:: max(len(at) // _ROWS_FOR_EACH_COLUMN, 1)] for at in filled]
    table = table[np.unique(np.concatenate(rows))]
    found = {name: _best_parts(table, at) for at, name in enumerate(names)}
    return {name: [names[at] for at in parts] for name, parts in found.items() if parts}


def _best_parts(table: Floats, total: int) -> list[int]:
    """The fewest columns whose sum matches the total in the most rows."""
    whole = table[:, total]
    others = [at for at in range(table.shape[1]) if at != total and table[:, at].sum() <= whole.sum() * 2]
    best, most, tries = list[int](), 0, 0
    for count in range(2, min(_MOST_PARTS, len(others)) + 1):
        subsets = np.array(list(combinations(others, count)))
        if (tries := tries + len(subsets)) > _MOST_TRIES:
            break
        allowance = np.minimum(_ROUNDING * count, 0.01 * np.abs(whole))[:, None] + 1e-9
        matches = np.abs(sum(table[:, at] for at in subsets.T) - whole[:, None]) <= allowance
        scores = matches.sum(axis=0)
        for at in np.argsort(-scores, kind="stable")[:50]:
            parts = np.abs(table[:, subsets[at]]) > allowance
            shown = (parts & matches[:, [at]]).sum(axis=0) > _MOSTLY * parts.sum(axis=0)
            if scores[at] > most and shown.all() and (parts.sum(axis=1)[matches[:, at]] > 0).sum() > 1:
                best, most = subsets[at].tolist(), scores[at]
        if most == len(whole):
            break
    return best
