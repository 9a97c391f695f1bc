"""Cleaned claims on disk: a Parquet file for each segment and year, in a folder named by their content."""

import json
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import polars as pl
from pydantic import BaseModel, ConfigDict
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from pipelines.errors import InputError
from pipelines.store.column_cache import ColumnCache
from pipelines.store.digests import checksum
from pipelines.tables.notices import EXCLUDED, Notice
from trendcore.book import Book, Item, Result, YearBasis

#: Format 2 added the index's `valued_at`, `thresholds` and `year_basis`, and columns for weights, bands and
#: status, which a reader of format 1 would pass over. Their defaults are what format 1 meant.
FORMAT_VERSION = 2
INDEX = "index.json"
#: Why a row isn't used. It gets the first that applies.
REASONS = (
    "filtered",
    "invalid",
    "not_settled",
    "outside_years",
    "excluded_year",
    "after_as_of",
    "stray_year",
    "summed",
    "superseded",
    "no_claims",
    "no_amount",
    "not_positive",
    "no_limit",
    "below_deductible",
    "below_threshold",
)
#: How much of the loaded claims a process keeps for the steps that follow.
CACHE_BYTES = 512 << 20
#: Below this many claims a year, work holds the GIL most of the time, and threads only get in each other's way.
THREADED_FROM = 20_000
_SMALL_FILE = 1 << 20
#: Each thread holds a year in memory.
_MOST_THREADS = 4
#: Nearly every step wants some of these, so they are loaded together if the whole book can be kept.
_USUAL_COLUMNS = ("size", "paid", "deductible", "limit", "censored")


class DamagedClaims(InputError):
    """A stored file is missing, or isn't what was written."""

    def __init__(self, path: Path | str) -> None:
        super().__init__(path)

    def __str__(self) -> str:
        return (
            f"{self.args[0]}: the stored claims are missing or damaged. Run the review again on the same "
            "input to restore them."
        )


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class InputFile(_Record):
    """A file that a run read."""

    path: str
    sha256: str


class RowSummary(TypedDict):
    """Rows read = rows used + rows excluded."""

    read: int
    used: int
    excluded: dict[str, int]


class StoredYear(_Record):
    """The files of one segment's year."""

    claims: str
    valuations: str | None = None
    #: Whether a claim has more than one valuation.
    revalued: bool = False


class ClaimsIndex(_Record):
    """What a folder of stored claims holds, and where it came from."""

    format_version: int = FORMAT_VERSION
    columns: tuple[str, ...]
    segments: dict[str, dict[int, StoredYear]]
    #: The SHA-256 of every other file in the folder.
    files: dict[str, str]
    rows: RowSummary
    inputs: tuple[InputFile, ...]
    readings: tuple[dict[str, Any], ...]
    notices: tuple[Notice, ...]
    #: These three are as a `Book` describes them.
    valued_at: date | None = None
    thresholds: dict[int, float] = {}
    year_basis: YearBasis = "loss"

    @cached_property
    def digest(self) -> str:
        return _digest(self.model_dump(mode="json"))

    def encoded(self) -> bytes:
        return json.dumps({"digest": self.digest, **self.model_dump(mode="json")}).encode()


def _threads() -> int:
    return min(pl.thread_pool_size(), _MOST_THREADS)


def _digest(index: dict[str, Any]) -> str:
    text = json.dumps(index, separators=(",", ":"), ensure_ascii=False)
    return checksum(text.encode(errors="backslashreplace"))[:32]


class StoredClaims:
    """A folder that `pipelines.ingest.ingest` wrote."""

    def __init__(self, folder: Path, index: ClaimsIndex, digest: str) -> None:
        self.folder = folder
        self._index = index
        self.digest = digest
        self.segments = tuple(index.segments)
        self.rows = index.rows
        self.inputs = index.inputs
        #: What was decided about each file: its format, header, columns and spelling.
        self.readings = list(index.readings)
        self.notices = list(index.notices)
        self.valued_at, self.year_basis = index.valued_at, index.year_basis
        #: The claims in the average year of a segment.
        self.usual_year = index.rows["used"] // sum(map(len, index.segments.values()))

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read the index. Each other file is checked against it when it is first loaded."""
        path = Path(folder, INDEX)
        try:
            document = json.loads(path.read_bytes())
            version, digest = document["format_version"], document.pop("digest")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: these claims are stored in format {version}, and this trendcore reads up to "
                    f"format {FORMAT_VERSION}. Upgrade trendcore."
                )
            index = ClaimsIndex.model_validate(document)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            raise DamagedClaims(path) from None
        # A field that a later version adds mustn't change the digest of a folder that lacks it.
        if _digest(document) != digest:
            raise DamagedClaims(path)
        return cls(Path(folder), index, digest)

    def book(self, segment: str, years: Iterable[int] | None = None) -> Book:
        """A segment's claims, of all its years or only those given."""
        stored = self._index.segments[segment]
        chosen = set(stored if years is None else years)
        return _StoredBook(self, segment, tuple(sorted(year for year in stored if year in chosen)))

    def year_digests(self, segment: str) -> dict[int, str]:
        """For each year, a digest of that segment's claims and valuations in it, and of nothing else."""
        digests = {}
        for year, stored in self._index.segments[segment].items():
            hashes = [self._index.files[name] for name in (stored.claims, stored.valuations) if name]
            digests[year] = checksum("".join(hashes).encode())[:32]
        return digests

    def revalued(self, segment: str) -> bool:
        """Whether any of the segment's claims has more than one valuation."""
        return any(year.revalued for year in self._index.segments[segment].values())

    def excluded(self) -> pl.DataFrame:
        """The table `excluded`."""
        parts = [
            pl.read_parquet(self._content(name)) for name in self._index.files if name.startswith("excluded/")
        ]
        return pl.concat([EXCLUDED.frame(), *parts]).sort("file", "row")

    def verify(self) -> None:
        """Raise `DamagedClaims` unless every file is as it was written."""
        with ThreadPoolExecutor(_threads()) as threads:
            list(threads.map(lambda name: len(self._content(name)), self._index.files))

    def _content(self, name: str) -> bytes:
        stamp = self._stamp(name)
        try:
            content = (self.folder / name).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            raise DamagedClaims(self.folder / name) from None
        if checksum(content) != self._index.files[name]:
            raise DamagedClaims(self.folder / name)
        if stamp and len(content) > _SMALL_FILE:
            _CHECKED.add(stamp)
        return content

    def _stamp(self, name: str) -> tuple[object, ...] | None:
        """Changes if the file is written to or replaced."""
        with suppress(OSError):
            found = (self.folder / name).stat()
            return self._index.files[name], found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        return None

    def _read(self, name: str, columns: list[str]) -> pl.DataFrame:
        """At least those columns. A large file is hashed once, and then only what is wanted is read."""
        if self._stamp(name) in _CHECKED:
            with (self.folder / name).open("rb") as file:
                return pl.read_parquet(file, columns=columns, parallel="columns")
        content = self._content(name)
        # A small file costs no more to read whole, and the next step will want its other columns.
        if len(content) <= _SMALL_FILE:
            return pl.read_parquet(content, parallel="none")
        return pl.read_parquet(content, columns=columns, parallel="columns")

    def _load(self, name: str, columns: Iterable[str]) -> pl.DataFrame:
        key, columns = self._index.files[name], list(columns)
        found = {column: _CACHE.get((key, column)) for column in columns}
        if missing := [column for column, values in found.items() if values is None]:
            if self.rows["used"] * 8 * len(_USUAL_COLUMNS) < CACHE_BYTES:
                missing += [
                    name for name in _USUAL_COLUMNS if name not in missing and _CACHE.get((key, name)) is None
                ]
            for values in self._read(name, missing).rechunk():
                found[values.name] = values
                _CACHE.put((key, values.name), values)
        return pl.DataFrame([found[column] for column in columns])


class _StoredBook(Book):
    def __init__(self, stored: StoredClaims, segment: str, years: tuple[int, ...]) -> None:
        self._stored, self._years = stored, years
        self._columns = stored._index.columns
        whole = stored._index.segments[segment]
        self._files = {year: whole[year] for year in years}
        self._revalued = stored.revalued(segment)
        self.valued_at, self.year_basis = stored.valued_at, stored.year_basis
        self.thresholds = {
            year: size for year, size in stored._index.thresholds.items() if year in self._files
        }

    @property
    def years(self) -> tuple[int, ...]:
        return self._years

    @property
    def columns(self) -> frozenset[str]:
        return frozenset(self._columns)

    def claims(self, year: int, *columns: str) -> pl.DataFrame:
        if unknown := set(columns) - self.columns:
            raise pl.exceptions.ColumnNotFoundError(f"The claims have no column {sorted(unknown)}.")
        return self._stored._load(self._files[year].claims, columns)

    def valuations(self, year: int) -> pl.DataFrame | None:
        if not self._revalued or year not in self._files:
            return None
        files = self._files[year]
        return self._stored._load(files.valuations or files.claims, self._columns)

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        if self._stored.usual_year < THREADED_FROM:
            return super().each(work, items)
        with ThreadPoolExecutor(_threads()) as threads:
            return list(threads.map(work, items))


_CACHE = ColumnCache(CACHE_BYTES)
#: The large files that this process has found whole, as they then stood on disk.
_CHECKED: set[tuple[object, ...]] = set()
