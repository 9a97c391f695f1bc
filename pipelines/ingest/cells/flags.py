"""Yes and no."""

import polars as pl

from pipelines.ingest.cells.text import Parsed, by_distinct, parsed, read_labels

_MEANINGS = {
    **dict.fromkeys(["1", "1.00", "1,0", "1,00", "true", "t", "yes", "y"], True),
    **dict.fromkeys(["0", "0.00", "0,0", "0,00", "false", "f", "no", "n"], False),
}


def read_flags(cells: pl.Series) -> Parsed:
    """Booleans, from 1 and 0, true and false, or yes and no.

    >>> read_flags(pl.Series(["Y", "0", ""])).values.to_list()
    [True, False, None]
    """
    if cells.dtype == pl.Boolean:
        return Parsed(cells)

    def flags(distinct: pl.Series) -> pl.Series:
        words = read_labels(distinct).str.to_lowercase()
        return words.replace_strict(_MEANINGS, default=None, return_dtype=pl.Boolean)

    return parsed(cells, by_distinct(cells, flags))
