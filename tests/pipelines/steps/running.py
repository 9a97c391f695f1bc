"""Steps run on one book in memory, as the engine would run them but with no files."""

from dataclasses import dataclass, field
from operator import attrgetter

import polars as pl

from pipelines.settings import Settings
from pipelines.steps.step import StepOutput
from pipelines.store.packing import Packed
from pipelines.tables import TABLES
from trendcore.book import Book


@dataclass
class Finished:
    results: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)
    #: Messages by code.
    notices: dict = field(default_factory=dict)

    def __getitem__(self, table):
        return self.tables[table]


class _OneYear(Book):
    def __init__(self, book, year):
        self._book, self._year = book, year

    years = property(lambda self: (self._year,))
    columns = property(lambda self: self._book.columns)

    def claims(self, year, *columns):
        return self._book.claims(year, *columns)

    def valuations(self, year):
        return self._book.valuations(year)


def run_steps(steps, book, *, results=None, extras=None, **sections):
    """`results` stand in for earlier steps, and `sections` are those of a review file."""
    settings = Settings(**{"review": {"name": "test"}} | sections)
    done = Finished(dict(results or {}))
    for step in steps:
        plain = {key.rpartition(".")[2]: attrgetter(key)(settings) for key in step.settings}
        plain |= {name: (extras or {}).get(name) for name in step.extras}
        output = _call(step, book, plain, {name: done.results[name] for name in step.results})
        done.results |= {name: Packed.of(result).value for name, result in output.results.items()}
        for name, frame in output.tables.items():
            TABLES[name].check(
                frame.clone().insert_column(0, pl.Series("segment", ["all"] * len(frame), pl.String))
            )
        done.tables |= output.tables
        done.notices |= dict(output.notices)
    return done


def _call(step, book, plain, earlier):
    if step.scope == "review":
        own = earlier | {name: plain[name] for name in ("exposure", "control", "benchmark") if name in plain}
        output = step.function({"all": book}, **plain | {name: {"all": value} for name, value in own.items()})
        return output.segments.get("all", StepOutput())
    if step.scope == "year":
        years = {
            year: step.function(_OneYear(book, year), **plain, **{n: v.get(year) for n, v in earlier.items()})
            for year in book.years
        }
        first = years[book.years[0]]
        return StepOutput(
            {name: {year: each.results[name] for year, each in years.items()} for name in first.results},
            {name: pl.concat(each.tables[name] for each in years.values()) for name in first.tables},
            [notice for each in years.values() for notice in each.notices],
        )
    return step.function(book, **plain, **earlier)
