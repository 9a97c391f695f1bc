"""The second half of an ingest: each year's screened rows become a file for each segment."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.bins import YearBins, check_years
from pipelines.ingest.cells.text import as_text
from pipelines.ingest.claims import YearOfClaims, year_of_claims
from pipelines.ingest.formats.source import ROW
from pipelines.ingest.labels import BLANK
from pipelines.ingest.ordering import in_order
from pipelines.ingest.screening import SOURCE, Screen
from pipelines.ingest.tally import Tally
from pipelines.ingest.writing import Draft
from pipelines.settings import Settings
from pipelines.store.claims import StoredYear

#: Two years are worked on at once if neither has more rows than this.
_SHARED_ROWS = 3_000_000


class YearWriter:
    """Writes the years in the review's window, and completes the tally."""

    def __init__(
        self, settings: Settings, screen: Screen, readings: list[dict[str, Any]], draft: Draft, tally: Tally
    ) -> None:
        self._settings, self._readings, self._draft, self._tally = settings, readings, draft, tally
        self._segment_columns = screen.segment_columns
        self._names = {name: labels.names() for name, labels in screen.labels.items()}
        self._keys: dict[str, tuple[int | None, ...]] = {}
        self.segments: dict[str, dict[int, StoredYear]] = {}
        self.columns: tuple[str, ...] = ()

    def write(self, bins: YearBins) -> None:
        tally, window = self._tally, self._settings.review.window
        years, first = sorted(bins.heights, reverse=True), 0
        if window is not None:
            # The window ends with the latest year that has a claim, which isn't known until it is found.
            while years and not tally.used:
                first = years[0] - window + 1
                self._count(*self._write_year(bins, years.pop(0)))
            first = first if tally.used else 0
            tally.excluded["outside_years"] += sum(bins.heights[year] for year in years if year < first)
            years = [year for year in years if year >= first]
        check_years(years)
        for year, count in tally.later.items():
            tally.excluded["outside_years" if year < first else "after_as_of"] += count
        pool = ThreadPoolExecutor(2 if max(bins.heights.values(), default=0) <= _SHARED_ROWS else 1)
        try:
            for written in pool.map(lambda year: self._write_year(bins, year), years):
                self._count(*written)
        finally:
            pool.shutdown(cancel_futures=True)
        self.segments = {name: dict(sorted(years.items())) for name, years in sorted(self.segments.items())}

    def _count(self, year: int, stored: dict[str, StoredYear], tally: Tally) -> None:
        for segment, files in stored.items():
            self.segments.setdefault(segment, {})[year] = files
        self._tally.used += tally.used
        self._tally.excluded.update(tally.excluded)
        self._tally.events.update(tally.events)

    def _write_year(self, bins: YearBins, year: int) -> tuple[int, dict[str, StoredYear], Tally]:
        found = year_of_claims(bins.take(year), self._settings.input)
        self._exclude(found, year)
        tally = Tally(used=found.claims.height, events=found.events)
        tally.excluded.update(
            dict(found.excluded["reason"].value_counts().iter_rows()), superseded=found.superseded
        )
        valuations = {} if found.valuations is None else dict(self._by_segment(found.valuations))
        stored = {}
        for number, (segment, claims) in enumerate(self._by_segment(found.claims)):
            self.columns = tuple(claims.columns)
            files = StoredYear(claims=f"year={year}/segment-{number}.parquet")
            self._draft.write(files.claims, claims)
            if (history := valuations.get(segment, claims)).height > claims.height:
                linked = history.drop_nulls("claim_id")
                revalued = linked.n_unique(["claim_id", "valuation_date"]) > linked.n_unique("claim_id")
                name = f"valuations/{year}-segment-{number}.parquet"
                files = StoredYear(claims=files.claims, valuations=name, revalued=revalued)
                self._draft.write(name, history)
            stored[segment] = files
        return year, stored, tally

    def _by_segment(self, claims: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        """Each segment's name and its claims in order, by name."""
        if claims.is_empty():
            return
        classes = [
            name for name in self._names if name in claims.columns and name not in self._segment_columns
        ]
        claims = claims.with_columns(
            pl.Series(name, self._names[name], pl.String).gather(claims[name]) for name in classes
        )
        claims = in_order(claims, ignoring=self._segment_columns)
        if not self._segment_columns:
            yield "all", claims
            return
        parts = claims.partition_by(self._segment_columns, as_dict=True, include_key=False)
        yield from sorted(
            ((self._segment_name(key), part) for key, part in parts.items()), key=lambda pair: pair[0]
        )

    def _segment_name(self, key: tuple[int | None, ...]) -> str:
        columns = zip(self._segment_columns, key, strict=True)
        name = " / ".join(
            BLANK if number is None else self._names[column][number] for column, number in columns
        )
        if self._keys.setdefault(name, key) != key:
            raise InputError(
                f'review.segment_by gives two segments the name "{name}". Remove " / " from its values.'
            )
        return name

    def _exclude(self, found: YearOfClaims, year: int) -> None:
        rows = found.excluded
        if rows.is_empty():
            return

        def of_source(values: list[str | None]) -> pl.Series:
            return pl.Series(values, dtype=pl.String).gather(rows[SOURCE])

        amount, limit = (
            of_source([reading["columns"].get(role) for reading in self._readings])
            for role in ("amount", "limit")
        )
        table = {
            "file": of_source([reading["file"] for reading in self._readings]),
            "row": rows[ROW],
            "reason": rows["reason"],
            "column": limit.zip_with(rows["reason"] == "no_limit", amount),
            "value": as_text(rows["value"] + 0.0),
        }
        self._draft.exclude(pl.DataFrame(table), str(year))
