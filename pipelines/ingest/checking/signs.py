"""Signs that a claims file doesn't mean what its review file says."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.display.cells import shown
from pipelines.ingest.checking.threshold import starts_abruptly
from pipelines.store.claims import StoredClaims
from pipelines.tables.notices import Notice
from trendcore.arrays import Floats
from trendcore.book import Book

#: Cents against dollars is 100 times; a hurricane year can be ten.
_OTHER_UNITS = 25
_FEWEST_FOR_A_MEDIAN = 5
_FEWEST_FOR_A_THRESHOLD = 60


@dataclass(frozen=True)
class _YearOutline:
    """All that the signs need of a year's claims, so that each year is read once."""

    rows: int
    total: float
    median: float
    largest: float
    #: By column and amount, the uncensored claims at an amount that fewer claims than that exceed.
    piles: Counter[tuple[str, float]]
    #: Of the claims with no deductible: the smallest, if they are many and start abruptly; and all, if few.
    abrupt_start: float | None
    few_sizes: Floats | None
    id_hashes: NDArray[np.uint64]


def _outline(book: Book, year: int) -> _YearOutline:
    claims = book.claims(year, "size", "paid", "deductible", "censored")
    censored = claims["censored"].to_numpy()
    ordered = {"paid": np.sort(claims["paid"].to_numpy()), "size": claims["size"].to_numpy()}
    piles = Counter[tuple[str, float]]()
    for column, amounts in ordered.items():
        capped = np.sort(claims[column].to_numpy()[censored])
        piles.update({(column, amount): count for amount, count in _piles(amounts, capped).items()})
    sizes = ordered["size"][claims["deductible"].to_numpy() == 0]
    listed_whole = year not in book.thresholds and "weight" not in book.columns
    many = len(sizes) >= 2 * _FEWEST_FOR_A_THRESHOLD
    ids = (
        book.claims(year, "claim_id").to_series().drop_nulls() if "claim_id" in book.columns else pl.Series()
    )
    paid = ordered["paid"]
    return _YearOutline(
        rows=len(paid),
        total=float(paid.sum()),
        median=float(paid[len(paid) // 2]),
        largest=float(paid[-1]),
        piles=piles,
        abrupt_start=float(sizes[0]) if listed_whole and many and starts_abruptly(sizes, sizes[0]) else None,
        few_sizes=None if many else sizes if listed_whole else sizes[:0],
        id_hashes=ids.hash().to_numpy(),
    )


def _piles(amounts: Floats, capped: Floats) -> dict[float, int]:
    """Both are in order. A pile longer than what lies above it must cover place 1, 2, 4 or 8... from the top."""
    values = np.unique(amounts[-(2 ** np.arange(len(amounts).bit_length()))])

    def counted(ordered: Floats) -> NDArray[np.intp]:
        return np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values, "left")

    counts = counted(amounts) - counted(capped)
    piled = counts > len(amounts) - np.searchsorted(amounts, values, "right")
    return dict(zip(values[piled].tolist(), counts[piled].tolist(), strict=True))


def _repeated_ids(book: Book, years: Mapping[int, _YearOutline]) -> str | None:
    hashes = np.concatenate([outline.id_hashes for outline in years.values()])
    hashes.sort()
    repeats = hashes[1:][hashes[1:] == hashes[:-1]]
    if not len(repeats):
        return None
    year = next(year for year, outline in years.items() if repeats[0] in outline.id_hashes)
    ids = book.claims(year, "claim_id").to_series().drop_nulls()
    return (
        f"{len(repeats) + len(np.unique(repeats)):,} claims share a claim id with another, such as "
        f'"{ids.filter(years[year].id_hashes == repeats[0])[0]}". Each row counts as a claim. If they are '
        'payments on one claim, set input.layout = "transactions"; if valuations, input.columns.valuation_date.'
    )


def _other_units(_: Book, years: Mapping[int, _YearOutline]) -> str | None:
    medians = {
        year: outline.median for year, outline in years.items() if outline.rows >= _FEWEST_FOR_A_MEDIAN
    }
    if len(medians) < 2:
        return None
    usual = sorted(medians.values())[len(medians) // 2]
    odd = [year for year, median in medians.items() if not 1 / _OTHER_UNITS < median / usual < _OTHER_UNITS]
    if not odd:
        return None
    listed = ", ".join(f"{_figure(medians[year])} in {year}" for year in odd)
    return (
        f"The median claim is {listed}, against a usual {_figure(usual)}. Are those amounts in other units?"
    )


def _unexplained_cap(_: Book, years: Mapping[int, _YearOutline]) -> str | None:
    """Many uncensored claims at one amount, with fewer than that above it."""
    piles = sum((outline.piles for outline in years.values()), Counter[tuple[str, float]]())
    for column in ("paid", "size"):
        counts = Counter({amount: count for (of, amount), count in piles.items() if of == column})
        for amount, count in counts.most_common(1):
            if count >= 5 or (count >= 3 and amount == max(counts)):
                return (
                    f"{count:,} claims stop at exactly {_figure(amount)}, a cap that no limit explains. Map "
                    "the limit under [input.columns], or set input.defaults.limit, so that they count as "
                    "censored."
                )
    return None


def _unexplained_threshold(_: Book, years: Mapping[int, _YearOutline]) -> str | None:
    """Claims that start abruptly in most years; or, where every year is thin, in all together."""
    starts = [outline.abrupt_start for outline in years.values() if outline.few_sizes is None]
    if not starts:
        sizes = np.sort(np.concatenate([o.few_sizes for o in years.values() if o.few_sizes is not None]))
        if len(sizes) >= _FEWEST_FOR_A_THRESHOLD and starts_abruptly(sizes, sizes[0]):
            starts = [float(sizes[0])]
    abrupt = [start for start in starts if start is not None]
    if len(abrupt) * 2 <= len(starts):
        return None
    return (
        f"Claims start abruptly at about {_figure(min(abrupt))}, a threshold with no deductible to explain "
        "it. If smaller claims were left out of the file, set input.threshold."
    )


def _total_as_claim(_: Book, years: Mapping[int, _YearOutline]) -> str | None:
    whole = sum(outline.total for outline in years.values())
    for year, outline in years.items():
        if (
            outline.rows > 3
            and np.isclose(2 * outline.largest, (outline.total, whole), rtol=1e-7, atol=0).any()
        ):
            return f"A claim of {_figure(outline.largest)} in {year} equals the sum of the others. Is it a total?"
    return None


SIGNS: dict[str, Callable[[Book, Mapping[int, _YearOutline]], str | None]] = {
    "repeated_ids": _repeated_ids,
    "other_units": _other_units,
    "unexplained_cap": _unexplained_cap,
    "unexplained_threshold": _unexplained_threshold,
    "total_as_claim": _total_as_claim,
}


def suspicious_signs(stored: StoredClaims, segments: Sequence[str] | None = None) -> list[Notice]:
    """Every sign in every segment, or in those given. Bands show none, since they hold no single claims."""
    found = []
    for segment in segments or stored.segments:
        book, prefix = stored.book(segment), f"{segment}: " if len(stored.segments) > 1 else ""
        if "size_from" not in book.columns:
            years = book.by_year(partial(_outline, book))
            found += [
                Notice(code, prefix + told) for code, sign in SIGNS.items() if (told := sign(book, years))
            ]
    return found


def _figure(amount: float) -> str:
    return shown(amount, "money")
