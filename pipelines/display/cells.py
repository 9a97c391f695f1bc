"""A table's cell as a reader sees it."""

import math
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
