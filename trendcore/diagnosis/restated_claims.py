"""The claims as they would have settled under steady inflation, for the severity model to test."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import ENTRY
from trendcore.diagnosis.controls.settlement_lag import CAP, SettlementLag


class RestatedClaims(Book):
    """Each amount as if prices had risen at their average pace between the loss and its settlement.

    Only a change in that pace bends the trend. Leaving the steady part in keeps the limits near where they were,
    whereas taking out all inflation would lower them as for the slowest claims, and hide much of the tail.
    `thresholds` must include any that were inferred, since restated amounts no longer crowd against them.
    """

    def __init__(self, book: Claims, prices: Mapping[int, float], thresholds: Mapping[int, float]) -> None:
        self._book, self.thresholds = book, thresholds
        self.valued_at, self.year_basis = book.valued_at, book.year_basis
        first, last = book.years[0], book.valued_at.year if book.valued_at else max(prices)
        years = [year for year in prices if first <= year <= last]
        pace = np.polyfit(years, np.log([prices[year] for year in years]), 1)[0] if len(years) > 1 else 0.0
        unsteady = {year: price * float(np.exp(pace * (first - year))) for year, price in prices.items()}
        self._control = SettlementLag(unsteady, "loss_date" in book.columns)

    @property
    def years(self) -> tuple[int, ...]:
        return self._book.years

    @property
    def columns(self) -> frozenset[str]:
        return self._book.columns

    def claims(self, year: int, *columns: str) -> pl.DataFrame:
        needed = {*columns, *self._control.columns, "size", "censored", *{"weight"} & self.columns}
        entry = pl.col("deductible").clip(lower_bound=self.thresholds.get(year, 0.0))
        rows = self._book.claims(year, *sorted(needed)).with_columns(entry.alias(ENTRY))
        rows = self._control.adjust(year, rows)
        if CAP in rows.columns:
            rows = rows.with_columns(limit=pl.col(CAP) - pl.col(ENTRY))
        rows = rows.with_columns(deductible=ENTRY, paid=pl.col("size") - pl.col(ENTRY))
        return rows.sort("size", maintain_order=True).select(columns)

    def valuations(self, year: int) -> pl.DataFrame | None:
        return None
