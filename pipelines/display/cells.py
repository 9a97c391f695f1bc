"""A table's cell as a reader sees it."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any


def shown(value: Any, kind: str) -> str:
    """A value of one of the kinds that columns declare; nothing for an empty cell.

    >>> shown(0.0512, "rate"), shown(250000.0, "money"), shown(0.025, "money"), shown(math.inf, "limit")
    ('5.12%', '250,000', '0.025', 'unlimited')
    """
    if value is None:
        return ""
    match kind:
        case "flag":
            return "yes" if value else "no"
        case "count":
            return f"{value:,}"
        case "rate":
            return f"{value:z.2%}"
        case "factor":
            return f"{value:z.3f}"
        case "limit" if math.isinf(value):
            return "unlimited"
        case "money" | "limit" | "number":
            return f"{value:,.0f}" if 1_000 <= abs(value) < 1e15 else f"{value:z.4g}"
    return str(value)


def shown_limit(limit: float, occurrence_limit: float | None) -> str:
    """A single or a split limit.

    >>> shown_limit(25_000, 50_000), shown_limit(25_000, None)
    ('25,000/50,000', '25,000')
    """
    split = occurrence_limit is not None and math.isfinite(occurrence_limit)
    return shown(limit, "limit") + (f"/{shown(occurrence_limit, 'limit')}" if split else "")


def shown_verdict(verdict: str, cause: str | None) -> str:
    """`uniform`, `artefact (mix)`."""
    return f"{verdict} ({cause})" if cause else verdict


def counted(number: int, noun: str) -> str:
    """`1 claim`, `1,200 claims`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(phrases: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def percent(rate: float | None) -> str:
    """A yearly trend, to the one decimal that claims can support."""
    return "" if rate is None else f"{rate:z.1%}"


def signed_percent(change: float | None) -> str:
    """A change.

    >>> signed_percent(0.0621), signed_percent(-0.0001), signed_percent(None)
    ('+6.2%', '0.0%', '')
    """
    return "" if change is None else f"{change:+z.1%}".replace("+0.0%", "0.0%")


def factor_interval(lower: float | None, upper: float | None) -> str:
    """`1.434 to 1.523`; nothing at the basic limit, or if an end is missing."""
    known = lower is not None and upper is not None and lower < upper
    return f"{shown(lower, 'factor')} to {shown(upper, 'factor')}" if known else ""


def percent_interval(lower: float | None, upper: float | None) -> str:
    """`2.5% to 5.6%`. An end is missing where it lies past the end of a curve."""
    if lower is None:
        return "" if upper is None else f"below {percent(upper)}"
    return f"above {percent(lower)}" if upper is None else f"{percent(lower)} to {percent(upper)}"


def round_amount(amount: float) -> str:
    """An estimated size, without the digits that mean nothing.

    >>> round_amount(180_668.1)
    '180,000'
    """
    return shown(float(f"{amount:.2g}"), "money")


def long_date(day: date) -> str:
    """`1 January 2027`, which no country misreads."""
    return f"{day.day} {day:%B %Y}"
