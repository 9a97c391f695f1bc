"""Exposure and index files, read by the same readers as the claims."""

from collections.abc import Iterator
from datetime import date

import polars as pl
from pydantic import BaseModel, ConfigDict

from pipelines.display.cells import counted
from pipelines.errors import InputError
from pipelines.ingest.cells.dates import read_years
from pipelines.ingest.cells.numbers import Mark, number_values, read_numbers
from pipelines.ingest.cells.text import as_text, by_distinct, label_keys, read_labels
from pipelines.ingest.files import find_files, short_names, unchanged
from pipelines.ingest.formats import opened
from pipelines.ingest.formats.source import ROW, SURPLUS, Source, Wanted, place
from pipelines.ingest.labels import BLANK
from pipelines.ingest.spelling import Spelling
from pipelines.settings import Settings
from pipelines.settings.input import ExposureSettings, FormSettings
from pipelines.store.claims import InputFile
from pipelines.tables.notices import Notice

_JOINT = " / "


class SideInputs(BaseModel):
    """Everything that a review reads beside its claims, small enough to keep in its manifest.

    >>> SideInputs(exposure={"bi": {2020: 5.0}}, exposure_by=(True, False)).exposure_of("BI / TX")
    {2020: 5.0}
    """

    model_config = ConfigDict(frozen=True)

    #: By year, for each combination of the segment columns that the exposure file has, in lower case.
    exposure: dict[str, dict[int, float]] | None = None
    #: Which of `review.segment_by` the exposure file has.
    exposure_by: tuple[bool, ...] = ()
    index: dict[int, float] | None = None
    price_index: dict[int, float] | None = None
    inputs: tuple[InputFile, ...] = ()
    readings: tuple[dict[str, object], ...] = ()
    notices: tuple[Notice, ...] = ()

    def exposure_of(self, segment: str) -> dict[int, float] | None:
        """A segment's exposure by year, if there is any."""
        if self.exposure is None:
            return None
        if not any(self.exposure_by):
            return self.exposure.get("")
        key = label_keys(pl.Series([segment]))[0]
        if all(self.exposure_by):
            return self.exposure.get(key)
        values = key.split(_JOINT)
        if len(values) != len(self.exposure_by):
            return None
        return self.exposure.get(
            _JOINT.join(v for v, has in zip(values, self.exposure_by, strict=True) if has)
        )


def read_side_inputs(settings: Settings, as_of: date | None = None) -> SideInputs:
    """The review's exposure and indexes, without any year after that of `as_of`."""
    reader = _Reader(as_of)
    exposure, exposure_by = reader.exposure(settings, settings.exposure) if settings.exposure else (None, ())
    return SideInputs(
        exposure=exposure,
        exposure_by=exposure_by,
        index=reader.index(settings.truncation.index, "truncation.index"),
        price_index=reader.index(settings.diagnosis.price_index, "diagnosis.price_index"),
        inputs=tuple(dict.fromkeys(reader.inputs)),
        readings=tuple(reader.readings),
        notices=tuple(reader.notices),
    )


class _Reader:
    def __init__(self, as_of: date | None) -> None:
        self._last_year = as_of.year if as_of else 9999
        self.inputs: list[InputFile] = []
        self.readings: list[dict[str, object]] = []
        self.notices: list[Notice] = []

    def exposure(
        self, settings: Settings, given: ExposureSettings
    ) -> tuple[dict[str, dict[int, float]], tuple[bool, ...]]:
        segment_by, amounts = (
            settings.review.segment_by,
            (given.amount,) if given.amount else ("exposure", "amount"),
        )
        wanted = Wanted((given.year,), amounts, segment_by)
        parts, shapes, empty = [], set(), 0
        for source in self._sources(given.path, "exposure.path", wanted, given, "exposure"):
            year = source.require(given.year, "Correct exposure.year.")
            name = next((name for name in amounts if source.find(name) is not None), amounts[0])
            amount = source.require(name, "Set exposure.amount to the column of exposure.")
            segments = [source.find(name) for name in segment_by]
            shapes.add(tuple(at is not None for at in segments))
            labels = [at for at in segments if at is not None]
            mark = Spelling(source, given, "exposure", [amount], []).mark(amount)
            for rows in self._rows(source, year, amount, labels, mark):
                empty += rows["value"].null_count()
                parts.append(rows.group_by("segment", "year").agg(pl.col("value").sort().sum()))
        if len(shapes) > 1:
            raise InputError(
                f"{given.path}: only some of the exposure files have the columns of review.segment_by."
            )
        totals = (
            pl.concat(parts)
            .group_by("segment", "year")
            .agg(pl.col("value").sort().sum())
            .sort("segment", "year")
        )
        exposure: dict[str, dict[int, float]] = {}
        for segment, year, value in totals.filter(pl.col("value") > 0).iter_rows():
            exposure.setdefault(segment, {})[year] = value
        shape = shapes.pop()
        lacking = [name for name, has in zip(segment_by, shape, strict=True) if not has]
        unused = totals.filter(pl.col("value") <= 0)["year"].unique().sort().cast(pl.String)
        for code, applies, message in (
            (
                "exposure_empty",
                empty,
                f"{counted(empty, 'row')} of exposure had no amount, and counted as 0.",
            ),
            (
                "exposure_not_positive",
                len(unused),
                f"Exposure sums to 0 or less in {', '.join(unused)}, where it is treated as unknown.",
            ),
            (
                "exposure_shared",
                lacking,
                f"The exposure file has no column {', '.join(lacking)}, so segments that differ only there "
                "are all given the same exposure.",
            ),
            (
                "exposure_unfiltered",
                settings.input.where,
                "input.where filters the claims but not the exposure; the exposure file should cover the "
                "same business.",
            ),
        ):
            if applies:
                self.notices.append(Notice(code, message))
        return exposure, shape

    def index(self, given: dict[int, float] | str | None, key: str) -> dict[int, float] | None:
        if not isinstance(given, str):
            return given and {year: value for year, value in sorted(given.items()) if year <= self._last_year}
        values: dict[int, float] = {}
        wanted = Wanted(("year",), ("value", "index"), everything=True)
        for source in self._sources(given, key, wanted, FormSettings(), "input"):
            year, value = wanted.year_in(source.header), wanted.amount_in(source.header)
            named = [at for at, name in enumerate(source.header) if name]
            if len(named) == 2:
                year = next(at for at in named if at != value) if year is None else year
                value = next(at for at in named if at != year)
            if year is None or value is None:
                raise InputError(
                    f"{source.name}: {key} needs two columns, year and value.\n{source.listing()}"
                )
            for rows in self._rows(source, year, value, [], _index_mark(source, value)):
                for row, when, number in rows.select(ROW, "year", "value").drop_nulls().iter_rows():
                    where = f'{source.name} row {row}, column "{source.header[value]}"'
                    if number <= 0:
                        raise InputError(f"{where}: an index must be above 0, not {number:g}.")
                    if values.setdefault(when, number) != number:
                        raise InputError(f"{where}: {when} has a second value. Give {key} one value a year.")
        return dict(sorted(values.items()))

    def _sources(
        self, pattern: str, key: str, wanted: Wanted, form: FormSettings, section: str
    ) -> Iterator[Source]:
        files = find_files([pattern], key)
        with unchanged(files):
            for path, name in zip(files, short_names(files), strict=True):
                with opened(path, name, wanted, form, section) as (file, sources):
                    self.inputs.append(file)
                    for source in sources:
                        yield source
                        self.readings.append({"file": source.name, "rows": source.height, **source.reading})
                        self.notices += source.notices

    def _rows(
        self, source: Source, year: int, value: int, labels: list[int], mark: Mark
    ) -> Iterator[pl.DataFrame]:
        """Batches of ROW, `segment`, `year` and `value`. No row may be unreadable, since all are summed."""
        for batch in source.batches([year, value, *labels]):
            years, numbers = read_years(batch[place(year)]).values, read_numbers(batch[place(value)], mark)
            faults = [(years.is_null(), year, "a year"), (numbers.unreadable, value, "a number")]
            if SURPLUS in batch.columns and len(
                long := batch.filter(pl.col(SURPLUS).str.strip_chars() != "")
            ):
                raise InputError(
                    f"{source.name} row {long[ROW][0]}: it has more cells than the header. A cell that holds "
                    "the separator needs quotes."
                )
            for rows, at, expected in faults:
                if rows is not None and rows.any():
                    first = batch.filter(rows).head(1)
                    raise InputError(
                        f'{source.name} row {first[ROW][0]}, column "{source.header[at]}": '
                        f'"{as_text(first[place(at)])[0] or ""}" is not {expected}. Correct it, or remove '
                        "the row."
                    )
            names = [by_distinct(batch[place(at)], read_labels).fill_null(BLANK) for at in labels]
            segment = pl.concat_str(map(label_keys, names), separator=_JOINT) if names else pl.lit("")
            yield batch.select(ROW, segment=segment, year=years, value=numbers.values).filter(
                pl.col("year") <= self._last_year
            )


def _index_mark(source: Source, column: int) -> Mark:
    """The mark that reads most of an index, and then moves it least: 1 and 1.051, but 980 and 1,020.

    Where both move it alike they differ only in its base, which doesn't matter, and the smaller is taken.
    """
    cells = pl.concat(batch[place(column)] for batch in source.batches([column]))

    def strain(mark: Mark) -> tuple[int, float, float]:
        values = number_values(cells, mark)
        logs = values.filter(values > 0).log().to_list() or [0.0]
        return values.null_count(), round(max(logs) - min(logs), 6), max(logs)

    return "," if strain(",") < strain(".") else "."
