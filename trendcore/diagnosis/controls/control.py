"""What a control is: one way of making the years comparable."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from trendcore.book import Book
from trendcore.diagnosis.bins import Bins

#: Columns that a control may add: the size above which a claim could be seen, and the number of its group.
ENTRY, GROUP = "entry", "group"


@dataclass(frozen=True)
class Evidence:
    """What a review knows beside the claims."""

    #: Columns of the claims whose mix may have shifted.
    hold_constant: tuple[str, ...] = ()
    #: Prices by calendar year.
    price_index: Mapping[int, float] | None = None
    #: The user's truncation point for each year. No rung of the ladder is lower.
    points: Mapping[int, float] | None = None


@dataclass(frozen=True)
class Lacking:
    """Why a control can't be run, as a phrase: "no deductibles"."""

    reason: str


class Control(ABC):
    """It may change each year's claims before they are binned, and the bins afterwards."""

    #: Its row in `size_dependence`, and the cause that it exposes.
    name: ClassVar[str]
    #: The columns that `adjust` reads.
    columns: tuple[str, ...] = ()
    #: What it does, to follow "after": "allowing for deductibles".
    action: str
    #: Why the reported trends can't be taken at face value, if it can tell from the claims alone.
    warning: str | None = None
    #: The standard error of b that its own assumptions leave, however many claims there are.
    least_error: float = 0.0

    @classmethod
    @abstractmethod
    def prepare(cls, book: Book, evidence: Evidence) -> Control | Lacking:
        """The control for this book, or what it lacks."""

    def source(self, book: Book, year: int) -> pl.DataFrame | None:
        """Claims to use in place of the year's latest valuations, if any."""
        return None

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        """The year's claims under this control, in any order."""
        return claims

    def narrow(self, bins: Bins) -> Bins:
        """The bins under this control."""
        return bins
