"""The rate change of several segments together."""

from collections.abc import Mapping

from trendcore.filing.change import CHANGE_BY_LIMIT, RateChange
from trendcore.limits.limit import Limit
from trendcore.ranges import OutOfRange, require


def combined_rate_change(
    changes: Mapping[str, RateChange | None], basic_losses: Mapping[str, float]
) -> RateChange:
    """The rate change of several segments together, each weighted by its basic-limit losses.

    Parameters
    ----------
    changes
        Each segment's result of `rate_change`, or None if it has none. Such a segment is left out and named.
    basic_losses
        Each segment's recent losses at its basic limit, in money.

    Returns
    -------
    The averages over every segment's limits, and the changes.

    Examples
    --------
    >>> from trendcore.filing import rate_change
    >>> up = rate_change({"100K": 1, "1M": 2.2}, {"1M": 2.0}, weights={"1M": 1})
    >>> level = rate_change({"100K": 1, "1M": 1.5}, {"1M": 1.5}, weights={"1M": 1})
    >>> round(combined_rate_change({"a": up, "b": level}, {"a": 1e6, "b": 4e6}).indicated_change, 4)
    0.025
    """
    if missing := [name for name in changes if name not in basic_losses]:
        raise OutOfRange(f'basic_losses lacks the segment "{missing[0]}".')
    require("basic_losses", [basic_losses[name] for name in changes], at_least=0)
    total = float(sum(basic_losses[name] for name in changes))
    require("the sum of basic_losses", total, above=0)
    known = {name: change for name, change in changes.items() if change and change.weight_included}
    shares = {name: basic_losses[name] * change.weight_included / total for name, change in known.items()}
    weight = sum(shares.values(), 0.0)

    def average(figure: str) -> float | None:
        weighted = sum(shares[name] * getattr(change, figure) for name, change in known.items())
        return weighted / weight if weight else None

    def anywhere(finding: str) -> tuple[Limit, ...]:
        return tuple(
            sorted({limit for change in changes.values() if change for limit in getattr(change, finding)})
        )

    findings = {
        "Left out, for want of current or indicated factors: {}.": [
            name for name in changes if name not in known
        ],
        "Some limits are left out in: {}.": [
            name for name, one in known.items() if one.left_out or one.unpriced
        ],
        "As selected, the price of a unit of cover rises in: {}.": [
            name for name, one in changes.items() if one and one.price_rises
        ],
    }
    notes = [text.format(", ".join(names)) for text, names in findings.items() if names]
    return RateChange(
        current=average("current"),
        indicated=average("indicated"),
        selected=average("selected"),
        weight_included=weight,
        left_out=anywhere("left_out"),
        unpriced=anywhere("unpriced"),
        price_rises=anywhere("price_rises"),
        factor_falls=anywhere("factor_falls"),
        by_limit=CHANGE_BY_LIMIT.frame(),
        note=" ".join(notes) or None,
    )
