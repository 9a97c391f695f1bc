"""Feldblum's controls that change which claims are compared, or at what size."""

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking
from trendcore.diagnosis.controls.deductibles import DeductibleControl
from trendcore.diagnosis.controls.mature_years import MatureYears
from trendcore.diagnosis.controls.mix import Mix
from trendcore.diagnosis.controls.policy_limits import PolicyLimits
from trendcore.diagnosis.controls.same_age import SameAge
from trendcore.diagnosis.controls.same_window import ReportWindow, SettlementWindow
from trendcore.diagnosis.controls.settled_years import SettledYears
from trendcore.diagnosis.controls.settlement_lag import SettlementLag

#: The order in which controls are applied together, and in which they are named as the cause: the most
#: specific first. Of those that share a name, only the first that the claims allow is used.
CONTROLS: tuple[type[Control], ...] = (
    DeductibleControl,
    Mix,
    PolicyLimits,
    SettlementLag,
    SettlementWindow,
    SameAge,
    SettledYears,
    MatureYears,
    ReportWindow,
)


def prepare_controls(book: Book, evidence: Evidence) -> tuple[list[Control], dict[str, str]]:
    """The controls that can be run on the book, and by name the reason why each of the others can't."""
    ready: dict[str, Control] = {}
    lacking: dict[str, str] = {}
    for kind in CONTROLS:
        if kind.name in ready:
            continue
        control = kind.prepare(Claims.of(book), evidence)
        if isinstance(control, Lacking):
            lacking[kind.name] = "no dates that show age" if kind.name in lacking else control.reason
        else:
            ready[kind.name] = control
    return list(ready.values()), {name: reason for name, reason in lacking.items() if name not in ready}


__all__ = ["CONTROLS", "Control", "Evidence", "Lacking", "prepare_controls"]
