"""The interface of a control, and what a control is given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.bins import Bins

#: Columns that a control may add: the size above which a claim could be seen, and the number of its group.
ENTRY, GROUP = "entry", "group"


@dataclass(frozen=True)
class Evidence:
    """What is known beside the claims, for the controls that need it.

    Parameters
    ----------
    hold_constant
        Columns of the claims whose mix may have shifted, such as carrier or state.
    price_index
        Prices by calendar year, on any base, to take out inflation between loss and settlement.
    points
        For each year, a ground-up size in money. No truncation threshold is placed below it.

    Examples
    --------
    >>> Evidence(hold_constant=("state",), price_index={2023: 100, 2024: 104}).hold_constant
    ('state',)
    """

    hold_constant: tuple[str, ...] = ()
    price_index: Mapping[int, float] | None = None
    points: Mapping[int, float] | None = None


@dataclass(frozen=True)
class Lacking:
    """Why a control can't be run, as a phrase: "no deductibles"."""

    reason: str


class Control(ABC):
    """One way of making the years comparable. It may change the claims before binning, and the bins after."""

    #: Its row in `size_dependence`, and the cause that it exposes.
    name: ClassVar[str]
    #: The columns that `adjust` reads.
    columns: tuple[str, ...] = ()
    #: Whether `adjust` gives each claim a `GROUP`, so that claims are compared only within their group.
    groups_claims: ClassVar[bool] = False
    #: False if it found nothing to correct. Its comparison is then the reported one, and isn't fitted again.
    changes_claims: bool = True
    #: What it does, as a phrase that can follow "After": "allowing for deductibles".
    action: str
    #: A sentence on how the years differ in maturity, if the claims' dates show that they do.
    warning: str | None = None
    #: The standard error of b that its own assumptions leave, however many claims there are.
    least_error: float = 0.0

    @classmethod
    @abstractmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        """The control set up for these claims, or the reason why it can't be run."""

    def source(self, book: Claims, year: int) -> pl.DataFrame | None:
        """Claims to use in place of the year's latest valuations, if any."""
        return None

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        """The year's claims under this control, in any order."""
        return claims

    def narrow(self, bins: Bins) -> Bins:
        """The bins under this control."""
        return bins
