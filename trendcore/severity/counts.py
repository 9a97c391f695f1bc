"""One pass over the claims, which leaves all that the severity model needs of them: counts in bands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.claims import Claims
from trendcore.distributions import Distribution
from trendcore.severity.bands import Placed, choose_edges, listing_thresholds, merged, totals
from trendcore.severity.development import remaining_development
from trendcore.severity.groups import Groups
from trendcore.severity.heaps import Heap, find_heaps
from trendcore.severity.maturity import Maturity, assess_maturity, closing_dates, end_of, loss_spans, times_of

#: Settlements are counted year by year up to this age, and together after it.
_MOST_PERIODS = 13
#: Empty bands of this width in ln size stand above the last edge, for claims larger than any yet settled.
_EMPTY_BANDS = np.array([1.0, 2.0])


@dataclass(frozen=True)
class Counts:
    """The claims of one or more segments, by year and band of size."""

    maturity: Maturity
    groups: Groups
    years: Ints
    #: By year, the times between which its losses occurred.
    spans: Floats
    thresholds: Floats
    threshold_inferred: bool
    #: The heaps whose bands are left out, and the share of the edges that were removed to hold round sums.
    heaps: tuple[Heap, ...]
    edges_lost: float
    #: By year, the bands' edges in ultimate ln size. There is one more band than edges.
    edges: Floats
    #: By segment, year, class of limit and group of the mix: all claims, settled or not.
    listed: Floats
    #: The same, and by band: the settled claims at risk, and those that end in the band.
    at_risk: Floats
    events: Floats
    #: By year and band, the settled claims. A censored one stands in the band above its limit's.
    settled: Floats
    #: By year, the times that part its periods of settlement, from the file's opening to its cut.
    periods: Floats
    #: By year, band and period, the settled claims whose size and date are both known. A claim at its limit is
    #: left out: it took as long as a claim of its own size does, and not of its limit's.
    by_period: Floats
    #: By segment and whole years from the year of loss to that of settlement.
    by_lag: Floats
    #: The most years from the start of a year's losses to a settlement; 0 if none is dated.
    longest_lag: float
    #: By segment and year; 0 where there is none.
    exposure: Floats
    #: The largest ground-up size, and the highest limit of any policy with a claim.
    largest_claim: float
    highest_limit: float

    @property
    def times(self) -> Floats:
        """Each year's average time of loss."""
        times: Floats = self.spans.mean(axis=1)
        return times

    @property
    def cut(self) -> float:
        """The time at which the file was cut; 0 where it doesn't say."""
        return end_of(self.maturity.cut) if self.maturity.cut else 0.0

    @property
    def open_claims(self) -> Floats:
        """By year."""
        open_claims: Floats = np.maximum(self.listed.sum(axis=(0, 2, 3)) - self.settled.sum(axis=1), 0)
        return open_claims


@dataclass(frozen=True)
class _Layout:
    maturity: Maturity
    groups: Groups
    years: list[int]
    thresholds: Floats
    edges: Floats
    periods: Floats

    @property
    def bands(self) -> int:
        return len(self.edges) + len(_EMPTY_BANDS) + 1


@dataclass(frozen=True)
class _YearCounts:
    listed: Floats
    at_risk: Floats
    events: Floats
    settled: Floats
    #: By band and period.
    by_period: Floats
    by_lag: Floats
    #: The time before which the file can't say when a claim settled.
    dated_from: float
    #: The time of the last settlement; 0 if none is dated.
    last_settled: float
    largest_claim: float
    highest_limit: float


def count_claims(
    books: Sequence[Claims],
    hold_constant: Sequence[str],
    exposures: Sequence[Mapping[int, float] | None],
    benchmark: Distribution | None,
) -> Counts:
    """Count the books, which are segments of one file, in the same bands. It holds a year at a time."""
    years = sorted({year for book in books for year in book.years})
    maturity, groups = assess_maturity(books), Groups.of(books, hold_constant)
    spans = loss_spans(books, years, maturity.cut if maturity.has_lags else None)
    thresholds, inferred = listing_thresholds(books, years)
    usual = choose_edges(books, thresholds, benchmark)
    edges, heaps = (usual, ()) if books[0].banded else find_heaps(books, maturity, usual)
    layout = _Layout(maturity, groups, years, thresholds, edges, _periods(maturity, spans))

    cells = (len(books), len(years), *groups.shape)
    listed, (at_risk, events) = np.zeros(cells), np.zeros((2, *cells, layout.bands))
    settled, periods = np.zeros((len(years), layout.bands)), layout.periods.copy()
    by_period = np.zeros((*settled.shape, periods.shape[1] - 1))
    by_lag, longest, largest, highest = np.zeros((len(books), _MOST_PERIODS + 1)), 0.0, 0.0, 0.0
    for segment, book in enumerate(books):
        for year, counted in book.by_year(partial(_count_year, book, layout)).items():
            place = years.index(year)
            listed[segment, place].flat = counted.listed
            at_risk[segment, place].flat, events[segment, place].flat = counted.at_risk, counted.events
            settled[place] += counted.settled
            by_period[place] += counted.by_period
            by_lag[segment] += counted.by_lag
            longest = max(longest, counted.last_settled - spans[place, 0])
            periods[place, 1:-1][periods[place, 1:-1] < counted.dated_from] = periods[place, 0]
            largest, highest = max(largest, counted.largest_claim), max(highest, counted.highest_limit)

    left_out = np.searchsorted(edges, np.log([heap.amount for heap in heaps]))
    at_risk[..., left_out] = events[..., left_out] = by_period[:, left_out] = 0
    ultimate = np.tile(edges, (len(years), 1))
    if maturity.basis == "valuations" and maturity.cut:
        ultimate += remaining_development(books, years, edges, thresholds, maturity.cut)
    return Counts(
        maturity=maturity,
        groups=groups,
        years=np.array(years),
        spans=spans,
        thresholds=thresholds,
        threshold_inferred=inferred,
        heaps=heaps,
        edges_lost=1 - len(edges) / len(usual),
        edges=np.hstack([ultimate, ultimate[:, -1:] + _EMPTY_BANDS]),
        listed=listed,
        at_risk=at_risk,
        events=events,
        settled=settled,
        periods=periods,
        by_period=by_period,
        by_lag=by_lag,
        longest_lag=float(longest),
        exposure=np.array([[(given or {}).get(year, 0.0) for year in years] for given in exposures]),
        largest_claim=largest,
        highest_limit=highest,
    )


def _periods(maturity: Maturity, spans: Floats) -> Floats:
    """Periods end on anniversaries of the cut, so that yearly valuations fall on their ends."""
    if not (maturity.has_lags and maturity.cut):
        return np.tile([0.0, np.inf], (len(spans), 1))
    cut, opened = maturity.cut, end_of(maturity.opened) - 1 / 365 if maturity.opened else 0.0
    day = min(cut.day, 28) if cut.month == 2 else cut.day
    first_years = np.floor(spans[:, 0] + 1 / 12 - end_of(cut) % 1 + 0.5 / 365).astype(int)
    count = int(np.clip(cut.year - first_years.min() + 1, 0, _MOST_PERIODS))
    ends = [
        [end_of(date(min(year + age, cut.year), cut.month, day)) for age in range(count)] + [end_of(cut)]
        for year in first_years.tolist()
    ]
    return np.asarray(np.maximum(np.column_stack([np.zeros(len(spans)), ends]), opened))


def _count_year(book: Claims, layout: _Layout, year: int) -> _YearCounts:
    maturity, place, bands = layout.maturity, layout.years.index(year), layout.bands
    wanted = {"weight", "size_from", "size_to", *["claim_id"] * (maturity.basis == "status")} & book.columns
    wanted |= {"size", "censored", "deductible", "limit", *maturity.columns, *layout.groups.mix_columns}
    claims = merged(book.claims(year, *sorted(wanted | {maturity.date_column or "size"})), layout.edges)
    placed = Placed.of(claims, layout.edges, layout.thresholds[place])
    group, groups = layout.groups.numbers(claims), int(np.prod(layout.groups.shape))
    is_settled = maturity.settled(claims, year)
    weight, band = placed.weight * is_settled[placed.row], placed.band + placed.censored

    periods = layout.periods[place]
    by_period, by_lag = np.zeros((bands, len(periods) - 1)), np.zeros(_MOST_PERIODS + 1)
    dates, dated_from, last_settled = (
        (claims[maturity.date_column] if maturity.date_column else None),
        0.0,
        0.0,
    )
    if "claim_id" in wanted and (closing := closing_dates(book, year, claims)):
        dates, dated_from = closing
    if dates is not None:
        times = times_of(dates)[placed.row]
        dated = weight * ((times > periods[0]) & (times < periods[-1]))
        times = np.nan_to_num(times)
        cell = band * (len(periods) - 1) + np.searchsorted(periods[1:-1], times)
        by_period += totals(cell, dated * ~placed.censored, by_period.size).reshape(by_period.shape)
        by_lag += np.bincount(np.clip(times - year, 0, _MOST_PERIODS).astype(int), dated, len(by_lag))
        last_settled = float(times[dated > 0].max(initial=0.0))
    return _YearCounts(
        totals(group[placed.row], placed.weight, groups),
        *placed.risk_table(group, groups, bands, is_settled),
        totals(band, weight, bands),
        by_period,
        by_lag,
        dated_from,
        last_settled,
        float(claims["size"][-1]),
        float(claims["limit"].to_numpy().max()),
    )
