"""What a reader should know of a fit: what the file lacked, and which of the model's assumptions failed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity.bands import band_middles
from trendcore.severity.design import LAG
from trendcore.severity.estimation import Estimation
from trendcore.severity.lags import CHANGES_BEFORE_CUT, pace_changes
from trendcore.severity.maturity import date_of
from trendcore.severity.terms import TREND_MEAN, uses_exposure

#: A change in the speed of settlement is reported once it is this many standard errors from none. A dozen are tried.
_DRIFT_SHOWS = 3.5
#: The fit is poor if, beyond chance, it has this share of the claims in the wrong bands.
_POOR_FIT = 0.05
#: So it is if round sums took this share of the bands' edges.
_TOO_COARSE = 0.3
#: Claims that are never shown as settled are reported once they are surely more than this share.
_UNDATED_SHOWS = 0.02
#: A first band with this share of the claims may hold nuisance claims whole. Where sizes are known it has 1%.
_WIDE_FIRST_BAND = 0.15

Topic = Literal[
    "maturity_unknown",
    "settlement_undated",
    "immature_years",
    "settlement_speed",
    "claims_never_settle",
    "batches",
    "heaps",
    "poor_fit",
    "threshold_inferred",
    "trend_unknown",
    "trend_from_counts",
    "small_claims",
    "wide_first_band",
]


@dataclass(frozen=True)
class ModelNote:
    """A caution about a fit. `needs` names the column or argument that would remove it, if any."""

    topic: Topic
    message: str
    needs: Literal["settlement_date", "exposure", "threshold", "limit"] | None = None


def notes_on(fit: Estimation, parameters: Floats, trend_identified: bool) -> Iterator[ModelNote]:
    """`parameters` are the draws, with the posterior mean first."""
    yield from _maturity_notes(fit)
    counts = fit.counts
    if (
        counts.maturity.has_lags
        and len(counts.years) > 1
        and (changes := [*_changes_of_speed(fit, parameters)])
    ):
        what = "be reported" if counts.maturity.basis == "report_dates" else "settle"
        yield ModelNote(
            "settlement_speed",
            f"The time that claims take to {what} isn't steady: {', and '.join(changes)}. The model allows for "
            "that, and its intervals are wider for it. A change in only the very largest claims would still look "
            "like a trend in their size.",
        )
    if counts.maturity.has_lags and counts.open_claims.any():
        undated = np.exp(parameters[:, fit.design.places["lag_undated"].start])
        if np.quantile(undated[1:], 0.05) > _UNDATED_SHOWS:
            yield ModelNote(
                "claims_never_settle",
                f"About {undated[0] / (1 + undated[0]):.0%} of the claims aren't shown as settled, however old they "
                "are. They are taken as closed claims that lack the mark, and as no different in size from the rest.",
                "settlement_date",
            )
    if fit.misplaced > _POOR_FIT or counts.edges_lost > _TOO_COARSE:
        yield ModelNote(
            "poor_fit",
            "No smooth curve fits the claims well: they stand at a few amounts, or in separate clusters. Don't "
            "rely on the price unless Lange's table agrees with it. Kinds of claim that differ so much are better "
            "reviewed as segments of their own.",
        )
    if counts.heaps:
        listing = "; ".join(
            f"{heap.claims:,.0f} at {heap.amount:,.10g}"
            for heap in sorted(counts.heaps, key=attrgetter("amount"))
        )
        yield ModelNote(
            "heaps",
            f"Far more claims stand at one amount than the sizes around it explain ({listing}). They are taken to "
            "be held there by a policy limit or a formula reserve, so the curve is that of the claims without it.",
            "limit",
        )
    if fit.batched.any():
        sizes = np.exp(band_middles(counts.edges))
        year, band = np.unravel_index(np.argmax(fit.batched * sizes), sizes.shape)
        yield ModelNote(
            "batches",
            f"About {fit.batched.sum():,.0f} claims are bunched at one size in one year, as those of one event are. "
            f"The costliest batch is {fit.batched[year, band]:,.0f} claims of roughly "
            f"{float(f'{sizes[year, band]:.1g}'):,.10g} in {counts.years[year]}. Each counts as one claim in the "
            "curve, so if batches are usually of large claims, the price needs a load for them.",
        )
    if counts.threshold_inferred:
        yield ModelNote(
            "threshold_inferred",
            f"The claims crowd against {counts.thresholds[-1]:,.6g}, so the file is taken as a listing of large "
            "losses, and each year's smallest claim as its threshold.",
            "threshold",
        )
    if not trend_identified:
        why = (
            "There is only one year of loss"
            if len(counts.years) == 1
            else "Above a threshold, inflation changes the number of claims and hardly their sizes"
            if counts.thresholds.all()
            else "The claims are too few, or their years too scattered"
        )
        yield ModelNote(
            "trend_unknown",
            f"{why}, so the claims can't tell the level of trend. The model leans on {TREND_MEAN:.0%} a year, and "
            "its intervals allow for a far higher or lower trend.",
            "exposure" if counts.thresholds.all() and not uses_exposure(counts) else None,
        )
    elif uses_exposure(counts):
        yield ModelNote(
            "trend_from_counts",
            "The trend comes mostly from the number of claims above the threshold for each unit of exposure. It "
            "assumes that losses are no more or less frequent, and that the exposure doesn't grow with inflation.",
        )
    if np.isfinite(fit.truncation):
        yield ModelNote(
            "small_claims",
            f"The smallest {fit.truncated_share:.0%} of the claims don't move with the rest, so the trend leaves "
            "them out. The price takes its small claims from the latest years.",
        )
    yield from _first_band_notes(fit)


def _first_band_notes(fit: Estimation) -> Iterator[ModelNote]:
    share = fit.counts.events[..., 0].sum() / max(fit.counts.events.sum(), 1)
    lasting = fit.posterior.probabilities @ [candidate.lasting for candidate in fit.design.candidates]
    if share > _WIDE_FIRST_BAND and lasting > 0.5:
        yield ModelNote(
            "wide_first_band",
            f"The price allows for a trend that varies by size, but {share:.0%} of the claims lie in the first band, "
            f"up to {np.exp(fit.counts.edges[-1, 0]):,.6g}. A change in the number of small claims would look the "
            "same, and the price could then be a tenth or more out. Narrower bands would tell the two apart.",
        )


def _changes_of_speed(fit: Estimation, parameters: Floats) -> Iterator[str]:
    """A clause for a steady drift, and one for the clearest change on a date, where each is beyond chance."""
    drift = parameters[:, fit.design.places["lag_drift"].start]
    changes = pace_changes(fit.design.part(parameters, "all", 1, LAG)[:, 0])
    # By draw, class and year: the ln pace of the typical claim and of the largest, against that of earlier years.
    paces = changes[..., ::-1].cumsum(axis=2).cumsum(axis=1)[:, [0, -1]]
    errors = np.abs(paces[0]) / paces[1:].std(axis=0)
    large = int(errors[0].max() < _DRIFT_SHOWS)
    year = int(errors[large].argmax())
    if errors[large, year] > _DRIFT_SHOWS:
        change, end = np.expm1(paces[0, large, year]), fit.counts.cut - CHANGES_BEFORE_CUT[::-1][year] + 1
        yield (
            f"in the year to {date_of(end - 1 / 24):%B %Y}, {'the largest' if large else 'typical'} claims moved about "
            f"{abs(change):.0%} {'faster' if change > 0 else 'more slowly'} than in the early years"
        )
    if abs(drift[0]) > _DRIFT_SHOWS * drift[1:].std():
        yield f"it changes by {np.expm1(drift[0]):+.1%} a year of loss"


def _maturity_notes(fit: Estimation) -> Iterator[ModelNote]:
    basis = fit.counts.maturity.basis
    if fit.immature.any():
        yield ModelNote(
            "immature_years",
            f"From {fit.counts.years[fit.immature][0]} on, the large claims fall short of earlier years', as they "
            "do before they have settled. The price is from the earlier years, which look mature.",
            "settlement_date",
        )
    lacks = {
        "status": "The file says which claims are open, but not when the others settled. The time to settle is "
        "inferred from the share of each year that is still open, so the price is less sure.",
        "valuations": "Nothing says which claims are settled, so the amounts are developed from their yearly "
        "valuations. Development after the oldest valuation is missing.",
        "report_dates": "Nothing says which claims are settled. The model allows for late reports, and takes "
        "every amount as final: if some are reserves, the price is probably too low.",
        "unknown": "Nothing says which claims are settled, so the amounts are taken as final. If some are "
        "reserves, or large claims are still to come, the price is probably too low.",
    }
    if basis in lacks:
        topic: Topic = "settlement_undated" if basis in ("status", "valuations") else "maturity_unknown"
        yield ModelNote(topic, lacks[basis], "settlement_date")
