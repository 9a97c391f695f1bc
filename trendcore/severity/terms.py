"""The severity model's terms, and the prior of each.

Priors are normal. Where the claims can tell how much the parameters of a term vary, its standard deviation is
chosen among several by their marginal likelihood.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity import lags
from trendcore.severity.counts import Counts
from trendcore.severity.design import (
    FREQUENCY,
    GROUP_EFFECTS,
    HAZARD,
    LAG,
    OPEN,
    SMALL,
    UNDATED,
    By,
    Candidate,
    Design,
    Rows,
    Scales,
    Term,
)
from trendcore.severity.shape import FAR_TAIL, RAMPS, SHIFT, STRETCH, Shape

#: The yearly trend of ln size. It only tells where the claims can't: in one year, or under a Pareto tail.
TREND_MEAN, TREND_SD = 0.04, 0.1
#: The largest is for claims that lie in separate clusters, as property damage and injuries may.
_HAZARD_BENDS: Scales = ((0.06, 0.15), (0.12, 0.3), (0.2, 0.3), (0.35, 0.16), (0.6, 0.07), (1.5, 0.02))
#: Inflation may change its pace, and jump; and a year may stand apart from the path for that year alone.
_PACE_CHANGES: Scales = ((0.002, 0.35), (0.006, 0.3), (0.015, 0.25), (0.03, 0.1))
_JUMPS: Scales = ((0.002, 0.55), (0.01, 0.25), (0.025, 0.13), (0.06, 0.07))
#: Their root mean squares, for a book with too few years to tell.
USUAL_WANDERING = {
    name: sum(prior * sd**2 for sd, prior in scales) ** 0.5
    for name, scales in (("pace_changes", _PACE_CHANGES), ("jumps", _JUMPS))
}
_YEAR_LEVELS: Scales = ((0.003, 0.35), (0.015, 0.25), (0.04, 0.18), (0.1, 0.12), (0.3, 0.07), (0.8, 0.03))
#: A year's own stretch of ln size. Its own shift of the large claims is twice as variable.
_YEAR_SHAPES: Scales = ((0.003, 0.45), (0.01, 0.25), (0.025, 0.16), (0.06, 0.1), (0.15, 0.04))
#: The power of the limit by which size grows: most books have next to none, and some a good deal.
_LIMIT_POWER: Scales = ((0.002, 0.65), (0.2, 0.35))
_LIMIT_LEVELS: Scales = ((0.002, 0.7), (0.05, 0.2), (0.25, 0.1))
_GROUP_LEVELS: Scales = ((0.02, 0.1), (0.06, 0.15), (0.15, 0.25), (0.3, 0.25), (0.6, 0.15), (1.5, 0.1))
_GROUP_STRETCHES: Scales = ((0.005, 0.2), (0.02, 0.25), (0.05, 0.25), (0.12, 0.2), (0.3, 0.1))
_GROUP_TAILS: Scales = ((0.01, 0.4), (0.05, 0.3), (0.15, 0.2), (0.4, 0.1))
_SEGMENT_TRENDS: Scales = ((0.001, 0.5), (0.005, 0.3), (0.02, 0.2))
_LAG_BENDS: Scales = ((0.015, 0.4), (0.05, 0.3), (0.15, 0.2), (0.35, 0.1))
#: The scatter bends less freely. In a young file the late half of the large claims is unseen, and a scatter that
#: narrowed with size would explain it away.
_SCATTER_BENDS: Scales = ((0.01, 0.5), (0.03, 0.35), (0.08, 0.15))
_LAG_PACES: Scales = ((0.015, 0.4), (0.06, 0.3), (0.15, 0.2), (0.3, 0.1))
#: A department's or a court's pace may change on a date, for claims of every age.
_CALENDAR_PACES: Scales = ((0.005, 0.6), (0.05, 0.2), (0.15, 0.14), (0.35, 0.06))
_SPEED_DRIFT: Scales = ((0.003, 0.5), (0.04, 0.5))
_YEAR_SPEEDS: Scales = ((0.005, 0.4), (0.03, 0.3), (0.1, 0.2), (0.3, 0.1))
_OPEN_RATIO: Scales = ((0.05, 0.5), (0.3, 0.3), (1.5, 0.2))
_YEAR_FREQUENCIES: Scales = ((0.01, 0.35), (0.04, 0.3), (0.1, 0.2), (0.3, 0.15))
#: Frequency for each unit of exposure is taken as steady, to within this much a year.
_FREQUENCY_TREND_SD = 0.005
#: Extra yearly trend above the sizes that can be tested. It is what widens the interval up there.
_FAR_TAIL_SD = 0.03
#: The yearly change in the ln hazard of small claims, where their number is changing.
_SMALL_CLAIMS_SD = 0.06

#: The prior probabilities of a·x^b and of all the ramps together. The rest is that of no size effect.
_POWER_PRIOR, _RAMPS_PRIOR = 0.08, 0.17
SIZE_EFFECT_PRIOR = _POWER_PRIOR + _RAMPS_PRIOR
#: How the ramps' probability divides among their starts. Above the highest, `far_tail` acts as well.
_RAMP_SHARES = (0.45, 0.45, 0.1)
#: The prior probability that one year's largest claims stand far apart, and by how much in ln size they typically do.
_ODD_YEAR_PRIOR, _ODD_YEAR_SIZE = 0.05, 1.0
#: The typical b, and the typical extra yearly trend of the largest claims, where there is such an effect.
_POWER_SIZE, USUAL_EXTRA_TREND = 0.018, 0.08
#: An effect's prior is a mixture of normals on each side of 0: the mean and standard
#: deviation of each, in typical effects, and its probability.
EFFECT_STRENGTHS = ((0.45, 0.25, 0.3), (1.0, 0.35, 0.58), (1.8, 0.8, 0.12))
#: The prior probability that a size effect makes large claims grow faster, and not slower. That is the way that
#: social inflation acts, while large claims that seem to lag are most often ones that haven't settled yet.
_UPWARD = 0.7
#: A ramp may start in any of so many years, evenly spread. It needs this many years after it to be a trend.
_MOST_RAMP_YEARS, _YEARS_AFTER_A_RAMP = 6, 3
#: Where nothing shows maturity: the prior probability that young years lack their large sizes, the typical
#: shortfall in the youngest, and the years in which it may fall by a factor of e.
_IMMATURE_PRIOR, _IMMATURE_SIZE, _DEVELOPMENT_YEARS = 0.3, 0.3, (0.7, 1.5, 3.0)


def design_for(counts: Counts, shape: Shape, rows: Rows) -> Design:
    """Every term that the claims can bear on."""
    times = np.concatenate([counts.times[:1] - 1, counts.times, counts.times[-1:] + 1])
    bends = HAZARD.start + np.arange(shape.hazard_basis.shape[1])
    years = np.eye(len(counts.years))
    candidates = list(_candidates(counts, times))
    terms = (
        Term("hazard", "all", bends[:2], np.ones((1, 2)), _fixed(3.0)),
        Term("hazard_bends", "all", bends[2:], np.ones((1, len(bends) - 2)), _HAZARD_BENDS),
        *_inflation(times),
        _term("year_levels", "year", SHIFT, years, _YEAR_LEVELS),
        *_group_terms(counts),
        *(_lag_terms(counts) if counts.maturity.has_lags else ()),
        *(_frequency_terms(counts) if uses_exposure(counts) else ()),
        Term(
            "small_claims",
            "year",
            np.arange(SMALL.start, SMALL.stop),
            np.repeat(_centred(times)[1:-1], SMALL.stop - SMALL.start, axis=1),
            _fixed(_SMALL_CLAIMS_SD),
        ),
        Term(
            "year_shapes",
            "year",
            np.repeat([STRETCH, RAMPS[1]], len(years)),
            np.hstack([years, 2 * years]),
            _YEAR_SHAPES,
        ),
        *(term for _, term in candidates),
    )
    return Design(
        tuple(term for term in terms if len(term.coefficient)),
        tuple(candidate for candidate, _ in candidates),
        rows,
        counts.times - counts.times.mean(),
        int(bends[-1]) + 1,
    )


def uses_exposure(counts: Counts) -> bool:
    """Above a threshold inflation adds claims, so their count against exposure measures it."""
    return bool(counts.thresholds.all() and whole_year_exposure(counts).any(axis=0).sum() > 1)


def whole_year_exposure(counts: Counts) -> Floats:
    """0 for a part year, whose exposure could be the whole year's or the part's."""
    exposure: Floats = counts.exposure * (np.diff(counts.spans)[:, 0] > 0.9)
    return exposure


def _fixed(sd: float) -> Scales:
    return ((sd, 1.0),)


def _term(name: str, by: By, coefficient: int, covariates: Floats, scales: Scales, mean: float = 0.0) -> Term:
    return Term(name, by, np.full(covariates.shape[1], coefficient), covariates, scales, mean)


def _centred(path: Floats) -> Floats:
    """As columns that are 0 in the average year."""
    columns = path.reshape(len(path), -1)
    centred: Floats = columns - columns[1:-1].mean(axis=0)
    return centred


def _inflation(times: Floats) -> Iterator[Term]:
    years, gaps = times[1:-1], np.diff(times[1:-1])
    yield _term("trend", "path", SHIFT, _centred(times), _fixed(TREND_SD), TREND_MEAN)
    yield _term("far_tail", "path", FAR_TAIL, _centred(times), _fixed(_FAR_TAIL_SD))
    if len(years) > 2:
        bends = _centred(np.maximum(times[:, None] - years[1:-1], 0))
        # Less their own average slopes, so that `trend` stays the trend of the whole period.
        bends -= _centred(times) * np.polyfit(years - years.mean(), bends[1:-1], 1)[0]
        yield _term("pace_changes", "path", SHIFT, bends, _PACE_CHANGES)
        jumps = np.clip((times[:, None] - years[:-1]) / gaps, 0, 1) * np.sqrt(gaps)
        yield _term("jumps", "path", SHIFT, jumps, _JUMPS)


def _group_terms(counts: Counts) -> Iterator[Term]:
    segments, _, limits, mixes = counts.listed.shape
    shift, stretch, tail = (GROUP_EFFECTS.start + effect for effect in (SHIFT, STRETCH, RAMPS[1]))
    if limits > 1:
        yield _term("limit_power", "limit", shift, counts.groups.log_limits[:, None], _LIMIT_POWER)
        yield _term("limit_levels", "limit", shift, np.eye(limits), _LIMIT_LEVELS)
    groupings: tuple[tuple[By, int], ...] = (("mix", mixes), ("segment", segments))
    for by, count in groupings:
        if count > 1:
            yield _term(f"{by}_levels", by, shift, np.eye(count), _GROUP_LEVELS)
            yield _term(f"{by}_stretches", by, stretch, np.eye(count), _GROUP_STRETCHES)
            yield _term(f"{by}_tails", by, tail, np.eye(count), _GROUP_TAILS)
    if segments > 1:
        yield _term("segment_trends", "segment_path", shift, np.eye(segments), _SEGMENT_TRENDS)


def _lag_terms(counts: Counts) -> Iterator[Term]:
    one, median, scatter = np.ones((1, 1)), LAG.start + lags.MEDIAN.start, LAG.start + lags.SCATTER.start
    # About a year for the median claim, and half as long again for each standard deviation of ln size.
    yield _term("lag_median", "all", median, one, _fixed(1.5))
    yield _term("lag_slope", "all", median + 1, one, _fixed(0.25), 0.35)
    yield _term("lag_scatter", "all", scatter, one, _fixed(0.4), -0.25)
    yield _term("lag_scatter_slope", "all", scatter + 1, one, _fixed(0.08))
    yield _term("lag_skew", "all", LAG.start + lags.SKEW, one, _fixed(0.3))
    runs = (
        ("bends", lags.MEDIAN[2:], _LAG_BENDS),
        ("scatter_bends", lags.SCATTER[2:], _SCATTER_BENDS),
        ("paces", lags.PACE, _LAG_PACES),
        ("calendar", lags.CALENDAR, _CALENDAR_PACES),
        ("large_calendar", lags.LARGE_CALENDAR, _CALENDAR_PACES),
    )
    for name, places, scales in runs:
        yield Term(f"lag_{name}", "all", LAG.start + np.array(places), np.ones((1, len(places))), scales)
    elapsed = (counts.times - counts.times.mean())[:, None]
    yield _term("lag_drift", "year", median, elapsed, _SPEED_DRIFT)
    yield _term("lag_years", "year", median, np.eye(len(elapsed)), _YEAR_SPEEDS)
    yield _term("lag_open", "all", OPEN, one, _OPEN_RATIO)
    # Most files have next to no claims that stay open, or undated, for good. Some have a great many.
    yield _term("lag_undated", "all", UNDATED, one, _fixed(2.5), np.log(0.002))
    # The youngest years' open claims fall short by those that are not yet reported.
    youth = np.exp(np.minimum(counts.spans[:, 1:] - counts.periods[:, -1:], 0))
    yield _term("lag_unreported", "year", OPEN, youth, _fixed(0.3), -0.2)


def _frequency_terms(counts: Counts) -> Iterator[Term]:
    yield _term("frequency", "all", FREQUENCY, np.ones((1, 1)), _fixed(10.0))
    elapsed = (counts.times - counts.times.mean())[:, None]
    yield _term("frequency_trend", "year", FREQUENCY, elapsed, _fixed(_FREQUENCY_TREND_SD))
    yield _term("frequency_years", "year", FREQUENCY, np.eye(len(elapsed)), _YEAR_FREQUENCIES)
    segments, _, limits, mixes = counts.listed.shape
    groupings: tuple[tuple[By, int], ...] = (("segment", segments), ("limit", limits), ("mix", mixes))
    for by, count in groupings:
        if count > 1:
            yield _term(f"frequency_by_{by}", by, FREQUENCY, np.eye(count), _fixed(3.0))


def _candidates(counts: Counts, times: Floats) -> Iterator[tuple[Candidate, Term]]:
    years = len(counts.years)
    if years > 1:
        yield (
            Candidate("power", _POWER_PRIOR, _UPWARD),
            _term("power", "path", STRETCH, _centred(times), _fixed(_POWER_SIZE)),
        )
        last_start = max(years - 1 - _YEARS_AFTER_A_RAMP, 0)
        starts = np.unique(np.linspace(0, last_start, _MOST_RAMP_YEARS + 1).round().astype(int)).tolist()
        for start in starts:
            since = np.maximum(times - times[start + 1 if start else 0], 0)[:, None]
            for ramp, effect in enumerate(RAMPS):
                prior, year = _RAMPS_PRIOR * _RAMP_SHARES[ramp] / len(starts), int(counts.years[start])
                term = _term(f"ramp_{ramp}_{year}", "path", effect, since, _fixed(USUAL_EXTRA_TREND))
                yield Candidate("ramp", prior, _UPWARD, ramp, year), term
    for place in range(years) if years > 2 else ():
        term = _term(f"odd_year_{place}", "year", RAMPS[2], np.eye(years)[:, [place]], _fixed(_ODD_YEAR_SIZE))
        yield Candidate("odd_year", _ODD_YEAR_PRIOR / years, 1.0, year=int(counts.years[place])), term
    if years > 2 and counts.maturity.basis in ("unknown", "report_dates"):
        for pace in _DEVELOPMENT_YEARS:
            youth = np.exp((counts.times - counts.times[-1]) / pace)[:, None]
            for effect, unit in ((STRETCH, 0.4), (RAMPS[0], 1.0)):
                term = _term(
                    f"immaturity_{effect}_{pace}", "year", effect, youth * unit, _fixed(_IMMATURE_SIZE)
                )
                yield Candidate("immaturity", _IMMATURE_PRIOR / (2 * len(_DEVELOPMENT_YEARS)), 0.0), term
