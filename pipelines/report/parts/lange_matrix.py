"""Lange's (1969) array: a row for each layer of loss, and a column for each policy limit purchased."""

import math

import polars as pl

from pipelines.display.cells import shown_limit
from pipelines.report.blocks import Grid, Heading, grouped
from pipelines.report.segment import Segment
from pipelines.report.wording import LAYER, layer_of

#: With more limits purchased than this, those that reach the same top share a column.
MOST_LIMITS = 8

_LAYER = ("layer_bottom", "layer_top", "occurrence_bottom", "occurrence_top")
_POLICY = ("policy_limit", "policy_occurrence_limit")
_Limit = tuple[float, float | None]


def lange_matrix(segment: Segment) -> Grid:
    """All years together. The segment must have rows in `layer_losses`."""
    tops = [(row["limit"], row["occurrence_limit"]) for row in segment.lange_factors]
    losses = segment.frame("layer_losses").with_columns(reach=_reach(tops))
    limits = losses.select("reach", *_POLICY).unique().sort("reach", *_POLICY, nulls_last=True)
    pooled = limits.height > MOST_LIMITS
    keys = ("reach",) if pooled else ("reach", *_POLICY)
    policies = {
        key: [(row["policy_limit"], row["policy_occurrence_limit"]) for row in (rows[0], rows[-1])]
        for key, rows in grouped(limits.to_dicts(), *keys, "reach").items()
    }
    cells = losses.group_by(*_LAYER, *keys).agg(pl.col("losses").sum()).sort(_LAYER).to_dicts()

    rows, muted = [], set()
    for place, layer in enumerate(grouped(cells, *_LAYER).values()):
        found = {key: of[0]["losses"] for key, of in grouped(layer, *keys, "reach").items()}
        top = (layer[0]["layer_top"], layer[0]["occurrence_top"])
        needed = tops.index(top) if top in tops else len(tops)
        muted |= {(place, at) for at, key in enumerate(policies, start=1) if key in found and key[0] < needed}
        rows.append([layer_of(layer[0]), *map(found.get, policies), math.fsum(found.values())])
    totals = [math.fsum(filter(None, amounts)) for amounts in list(zip(*rows, strict=True))[1:]]

    meaning = "Paid losses in the layer, on policies of this limit, over all years."
    headings = [Heading(_heading(*ends), "money", meaning) for ends in policies.values()]
    caption = "Columns are the policy limit purchased"
    caption += ", grouped by the highest top that it reaches." if pooled else "."
    if muted:
        caption += (
            " Losses in italics enter no ratio: the policy doesn't cover the whole layer, or it has no top."
        )
    return Grid(
        "Paid losses by layer and policy limit, all years",
        [LAYER, *headings, Heading("All policies", "money", "The sum of the row.")],
        [*rows, ["All layers", *totals]],
        caption,
        source="layer_losses",
        sheet="Lange's matrix",
        muted=frozenset(muted),
        stressed=frozenset({len(rows)}),
    )


def _reach(tops: list[_Limit]) -> pl.Expr:
    """The place of the highest top that both parts of a policy's limit reach; −1 below the basic limit."""
    occurrence = pl.col("policy_occurrence_limit").fill_null(math.inf)
    reached = [(pl.col("policy_limit") >= top) & (occurrence >= (each or math.inf)) for top, each in tops]
    return pl.sum_horizontal(pl.lit(0), *reached).cast(pl.Int32) - 1


def _heading(lowest: _Limit, highest: _Limit) -> str:
    if lowest == highest:
        return shown_limit(*lowest).replace("unlimited", "No limit")
    return f"{shown_limit(*lowest)} to {shown_limit(*highest)}"
