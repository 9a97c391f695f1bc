"""Each date's ultimate factors for the years then known, beside what has since emerged for the same years."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from pipelines.comparison.figures import Row
from pipelines.store.stored_run import StoredRun

_LIMIT = ("limit", "occurrence_limit")
_NO_LATER_RUN = "No later run of the backfill has these years, so nothing has emerged yet."
_OTHER_LIMITS = "No later run has a factor at these limits. Set [limits] to keep them alike."


def backtest(run: StoredRun, later: Sequence[StoredRun]) -> Iterator[Row]:
    """The history's rows of the measure `developed_factor`. `later` runs are in order of their dates."""
    table = run["increased_limits"].filter(reading="uniform", interpolated=False)
    for (segment,), rows in table.partition_by("segment", as_dict=True).items():
        years = run["lange_ratios"].filter(segment=segment)["year"].drop_nulls().unique().to_list()
        outcomes = [(each, found) for each in reversed(later) if (found := _chained(each, segment, years))]
        basic, *above = rows.to_dicts()
        for row in above:
            ultimate, undeveloped = row["developed_factor"], row["reported_factor"]
            figures: Row = {
                "segment": segment,
                "measure": "developed_factor",
                "basic_limit": basic["limit"],
                **{name: row[name] for name in _LIMIT},
                "value": ultimate,
                "undeveloped": undeveloped,
                "note": row["note"] if ultimate is None else _OTHER_LIMITS if outcomes else _NO_LATER_RUN,
            }
            bottom, top = (tuple(each[name] for name in _LIMIT) for each in (basic, row))
            seen = next((each for each in outcomes if bottom in each[1] and top in each[1]), None)
            if seen and ultimate is not None:
                actual = seen[1][top] / seen[1][bottom]
                figures |= {
                    "actual": actual,
                    "actual_as_of": date.fromisoformat(seen[0].manifest["as_of"]),
                    "error": ultimate / actual - 1,
                    "undeveloped_error": undeveloped / actual - 1,
                    "note": None,
                }
            yield figures


def _chained(run: StoredRun, segment: str, years: Sequence[int]) -> dict[tuple[float | None, ...], float]:
    """Lange's factor at each top, on those years of loss together."""
    sums = (
        run["lange_ratios"]
        .filter(pl.col("year").is_in(years), segment=segment, interpolated=False)
        .group_by(*_LIMIT)
        .agg(pl.sum("layer_losses", "basic_losses"))
        .sort(*_LIMIT, nulls_last=True)
        .filter(pl.col("basic_losses") > 0)
    )
    # The basic layer is its own basic losses, so the running sum starts at 1.
    factors = (sums["layer_losses"] / sums["basic_losses"]).cum_sum()
    return dict(zip(sums.select(_LIMIT).rows(), factors, strict=True))
