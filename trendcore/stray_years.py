"""Years that lie far from a book's others and hold very few claims, as a mistyped date does."""

from collections.abc import Mapping

#: A thin book may lack a year or two. With at least this many empty years between them, two years lie apart.
EMPTY_YEARS_APART = 3
#: Years apart from the rest are strays only if together they hold less than this share of the claims of the
#: book's typical year: an older block of real experience holds more.
_SHARE_OF_TYPICAL_YEAR = 0.1


def stray_years(counts: Mapping[int, float]) -> tuple[int, ...]:
    """The strays among some years, given the number of claims in each.

    >>> stray_years({1919: 1, 2016: 300, 2017: 320, 2019: 2, 2091: 1})
    (1919, 2091)
    """
    spans: list[list[int]] = []
    for year in sorted(counts):
        if not spans or year - spans[-1][-1] > EMPTY_YEARS_APART:
            spans.append([])
        spans[-1].append(year)
    if len(spans) < 2:
        return ()
    totals = [sum(counts[year] for year in span) for span in spans]
    typical = max(totals) / len(spans[totals.index(max(totals))])
    kept = [
        span for span, total in zip(spans, totals, strict=True) if total >= _SHARE_OF_TYPICAL_YEAR * typical
    ]
    return tuple(year for year in sorted(counts) if not kept[0][0] <= year <= kept[-1][-1])
