"""What a step declares, so that a run can feed it and cache it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import polars as pl

#: Frames by table name, without the column `segment`.
Tables: TypeAlias = dict[str, pl.DataFrame]

#: What a step may ask for beside claims, settings and tables. Each is None where the review has none.
#: `exposure` (the segment's), `index` and `price_index` map a year to a value; `control` is the `Book` of
#: the segment's control; `as_of` is a date.
Extra: TypeAlias = Literal["exposure", "index", "price_index", "control", "as_of"]


@dataclass(frozen=True)
class Step:
    """A function of one segment, called as `function(book, **settings, **tables, **extras)`.

    Its result depends on nothing else, so those arguments are also its key in the cache. A table that it
    returns replaces an earlier step's of that name, except `notices`, which accumulate.
    """

    name: str
    function: Callable[..., Tables]
    #: Dotted keys or whole sections of the review file, each passed under the last part of its name.
    settings: tuple[str, ...] = ()
    #: Tables of earlier steps, other than `notices`.
    tables: tuple[str, ...] = ()
    extras: tuple[Extra, ...] = ()
    #: Call and cache it for each year apart, with a book of that year and that year's rows of each table.
    by_year: bool = False
