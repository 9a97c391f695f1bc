"""A finished run on disk, as the engine, the report and the comparisons read it."""

from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import polars as pl

from pipelines.errors import InputError
from pipelines.store.manifest import MANIFEST, Manifest, read_manifest
from pipelines.store.review_folder import ReviewFolder, review_folders
from pipelines.store.run_tables import RunTables

REPORT = "report.html"
WORKBOOK = "review.xlsx"


@dataclass(frozen=True)
class StoredRun:
    """A run's folder, manifest and tables. `run["fits"]` is a polars frame."""

    folder: Path
    manifest: Manifest = field(repr=False)

    @cached_property
    def tables(self) -> RunTables:
        """Polars frames by name."""
        return RunTables(self.folder, self.manifest["tables"])

    @property
    def segments(self) -> tuple[str, ...]:
        """The names of the run's segments: `all` alone if it has no others."""
        return tuple(self.manifest["segments"])

    def table(self, name: str) -> pl.DataFrame:
        """One table. An unknown name is an error that lists the known ones."""
        if name not in self.tables:
            nearest = "".join(f' Did you mean "{n}"?' for n in get_close_matches(name, self.tables, n=1))
            raise InputError(f'This run has no table "{name}".{nearest} It has: {", ".join(self.tables)}.')
        return self.tables[name]

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.table(name)

    def __contains__(self, name: str) -> bool:
        return name in self.tables


def open_stored_run(path: str | Path) -> StoredRun:
    """Open a run's folder; a review's folder, `<out>/<name>`, means its newest run."""
    folder = Path(path).expanduser()
    if folder.name == MANIFEST:
        folder = folder.parent
    if not (folder / MANIFEST).exists():
        runs = ReviewFolder(folder).runs()
        if not runs:
            reviews = ", ".join(str(review.path) for review in review_folders(folder) if review.runs())
            remedy = f"Name one of its reviews: {reviews}." if reviews else "`trendcore runs` lists runs."
            raise InputError(f"{folder}: not a run, and it holds none. {remedy}")
        folder = runs[-1]
    return StoredRun(folder.absolute(), read_manifest(folder))
