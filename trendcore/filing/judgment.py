"""Tables of factors and weights that a user gives, and the test of a table's consistency."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from trendcore.arrays import Floats
from trendcore.limits.limit import Limit
from trendcore.limits.loads import limit_shares, price_rises
from trendcore.ranges import OutOfRange, require

#: A factor, or a weight, by limit. A limit is a `Limit`, a number, or text such as "1M" or "25/50".
ByLimit = Mapping[Any, float]

#: No table sold charges this many times the basic rate, so a larger factor is a percentage or an amount.
MAX_FACTOR = 100.0


def checked_factors(name: str, factors: ByLimit, basic: Limit | None = None) -> dict[Limit, float]:
    """A table of factors by `Limit`. Each must be in range, and on the side of 1 that the basic limit sets."""
    table = keyed_by_limit(name, factors)
    for limit, factor in table.items():
        subject = f"the {name} factor at {limit}"
        require(subject, factor, above=0, at_most=MAX_FACTOR)
        if basic is None:
            continue
        if limit == basic and factor != 1:
            raise OutOfRange(
                f"{subject}, the basic limit, must be 1, not {factor:g}. If the table has another basic limit, "
                f"use that one, or divide every factor by {factor:g}."
            )
        if limit.per_claimant >= basic.per_claimant and limit.per_occurrence >= basic.per_occurrence:
            require(f"{subject}, above the basic limit,", factor, at_least=1, at_most=MAX_FACTOR)
        elif limit.per_claimant <= basic.per_claimant and limit.per_occurrence <= basic.per_occurrence:
            require(f"{subject}, below the basic limit,", factor, above=0, at_most=1)
    return table


def keyed_by_limit(name: str, values: ByLimit) -> dict[Limit, float]:
    """The same values by `Limit`. Two spellings of one limit are an error."""
    table: dict[Limit, float] = {}
    for written, value in values.items():
        if (limit := Limit.of(written)) in table:
            raise OutOfRange(f"The limit {limit} is given twice in {name}.")
        table[limit] = float(value)
    return table


def current_factors(current: ByLimit, basic: Limit) -> dict[Limit, float]:
    """The factors in force, with the basic limit's."""
    table = checked_factors("current", current, basic)
    if basic not in table and (bases := [limit for limit, factor in table.items() if factor == 1]):
        raise OutOfRange(
            f"The current factors are 1 at {bases[0]}, but the basic limit is {basic}. Take {bases[0]} as the "
            f"basic limit, or divide every current factor by the one at {basic}."
        )
    return {basic: 1.0} | table


def selected_factors(selected: ByLimit | None, limits: Sequence[Limit]) -> Floats:
    """The factor chosen by hand at each limit; NaN where none is."""
    table = checked_factors("selected", selected or {}, limits[0])
    return _at_limits("selected", table, limits, np.nan)


def given_weights(weights: ByLimit, limits: Sequence[Limit]) -> Floats:
    """Each limit's share of the weights. A limit that they lack has none."""
    return limit_shares(_at_limits("weights", keyed_by_limit("weights", weights), limits, 0.0), len(limits))


def _at_limits(name: str, table: Mapping[Limit, float], limits: Sequence[Limit], missing: float) -> Floats:
    if strays := [limit for limit in table if limit not in limits]:
        raise OutOfRange(
            f"The limit {strays[0]} in {name} must be one of the limits priced: {'; '.join(map(str, limits))}."
        )
    return np.array([table.get(limit, missing) for limit in limits])


def inconsistencies(limits: Sequence[Limit], factors: Floats) -> tuple[tuple[Limit, ...], tuple[Limit, ...]]:
    """The limits at which the price of a unit of cover rises, and those at which the factor falls."""
    table = sorted(
        (limit, factor) for limit, factor in zip(limits, factors, strict=True) if not np.isnan(factor)
    )
    if not table:
        return (), ()
    rises = price_rises([limit.per_claimant for limit, _ in table], [factor for _, factor in table])
    falls = (
        limit
        for (lower, before), (limit, factor) in pairwise(table)
        if factor < before and limit.per_occurrence >= lower.per_occurrence
    )
    return tuple(limit for (limit, _), rose in zip(table, rises, strict=True) if rose), tuple(falls)
