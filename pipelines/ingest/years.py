"""Which years are stored, on what terms, and what storing them found."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path

from pipelines.display.cells import counted
from pipelines.errors import InputError
from pipelines.ingest.bins import check_years
from pipelines.ingest.checking.absurd import absurd_amounts
from pipelines.ingest.claims import YearTerms
from pipelines.ingest.merging import MergedFiles
from pipelines.ingest.shapes.transactions import check_reserves
from pipelines.ingest.shapes.valuations import check_running_totals
from pipelines.ingest.storing import WrittenYear, YearJob, check_names, segment_name
from pipelines.settings import Settings
from pipelines.store.claims import StoredYear
from pipelines.tables.notices import Notice
from trendcore.claims.slips import latest_date, mistyped_years

_MOST_NAMED = 5


class ReviewedYears:
    """Has the review's years stored, and completes the counts of rows."""

    def __init__(self, settings: Settings, as_of: date | None, files: MergedFiles, folder: Path) -> None:
        self._settings, self._as_of, self._files, self._folder = settings, as_of, files, folder
        self._labels = {name: labels.names() for name, labels in files.labels.items()}
        self.year_basis = files.year_basis()
        self.valued_at = self._valued_at()
        self._strays = self._stray_years()
        self._done: list[WrittenYear] = []

    def store(self, store_each: Callable[[Sequence[YearJob]], Iterable[WrittenYear]]) -> None:
        """`store_each` does `store_year` for each of some jobs, wherever it likes."""
        counts, heights, window = self._files.counts, self._files.heights, self._settings.review.window
        years, first = sorted(heights.keys() - self._strays, reverse=True), 0

        def store(chosen: Iterable[int]) -> None:
            for done in store_each([self._job(year) for year in chosen]):
                self._done.append(done)
                self._files.written |= done.written.files
                counts.add(done.counts)

        if window is not None:
            # The window ends with the latest year that has a claim, which isn't known until it is found.
            while years and not counts.used:
                first = years[0] - window + 1
                store([years.pop(0)])
            first = first if counts.used else 0
        years += sorted(self._strays)
        counts.excluded["outside_years"] += sum(heights[year] for year in years if year < first)
        years = [year for year in years if year >= first]
        check_years(years)
        for year, count in counts.later.items():
            counts.excluded["outside_years" if year < first else "after_as_of"] += count
        store(years)
        self._done.sort(key=lambda done: done.year)
        check_reserves(counts.events)

    @property
    def columns(self) -> tuple[str, ...]:
        return next(done.columns for done in self._done if done.columns)

    def segments(self) -> dict[str, dict[int, StoredYear]]:
        """Each segment's files, by name and year."""
        check_names({key for done in self._done for key in done.segments}, self._labels)
        found: dict[str, dict[int, StoredYear]] = {}
        for done in self._done:
            for key, stored in done.segments.items():
                found.setdefault(segment_name(key, self._labels), {})[done.year] = stored
        return dict(sorted(found.items()))

    def thresholds(self) -> dict[int, float]:
        """The threshold of each stored year, if the review gives any."""
        if self._settings.input.threshold is None:
            return {}
        return {done.year: self._threshold(done.year) for done in self._done if done.segments}

    def notices(self) -> Iterator[Notice]:
        """The rows that look like slips. Valuations that can only be payments stop the run."""
        events = self._files.counts.events
        if not self._settings.input.running_totals:
            yield from check_running_totals(events)
        if strays := [done for done in self._done if done.year in self._strays]:
            named = "; ".join(f"{done.first_misdated} is in {done.year}" for done in strays[:_MOST_NAMED])
            rows = counted(self._files.counts.excluded["stray_year"], "row")
            message = (
                f"{named}, far from all the other claims. {rows} in such years counted as mistyped and went "
                "unused; see the table excluded. Correct the dates, or set review.years to a span that has them."
            )
            yield Notice("stray_years", message)
        if events["dates_after_cut"]:
            first = next(done.first_misdated for done in self._done if done.counts.events["dates_after_cut"])
            message = (
                f"{counted(events['dates_after_cut'], 'row')} had a date well after all the others, which end "
                f"by {self.valued_at}: {first}. The amounts are used. Correct the dates, or set input.valued_at."
            )
            yield Notice("dates_after_cut", message)
        yield from absurd_amounts(row for done in self._done for row in done.largest)

    def _valued_at(self) -> date | None:
        """With an as-of date, it rests on the known rows alone, as it would in a file cut then."""
        given, shown = self._settings.input.valued_at, latest_date(self._files.dates)
        if given is None:
            return shown
        if shown is not None and shown > given:
            raise InputError(
                f"input.valued_at says that the file was cut at {given}, but its dates run to {shown}. Correct "
                "it; to see the claims as they were at an earlier date, use --as-of."
            )
        return min(given, self._as_of or given)

    def _stray_years(self) -> set[int]:
        files = self._files
        if self._settings.review.years:
            return set()
        strays = mistyped_years(files.heights + files.counts.left_out)
        # A column of years may be fiscal, and so run ahead of the dates.
        if self.valued_at and not any("year" in reading["columns"] for reading in files.readings):
            strays.update(year for year in files.heights if year > self.valued_at.year)
        return strays & files.heights.keys()

    def _threshold(self, year: int) -> float:
        given = self._settings.input.threshold
        if not isinstance(given, dict):
            return given or 0.0
        if year not in given:
            raise InputError(
                f"input.threshold has no value for {year}. Add it, as 0 if every claim was listed, or narrow "
                "review.years."
            )
        return given[year]

    def _job(self, year: int) -> YearJob:
        files, stray = self._files, year in self._strays
        terms = YearTerms(
            year,
            self._settings.input,
            0.0 if stray else self._threshold(year),
            self.year_basis,
            self.valued_at,
            backdated=self._as_of is not None,
            files=[reading["file"] for reading in files.readings],
        )
        headings = [reading["columns"] for reading in files.readings]
        return YearJob(
            terms, files.years.pop(year), files.schema, self._labels, headings, self._folder, stray
        )
