"""Years that have run off, in a file that shows an end to the time that claims take to settle.

The model's lag has no end. Where the true one has, as when old claims are commuted, the model would take the
younger of the complete years to lack some large claims, and make up for them with a size effect.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity.counts import Counts
from trendcore.severity.lags import settled_by

#: The lag has an end if the model expects more settlements than this after the longest lag seen. Were the model
#: right, it would expect as many in one file in a thousand.
_MOST_EXPECTED = 7.0
#: Years from the loss by which the model has every claim settled.
_FOR_EVER = 1_000.0


def with_years_run_off(counts: Counts, coefficients: Floats, basis: Floats, seen: Floats) -> Counts | None:
    """The counts with no cut for the years that have reached the longest lag; None if the lag shows no end.

    The lag's `coefficients` are by year. Its `basis` and the share `seen` are by year and band.
    """
    starts, cuts = counts.spans[:, 0], counts.periods[:, -1]
    times = np.column_stack([np.minimum(starts + counts.longest_lag, cuts), cuts])
    later = np.diff(settled_by(coefficients, basis, counts.spans, times, counts.cut)[0])[..., 0]
    # The longest lag is measured from the start of a year, and a year has reached it when its average loss has.
    ends = starts + counts.longest_lag - np.diff(counts.spans)[:, 0] / 2
    run_off = (cuts >= ends) & (counts.open_claims < 1)
    if not counts.longest_lag or (counts.settled * later / seen)[run_off].sum() <= _MOST_EXPECTED:
        return None
    periods, by_period = counts.periods.copy(), counts.by_period.copy()
    for year in np.flatnonzero(run_off):
        last = int(np.argmax(periods[year, 1:] >= ends[year]))
        periods[year, last + 1 :] = starts[year] + _FOR_EVER
        by_period[year, :, last] = by_period[year, :, last:].sum(axis=1)
        by_period[year, :, last + 1 :] = 0
    return replace(counts, periods=periods, by_period=by_period)
