"""Signs that a claims file doesn't mean what its review file says."""

from collections import Counter
from collections.abc import Callable

import numpy as np
import polars as pl

from pipelines.display.cells import shown
from pipelines.store.claims import StoredClaims
from pipelines.tables.notices import Notice
from trendcore.book import Book

#: Cents against dollars is 100 times; a hurricane year can be ten.
_OTHER_UNITS = 25
_FEWEST_FOR_A_MEDIAN = 5
_FEWEST_FOR_A_THRESHOLD = 60


def repeated_ids(book: Book) -> str | None:
    if "claim_id" not in book.columns:
        return None

    def ids(year: int) -> pl.Series:
        return book.claims(year, "claim_id").to_series().drop_nulls()

    hashes = pl.concat(ids(year).hash() for year in book.years)
    repeats = hashes.filter(hashes.is_duplicated())
    if repeats.is_empty():
        return None
    found = (ids(year).filter(ids(year).hash() == repeats[0]) for year in book.years)
    example = next(matches[0] for matches in found if len(matches))
    return (
        f'{len(repeats):,} claims share a claim id with another, such as "{example}". Each row counts as a '
        "claim. "
        "If they are payments on one claim, sum them first; if valuations, set input.columns.valuation_date."
    )


def other_units(book: Book) -> str | None:
    medians = {}
    for year in book.years:
        paid = book.claims(year, "paid").to_series().to_numpy()
        if len(paid) >= _FEWEST_FOR_A_MEDIAN:
            medians[year] = float(np.median(paid))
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


def unexplained_cap(book: Book) -> str | None:
    """Many uncensored claims at one amount, with fewer than that above it."""
    for column in ("paid", "size"):
        piles: Counter[float] = Counter()
        for year in book.years:
            claims = book.claims(year, column, "censored")
            amounts = claims[column].to_numpy()
            values, counts = np.unique(amounts[~claims["censored"].to_numpy()], return_counts=True)
            above = len(amounts) - np.searchsorted(np.sort(amounts), values, side="right")
            piles.update(
                dict(zip(values[counts > above].tolist(), counts[counts > above].tolist(), strict=True))
            )
        for amount, count in piles.most_common(1):
            if count >= 5 or (count >= 3 and amount == max(piles)):
                return (
                    f"{count:,} claims stop at exactly {_figure(amount)}, a cap that no limit explains. Map "
                    "the limit under [input.columns], or set input.defaults.limit, so that they count as "
                    "censored."
                )
    return None


def unexplained_threshold(book: Book) -> str | None:
    """Claims that start abruptly: the smallest 5% are packed closer than the next 10%, with no thin tail."""
    groups, thin = [], []
    for year in book.years:
        claims = book.claims(year, "size", "deductible")
        sizes = claims["size"].filter(claims["deductible"] == 0).to_numpy()
        if len(sizes) >= 2 * _FEWEST_FOR_A_THRESHOLD:
            groups.append(np.quantile(sizes, [0, 0.05, 0.15]))
        else:
            thin.append(sizes)
    if not groups and sum(map(len, thin)) >= _FEWEST_FOR_A_THRESHOLD:
        groups.append(np.quantile(np.concatenate(thin), [0, 0.05, 0.15]))
    abrupt = [least for least, low, high in groups if np.log(low / least) <= 0.8 * np.log(high / low)]
    if len(abrupt) * 2 <= len(groups):
        return None
    return (
        f"Claims start abruptly at about {_figure(min(abrupt))}, a threshold with no deductible to explain "
        "it. If smaller claims were left out of the file, keep truncation.point at or above it in every year."
    )


def total_as_claim(book: Book) -> str | None:
    totals = [float(book.claims(year, "paid").to_series().sum()) for year in book.years]
    for year, total in zip(book.years, totals, strict=True):
        claims = book.claims(year, "paid").to_series().to_numpy()
        if len(claims) > 3 and any(
            np.isclose(2 * claims.max(), whole, rtol=1e-7) for whole in (total, sum(totals))
        ):
            return (
                f"A claim of {_figure(claims.max())} in {year} equals the sum of the others. Is it a total?"
            )
    return None


SIGNS: dict[str, Callable[[Book], str | None]] = {
    "repeated_ids": repeated_ids,
    "other_units": other_units,
    "unexplained_cap": unexplained_cap,
    "unexplained_threshold": unexplained_threshold,
    "total_as_claim": total_as_claim,
}


def suspicious_signs(stored: StoredClaims) -> list[Notice]:
    """Every sign in every segment."""
    found = []
    for segment in stored.segments:
        book, prefix = stored.book(segment), f"{segment}: " if len(stored.segments) > 1 else ""
        found += [Notice(code, prefix + message) for code, sign in SIGNS.items() if (message := sign(book))]
    return found


def _figure(amount: float) -> str:
    return shown(amount, "money")
