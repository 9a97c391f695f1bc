"""A row of the table `movement` as one sentence."""

from collections.abc import Sequence

from pipelines.comparison.figures import Row
from pipelines.display.cells import listed

#: A smaller move would be printed as 0.0%.
_VISIBLE = 0.0005
_CAUSES = {"claims": "new claims", "settings": "changed settings", "version": "a new version of trendcore"}


def summary(row: Row, causes: Sequence[str]) -> str:
    """`causes` are what can have changed the severity model: `claims`, `settings` or `version`.

    >>> row = dict.fromkeys(["previous_date", "future_date", "rate_change_before", "rate_change_after"])
    >>> row |= {"change": 0.02, "from_claims": -0.004, "from_date": 0.024, "from_settings": 0, "from_other": 0}
    >>> print(summary(row, ["claims"]).replace(": ", ":\\n"))
    Since the previous run, the indicated factors rose 2.0% on average:
    -0.4% from new claims and +2.4% from the future date.
    """
    if (change := row["change"]) is None:
        return "The indicated factors can't be compared with the previous run's."
    moved = (
        f"{'rose' if change > 0 else 'fell'} {abs(change):.1%}"
        if abs(change) >= _VISIBLE
        else "are unchanged"
    )
    mixed = listed([_CAUSES[cause] for cause in causes]) + " together" * (len(causes) > 1)
    parts = (
        (_CAUSES["claims"], row["from_claims"]),
        (mixed, row["from_other"]),
        (_date_moved(row), row["from_date"]),
        (_CAUSES["settings"], row["from_settings"]),
    )
    shown = {cause: part for cause, part in parts if abs(part or 0) >= _VISIBLE}
    if len(shown) == 1 and abs(change) >= _VISIBLE:
        why = f", because of {next(iter(shown))}"
    else:
        why = ": " + listed([f"{part:+.1%} from {cause}" for cause, part in shown.items()]) if shown else ""
    return f"Since the previous run, the indicated factors {moved} on average{why}{_rate_change(row)}."


def _date_moved(row: Row) -> str:
    then, now = row["previous_date"], row["future_date"]
    return "the future date" if then == now else f"{'a later' if now > then else 'an earlier'} future date"


def _rate_change(row: Row) -> str:
    before, after = row["rate_change_before"], row["rate_change_after"]
    if before is None or after is None or f"{before:z.1%}" == f"{after:z.1%}":
        return ""
    return f"; the indicated rate change went from {before:+z.1%} to {after:+z.1%}"
