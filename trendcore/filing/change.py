"""The rate change: current, indicated and selected factors, averaged over the limits that policies buy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Protocol

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.filing.factor_table import IndicatedFactors
from trendcore.filing.judgment import (
    ByLimit,
    current_factors,
    given_weights,
    inconsistencies,
    keyed_by_limit,
    selected_factors,
)
from trendcore.limits.limit import Limit
from trendcore.limits.loads import limit_shares
from trendcore.ranges import OutOfRange, require
from trendcore.results import NOTE, Column, Table, TabularResult

RATE_CHANGE = Table(
    "rate_change",
    "The average factors, weighted by each limit's share of recent basic-limit losses, and the change from "
    "the current ones. A limit that the current table lacks is left out of all three averages.",
    (
        Column("current", "factor", "The weighted average of the factors in force."),
        Column("indicated", "factor", "The weighted average of the indicated factors."),
        Column("selected", "factor", "The same for the selected factors: the indicated where none is given."),
        Column("indicated_change", "rate", "`indicated` over `current`, less 1."),
        Column("selected_change", "rate", "`selected` over `current`, less 1."),
        Column("weight_included", "rate", "The share of basic-limit losses at the limits in the averages."),
        Column("price_rises", "flag", "In the selected table, a unit of cover costs more than one below it."),
        NOTE,
    ),
)
CHANGE_BY_LIMIT = Table(
    "rate_change_by_limit",
    "Each limit's part in the rate change.",
    (
        Column("limit", "limit", "The limit for one claimant."),
        Column("occurrence_limit", "limit", "The limit for one occurrence, if the limit is split."),
        Column("weight", "rate", "The limit's share of recent basic-limit losses."),
        Column("current", "factor", "The factor in force."),
        Column("indicated", "factor", "The indicated factor."),
        Column("change", "rate", "`indicated` over `current`, less 1."),
        Column("selected", "factor", "The factor selected by hand, or else the indicated one."),
        Column("by_hand", "flag", "`selected` was given."),
        Column("price_rises", "flag", "As selected, a unit of cover costs more than in the layer below."),
    ),
)


class _HasFrame(Protocol):
    def to_frame(self) -> pl.DataFrame: ...


@dataclass(frozen=True)
class RateChange(TabularResult):
    """The weighted average factors, and the changes from the current one.

    Attributes
    ----------
    current, indicated, selected
        The averages over the limits included; None if those limits have no weight.
    weight_included
        The share of basic-limit losses at those limits.
    left_out
        The indicated limits that the current table lacks.
    unpriced
        The limits with no indicated factor, whether the current table or the indicated one lists them.
    price_rises
        The limits at which, as selected, a unit of cover costs more than in the layer below.
    factor_falls
        The limits whose selected factor is below that of the next lower limit.
    by_limit
        One row for each indicated limit, in their order, with `weight`, `current`, `indicated`, `change`,
        `selected`, `by_hand` and `price_rises`. It has no rows in a change for several segments.
    note
        The findings above, in words.
    """

    table = RATE_CHANGE
    current: float | None
    indicated: float | None
    selected: float | None
    weight_included: float
    left_out: tuple[Limit, ...] = field(repr=False)
    unpriced: tuple[Limit, ...] = field(repr=False)
    price_rises: tuple[Limit, ...] = field(repr=False)
    factor_falls: tuple[Limit, ...] = field(repr=False)
    by_limit: pl.DataFrame = field(repr=False, compare=False)
    note: str | None

    @property
    def indicated_change(self) -> float | None:
        """The indicated change, as a fraction."""
        return self.indicated / self.current - 1 if self.current and self.indicated else None

    @property
    def selected_change(self) -> float | None:
        """The selected change, as a fraction."""
        return self.selected / self.current - 1 if self.current and self.selected else None

    def to_frame(self) -> pl.DataFrame:
        """One row, with the averages and the changes."""
        row = {name: getattr(self, name) for name in RATE_CHANGE.schema}
        return RATE_CHANGE.frame([row | {"price_rises": bool(self.price_rises)}])


def rate_change(
    indicated: _HasFrame | pl.DataFrame | ByLimit,
    current: ByLimit | None = None,
    selected: ByLimit | None = None,
    *,
    weights: ByLimit | None = None,
) -> RateChange:
    """Compare indicated and selected factors with those in force: Σ weight·factor / Σ weight·current − 1.

    Parameters
    ----------
    indicated
        The result of `indicated_factors` or `increased_limits_factors`, its frame, or the factors by limit.
        The basic limit is first.
    current
        The factors in force, by limit. The basic limit's is 1, and needn't be given. Any other limit that
        is missing is left out of the change, and reported. Default: those that `indicated_factors` was given.
    selected
        The factors chosen by hand, by limit. A limit that is missing takes its indicated factor.
        Default: those that `indicated_factors` was given.
    weights
        Each limit's share of basic-limit losses, in any unit; a limit that is missing has none.
        Default: the weights in `indicated`.

    Returns
    -------
    The averages and the changes, with each limit's figures in `by_limit`.

    Examples
    --------
    >>> change = rate_change({"100K": 1, "1M": 1.7}, {"1M": 1.5}, {"1M": 1.6}, weights={"100K": 1, "1M": 4})
    >>> round(change.indicated_change, 4), round(change.selected_change, 4)
    (0.1143, 0.0571)
    """
    if isinstance(indicated, IndicatedFactors):
        current = indicated.in_force if current is None else current
        selected = indicated.selections if selected is None else selected
    if current is None:
        raise OutOfRange("The rate change needs current: the factors in force, by limit.")
    limits, factors, own_weights = _indicated(indicated)
    in_force, chosen = current_factors(current, limits[0]), selected_factors(selected, limits)
    if weights is None and np.isnan(own_weights).all():
        raise OutOfRange("The rate change needs weights: each limit's share of basic-limit losses.")
    shares = (
        limit_shares(np.nan_to_num(own_weights), len(limits))
        if weights is None
        else given_weights(weights, limits)
    )
    currents = np.array([in_force.get(limit, np.nan) for limit in limits])
    selections = np.where(np.isnan(chosen), factors, chosen)

    included = ~np.isnan(currents + factors)
    weight = float(shares[included].sum())
    current_average, indicated_average, selected_average = (
        float(shares[included] @ values[included]) / weight if weight else None
        for values in (currents, factors, selections)
    )
    priced = [limit for limit, factor in zip(limits, factors, strict=True) if not np.isnan(factor)]
    left_out = tuple(limit for limit in priced if limit not in in_force)
    unpriced = tuple(sorted({*limits, *in_force} - {*priced}))
    rises, falls = inconsistencies(limits, selections)
    by_limit = {
        "limit": [limit.per_claimant for limit in limits],
        "occurrence_limit": [limit.per_occurrence if limit.split else np.nan for limit in limits],
        "weight": shares,
        "current": currents,
        "indicated": factors,
        "change": factors / currents - 1,
        "selected": selections,
        "by_hand": (~np.isnan(chosen)).tolist(),
        "price_rises": [limit in rises for limit in limits],
    }
    findings = {
        "The change leaves out {}, which the current table lacks.": left_out,
        "The change leaves out {}, for which no factor is indicated.": unpriced,
        "As selected, a unit of cover costs more in the layer up to {} than in the layer below.": rises,
        "The selected factor at {} is below that of a lower limit.": falls,
    }
    notes = [text.format("; ".join(map(str, found))) for text, found in findings.items() if found]
    if shares[~included].any():
        notes.append(f"The limits included have {weight:.1%} of the basic-limit losses.")
    return RateChange(
        current=current_average,
        indicated=indicated_average,
        selected=selected_average,
        weight_included=weight,
        left_out=left_out,
        unpriced=unpriced,
        price_rises=rises,
        factor_falls=falls,
        by_limit=CHANGE_BY_LIMIT.from_blocks([by_limit]),
        note=" ".join(notes) or None,
    )


def _indicated(indicated: _HasFrame | pl.DataFrame | ByLimit) -> tuple[list[Limit], Floats, Floats]:
    """The limits, their factors and their weights. What is unknown is NaN."""
    if isinstance(indicated, IndicatedFactors):
        return list(indicated.limits), indicated.factor, indicated.weight
    if isinstance(indicated, Mapping):
        table = keyed_by_limit("indicated", indicated)
        limits, factors, weights = list(table), np.array(list(table.values())), np.full(len(table), np.nan)
    else:
        frame = indicated if isinstance(indicated, pl.DataFrame) else indicated.to_frame()
        if not {"limit", "factor"} <= set(frame.columns):
            raise OutOfRange('The indicated table needs the columns "limit" and "factor".')
        rows = frame.to_dicts()
        limits = [Limit(row["limit"], row.get("occurrence_limit") or inf) for row in rows]
        factors, weights = (np.array([row.get(name) for row in rows], float) for name in ("factor", "weight"))
    if not limits or len(set(limits)) < len(limits):
        raise OutOfRange("The indicated table must be one segment's, with one row for each limit.")
    require("an indicated factor", factors[~np.isnan(factors)], above=0)
    if not np.isnan(factors[0]) and not np.isclose(factors[0], 1):
        raise OutOfRange(f"The indicated table must start with the basic limit, at 1, not {factors[0]:g}.")
    return limits, factors, weights
