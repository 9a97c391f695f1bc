"""The columns of Lange's increased limits table, and how each stage of the price fills them."""

from __future__ import annotations

import numpy as np

from trendcore.layer_pricing.developed import DevelopedExperience
from trendcore.layer_pricing.price import LayerPrices
from trendcore.limits.columns import INTERPOLATED, INTERVAL, LIMIT, joined_notes
from trendcore.limits.loads import marginal_prices, price_rises
from trendcore.limits.losses import LayerLosses
from trendcore.limits.ratios import increments
from trendcore.limits.rows import LimitRows
from trendcore.limits.sample import LayerSample
from trendcore.results import NOTE, Block, Column, Table

INCREASED_LIMITS = Table(
    "increased_limits",
    "Lange's check on `indicated_factors`: the claims' own factor at each limit, developed, trended, "
    "credibility-weighted and loaded, under each reading of the trend. Loads are in units of the basic "
    "limit's expected loss.",
    (
        Column(
            "reading",
            "text",
            "`uniform` (one trend for all sizes) or `varying` (a trend that depends on size).",
        ),
        Column("supported", "flag", "The verdict supports this reading, and no known bias remains."),
        Column("future_date", "date", "The average date of loss that is priced."),
        Column(
            "trend", "rate", "The yearly trend of ground-up size: as given, or the model's over all years."
        ),
        Column(
            "b",
            "number",
            "The exponent of a yearly factor a·x^b: as given, or that between the model's median and "
            "large claims; 0 for the uniform reading.",
        ),
        *LIMIT,
        Column("reported_factor", "factor", "Lange's factor for all years, as in `lange_ratios`."),
        Column("layer_development", "factor", "Developed over reported losses, in the layer to `limit`."),
        Column("developed_factor", "factor", "Lange's factor on ultimate losses, in each year's own money."),
        Column("layer_trend", "factor", "Trended over developed losses, in the layer to `limit`."),
        Column("trended_factor", "factor", "Lange's factor on developed and trended losses."),
        Column(
            "fitted_factor", "factor", "The severity model's factor for the same policies: the complement."
        ),
        Column("credibility", "rate", "The weight of the claims' own increment in the layer to `limit`."),
        Column("loss_factor", "factor", "The credibility-weighted factor, before loads."),
        Column("expense_load", "factor", "Allocated and unallocated expense."),
        Column("reinsurance_load", "factor", "The reinsurer's expense, on losses above the retention."),
        Column("risk_load", "factor", "The load for process risk."),
        Column("factor", "factor", "`loss_factor` plus the loads, over the same sum at the basic limit."),
        *INTERVAL,
        Column("marginal_price", "number", "The rise in `factor` per basic limit's worth of added cover."),
        Column("price_rises", "flag", "`marginal_price` is higher here than in the layer below."),
        Column("inconsistent", "flag", "`price_rises` is true somewhere in this reading's table."),
        INTERPOLATED,
        NOTE,
    ),
)

#: A limit between two tops is priced if at least this share of the claims is under it.
_COMMON = 0.01
_SCATTERED = "The developed and trended years differ by more than chance; the interval allows for it."
_TOO_FAR = (
    "The trend carries the claims out of all range by that date. Set another pricing.trend or pricing.b, or "
    "a nearer pricing.future_date."
)
_NO_CREDIBILITY = "The layer's losses are too few to count, so its increment is the severity model's."
_RESTATED = "layer_trend also restates the years to the recent mix of deductibles, policies and small claims."


def common_limits(losses: LayerLosses) -> LimitRows:
    """The tops, and the limits between them that are commonly purchased."""
    _, limits, claims = losses.purchased()
    every, place = LimitRows.of(losses.schedule, limits)
    shares = np.bincount(place[place >= 0], claims[place >= 0], len(every.position)) / claims.sum()
    return every.only(~every.interpolated | ((shares >= _COMMON) & ~np.isnan(every.position)))


def columns_before_trend(
    losses: LayerLosses, developed: DevelopedExperience | None, rows: LimitRows
) -> Block:
    """The reported and developed figures, which both readings share."""
    totals = LayerSample.joined([each.sample for each in losses.by_year.values()]).totals
    reported = 1 + np.cumsum(increments(totals.layer_losses, totals.basic_losses))
    if developed is None:
        return {"reported_factor": rows.between(reported)}
    experience = developed.experience
    development = experience.change(developed.losses, experience.losses)
    # A layer that has no losses, and is expected to gain none, develops by its tail factor alone.
    empty = experience.yearly(developed.losses).sum(axis=0) + np.isnan(reported) == 0
    return {
        "reported_factor": rows.between(reported),
        "layer_development": rows.of_layer(np.where(empty, developed.tail, development)),
        "developed_factor": rows.between(1 + np.cumsum(experience.chained(developed.losses))),
    }


def priced_columns(table: LayerPrices, rows: LimitRows, *caveats: list[str | None] | str | None) -> Block:
    """One reading's figures. Each caveat is a note for every row, or a list with one for each."""
    loaded, tops = table.loaded, rows.schedule.per_claimant
    rises, priced = price_rises(tops, loaded.factor), np.where(np.isnan(loaded.factor), np.nan, 1.0)
    at_limits = {
        "trended_factor": table.trended_factor,
        "fitted_factor": table.fitted_factor,
        "loss_factor": loaded.loss,
        "expense_load": loaded.expense,
        "reinsurance_load": loaded.reinsurance,
        "risk_load": loaded.risk,
        "factor": loaded.factor,
        "lower": table.lower,
        "upper": table.upper,
    }
    columns = {name: rows.between(values) for name, values in at_limits.items()}
    flags = {_NO_CREDIBILITY: table.credibility == 0, _SCATTERED: table.scattered}
    flagged = [[note if flag > 0 else None for flag in rows.of_layer(flags[note] * priced)] for note in flags]
    notes = rows.notes(columns["factor"], columns["lower"])
    if np.isnan(table.lower[0]):
        return {"supported": False, "price_rises": False, "inconsistent": False, "note": _TOO_FAR}
    return {
        **columns,
        "layer_trend": rows.of_layer(table.layer_trend),
        "credibility": rows.of_layer(table.credibility * priced),
        "marginal_price": rows.of_layer(marginal_prices(tops, loaded.factor)),
        "price_rises": rows.of_layer(rises.astype(float)) > 0,
        "inconsistent": bool(rises.any()),
        "note": joined_notes(notes, *flagged, *caveats, _RESTATED * table.restated),
    }
