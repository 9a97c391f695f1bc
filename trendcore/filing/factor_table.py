"""The table to file: each limit's indicated factor, beside the current and the selected one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Bools, Floats
from trendcore.distributions import Distribution
from trendcore.estimate import Estimate
from trendcore.filing.judgment import inconsistencies
from trendcore.limits import Limit, LoadedFactors, Loads
from trendcore.limits.columns import INTERVAL, LIMIT
from trendcore.limits.loads import LOAD_COLUMNS
from trendcore.results import NOTE, Block, Column, Table, TabularResult

INDICATED_FACTORS = Table(
    "indicated_factors",
    "The table to file: the severity model's ultimate factor at each limit, basic limit first. Money is for "
    "each claim that exceeds its deductible, at the future date.",
    (
        Column("future_date", "date", "The average date of loss that is priced."),
        *LIMIT,
        Column("limited_mean", "money", "A claim's expected payment under the limit."),
        Column("loss_factor", "factor", "`limited_mean` over the basic limit's."),
        Column("loss_lower", "factor", "The lower end of its interval."),
        Column("loss_upper", "factor", "The upper end."),
        *LOAD_COLUMNS,
        Column("factor", "factor", "`limited_mean` with the five loads, over the same at the basic limit."),
        *INTERVAL,
        Column("extrapolated", "flag", "The limit is beyond every limit purchased, or beyond every claim."),
        Column("weight", "rate", "The limit's share of the last three years' basic-limit losses."),
        Column("current", "factor", "The factor in force."),
        Column("change", "rate", "`factor` over `current`, less 1."),
        Column("selected", "factor", "The factor selected by hand, or else `factor`."),
        Column("selected_by_hand", "flag", "`selected` was given."),
        Column("price_rises", "flag", "As selected, a unit of cover costs more than in the layer below."),
        Column(
            "factor_without_override", "factor", "`factor` at the claims' own trend, if one was set by hand."
        ),
        Column(
            "occurrence_share", "rate", "What a split limit leaves of the claimants' losses; otherwise 1."
        ),
        NOTE,
    ),
)
OVERRIDES = Table(
    "overrides",
    "Each figure that was set by hand, beside what the claims indicated.",
    (
        Column("setting", "text", "`trend`, a yearly rate; or `selected`, a factor."),
        *LIMIT,
        Column("chosen", "number", "The figure that was set."),
        Column("indicated", "number", "The model's projected trend, or the indicated factor."),
        Column("lower", "number", "The lower end of its interval."),
        Column("upper", "number", "The upper end."),
    ),
)


def limit_block(limits: Sequence[Limit]) -> Block:
    """The columns `limit` and `occurrence_limit`."""
    return {
        "limit": [limit.per_claimant for limit in limits],
        "occurrence_limit": [limit.per_occurrence if limit.split else np.nan for limit in limits],
    }


@dataclass(frozen=True, eq=False)
class IndicatedFactors(TabularResult):
    """The factors that `indicated_factors` gives, and the terms on which they were priced.

    Each array has one value for each limit, and NaN for what is unknown.

    Attributes
    ----------
    future_date, limits
        The average date of loss, and the limits, in money. The basic limit is first.
    factor
        With all the loads. `loaded` has its parts, and `bounds` and `loss_bounds` the ends of the intervals.
    weight, basic_losses
        Each limit's share of the recent basic-limit losses, and their total in money, as they stand.
    weight_elsewhere
        The share of those losses on policies whose own limit isn't priced.
    trend, indicated_trend
        The yearly trend that was set by hand, or None; and the one that the model projects.
    loads
        The loads, with any expense that was taken from the claims.
    deductibles, paid_share
        Each deductible's share of the ground-up claims, and the share of those claims that exceed theirs.
    severity, threshold
        The ground-up size of a claim at the future date, among the claims above the threshold.
    in_force, selections
        The current factors and those selected by hand, by limit; None where none were given.
    unpriced
        Why there are no factors; None where there are.
    caveats
        What a reader should know of every factor, by a fixed name for each kind.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> model = tc.fit_severity(draw_book(claims=300).claims())
    >>> table = tc.indicated_factors(model, basic="100K", limits=["1M"], selected={"1M": 1.6})
    >>> table.selected.tolist(), table.overrides()["setting"].to_list()
    ([1.0, 1.6], ['selected'])
    """

    table = INDICATED_FACTORS
    future_date: date
    limits: tuple[Limit, ...]
    factor: Floats
    loaded: LoadedFactors = field(repr=False)
    bounds: Floats = field(repr=False)
    loss_bounds: Floats = field(repr=False)
    factor_without_override: Floats = field(repr=False)
    occurrence_share: Floats = field(repr=False)
    extrapolated: Bools = field(repr=False)
    weight: Floats = field(repr=False)
    basic_losses: float = field(repr=False)
    weight_elsewhere: float = field(repr=False)
    trend: float | None
    indicated_trend: Estimate = field(repr=False)
    loads: Loads = field(repr=False)
    deductibles: dict[float, float] = field(repr=False)
    paid_share: float = field(repr=False)
    severity: Distribution = field(repr=False)
    threshold: float = field(repr=False)
    varies_by_limit: bool = field(repr=False)
    in_force: Mapping[Limit, float] | None = field(repr=False)
    selections: Mapping[Limit, float] | None = field(repr=False)
    unpriced: str | None = field(repr=False)
    caveats: Mapping[str, str] = field(repr=False)
    #: For each limit, why it is extrapolated.
    notes: tuple[str | None, ...] = field(repr=False)

    @property
    def current(self) -> Floats:
        """The factor in force at each limit."""
        return np.array([(self.in_force or {}).get(limit, np.nan) for limit in self.limits])

    @property
    def selected_by_hand(self) -> Bools:
        """Which limits have a factor selected by hand."""
        return np.array([limit in (self.selections or {}) for limit in self.limits])

    @property
    def selected(self) -> Floats:
        """The factor selected by hand at each limit, or else the indicated one."""
        chosen = self.selections or {}
        return np.array([chosen.get(limit, own) for limit, own in zip(self.limits, self.factor, strict=True)])

    def to_frame(self) -> pl.DataFrame:
        """One row for each limit."""
        rises, _ = inconsistencies(self.limits, self.selected)
        own = ("factor", "weight", "current", "selected", "factor_without_override", "occurrence_share")
        general = [self.unpriced] if self.unpriced else list(self.caveats.values())
        block = {
            "future_date": self.future_date,
            **limit_block(self.limits),
            **{name: getattr(self, name) for name in own},
            **{column.name: getattr(self.loaded, column.name) for column in LOAD_COLUMNS},
            "limited_mean": self.loaded.limited_mean,
            "loss_factor": self.loaded.loss,
            **dict(zip(("loss_lower", "loss_upper"), self.loss_bounds, strict=True)),
            **dict(zip(("lower", "upper"), self.bounds, strict=True)),
            "extrapolated": self.extrapolated.tolist(),
            "change": self.factor / self.current - 1,
            "selected_by_hand": self.selected_by_hand.tolist(),
            "price_rises": [limit in rises for limit in self.limits],
            "note": [" ".join(filter(None, [note, *general])) or None for note in self.notes],
        }
        return INDICATED_FACTORS.from_blocks([block])

    def overrides(self) -> pl.DataFrame:
        """The table `overrides`: the trend and each factor set by hand, beside what the claims indicated."""
        rows: list[Block] = []
        if self.trend is not None:
            own = self.indicated_trend
            figures = {"indicated": own.value, "lower": own.lower, "upper": own.upper}
            rows.append({"setting": "trend", "chosen": self.trend, **figures})
        columns = {**limit_block(self.limits), "chosen": self.selected, "indicated": self.factor}
        columns |= dict(zip(("lower", "upper"), self.bounds, strict=True))
        for place in np.flatnonzero(self.selected_by_hand):
            rows.append({"setting": "selected"} | {name: values[place] for name, values in columns.items()})
        return OVERRIDES.frame(rows)
