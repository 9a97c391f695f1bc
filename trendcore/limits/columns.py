"""The columns that Lange's tables share, and their values for a schedule of limits."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.limits.limit import LimitSchedule
from trendcore.results import Block, Column

YEAR = Column("year", "year", "The year of loss.")
YEAR_OR_ALL = Column("year", "year", "The year of loss; empty for all years together.")
LIMIT = (
    Column("limit", "limit", "The limit; of a split limit, the part for each claimant."),
    Column("occurrence_limit", "limit", "The part for each occurrence; empty for a single limit."),
)
LAYER = (
    Column("layer_bottom", "limit", "Where the layer starts, in paid amount; 0 for the basic layer."),
    Column("layer_top", "limit", "Where it ends."),
    Column("occurrence_bottom", "limit", "For split limits, where it starts for each occurrence."),
    Column("occurrence_top", "limit", "For split limits, where it ends for each occurrence."),
)
INTERVAL = (
    Column("lower", "factor", "The lower end of the interval of `factor`."),
    Column("upper", "factor", "The upper end."),
)
CHAIN = (
    Column("layer_losses", "money", "Losses in the layer that ends at `limit`, on policies that reach it."),
    Column("basic_losses", "money", "The same policies' losses up to the basic limit."),
    Column("increment", "factor", "`layer_losses` over `basic_losses`; 0 at the basic limit."),
    Column("ratio", "factor", "The sum of the increments up to `limit`."),
    Column("factor", "factor", "The increased limits factor, 1 + `ratio`."),
)
INTERPOLATED = Column("interpolated", "flag", "The limit lies between two tops, and is read off a line.")
AGE = Column("age", "count", "Months from the start of the year of loss.")


def finite(values: Floats) -> Floats:
    """Empty in place of infinite, as a single limit's part for an occurrence is."""
    return np.where(np.isfinite(values), values, np.nan)


def limit_columns(schedule: LimitSchedule) -> Block:
    return {"limit": schedule.per_claimant, "occurrence_limit": finite(schedule.per_occurrence)}


def layer_columns(schedule: LimitSchedule, layers: Ints | None = None) -> Block:
    """The bounds of those layers (default: of each), the one past the last being all that lies above it."""
    layers = np.arange(len(schedule)) if layers is None else layers
    claimant = np.array([0.0, *schedule.per_claimant, np.inf])
    occurrence = np.array([0.0, *schedule.per_occurrence, np.inf]) * (1.0 if schedule.split else np.nan)
    return {
        "layer_bottom": claimant[layers],
        "layer_top": claimant[layers + 1],
        "occurrence_bottom": occurrence[layers],
        "occurrence_top": occurrence[layers + 1],
    }


def note_where(flags: Iterable[object], note: str) -> list[str | None]:
    """The note on each row whose flag is true."""
    return [note if flag else None for flag in flags]


def joined_notes(first: Iterable[str | None], *more: Iterable[str | None] | str | None) -> list[str | None]:
    """Row by row, all the notes that apply. One note stands for a whole column."""
    columns = [repeat(notes) if notes is None or isinstance(notes, str) else notes for notes in more]
    return [" ".join(dict.fromkeys(filter(None, row))) or None for row in zip(first, *columns, strict=False)]
