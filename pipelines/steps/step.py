"""What a step declares and returns, so that a run can call it and cache it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import polars as pl

from pipelines.tables.notices import Notice

#: What one call of a step sees: a year of a segment, a segment, or every segment.
Scope: TypeAlias = Literal["year", "segment", "review"]

#: What a step may ask for beside claims, settings and results. Each is None where the review has none.
#: `exposure` (the segment's), `index` and `price_index` map a year to a value; `control` is the `Book` of
#: the segment's control; `benchmark` is the segment's `BenchmarkCurve`; `as_of` is a date;
#: `segment` is the segment's name.
Extra: TypeAlias = Literal["exposure", "index", "price_index", "control", "benchmark", "as_of", "segment"]


@dataclass(frozen=True)
class StepOutput:
    """What a step gives for one year or one segment.

    A result or table replaces an earlier step's of the same name. Notices accumulate.
    """

    #: For later steps, by name. `pipelines.store.packing` lists what a result may hold.
    results: Mapping[str, Any] = field(default_factory=dict)
    #: For the user, by name, without the column `segment`.
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    notices: Sequence[Notice] = ()


@dataclass(frozen=True)
class ReviewOutput:
    """What a step of the scope `review` gives."""

    #: By segment name. A segment that is left out keeps its earlier results and tables.
    segments: Mapping[str, StepOutput] = field(default_factory=dict)
    #: Tables and notices about all the segments together, which are written under the segment `all`.
    overall: StepOutput = field(default_factory=StepOutput)


@dataclass(frozen=True)
class Step:
    """A function that is called as `function(book, **settings, **results, **extras)`.

    Its output depends on nothing else, so those arguments are also its key in the cache. By its scope:

    - `segment`: it is called for each segment, and returns a `StepOutput`.
    - `year`: it is called and cached for each year of each segment, with a book of that year alone. Each
      result that it takes must be a dict by year, of which it gets that year's value, or None. Each result
      that it gives reaches later steps as a dict by year. It mustn't read `book.valued_at`, which is left
      out of its key so that a new year of claims leaves the other years cached.
    - `review`: it is called once, and returns a `ReviewOutput`. The book, each result, `exposure`,
      `control` and `benchmark` are dicts by segment name.
    """

    name: str
    function: Callable[..., StepOutput | ReviewOutput]
    scope: Scope = "segment"
    #: Dotted keys or whole sections of the review file, each passed under the last part of its name.
    settings: tuple[str, ...] = ()
    #: Results of earlier steps.
    results: tuple[str, ...] = ()
    extras: tuple[Extra, ...] = ()
