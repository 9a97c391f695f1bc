"""Lange's (1969) array: a row for each layer of loss, and a column for each policy limit purchased."""

import math
from itertools import groupby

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
    losses = segment.rows("layer_losses")
    limits = sorted(grouped(losses, *_POLICY), key=lambda limit: (_reach(limit, tops), *_order(limit)))
    pooled = len(limits) > MOST_LIMITS
    # Each column's key starts with the place of the highest top that its limits reach.
    keys = {limit: (_reach(limit, tops), None if pooled else limit) for limit in limits}
    policies = {key: list(of) for key, of in groupby(limits, keys.__getitem__)}
    layers = grouped(losses, *_LAYER)

    rows, muted = [], set()
    for place, bounds in enumerate(sorted(layers, key=_order)):
        layer = layers[bounds]
        found: dict[tuple[int, _Limit | None], float] = {}
        for row in layer:
            key = keys[row["policy_limit"], row["policy_occurrence_limit"]]
            found[key] = found.get(key, 0.0) + row["losses"]
        top = (layer[0]["layer_top"], layer[0]["occurrence_top"])
        needed = tops.index(top) if top in tops else len(tops)
        muted |= {(place, at) for at, key in enumerate(policies, start=1) if key in found and key[0] < needed}
        rows.append([layer_of(layer[0]), *map(found.get, policies), math.fsum(found.values())])
    totals = [math.fsum(filter(None, amounts)) for amounts in list(zip(*rows, strict=True))[1:]]

    meaning = "Paid losses in the layer, on policies of this limit, over all years."
    headings = [Heading(_heading(of[0], of[-1]), "money", meaning) for of in policies.values()]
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


def _reach(limit: _Limit, tops: list[_Limit]) -> int:
    """The place of the highest top that both parts of a policy's limit reach; −1 below the basic limit."""
    claimant, occurrence = _order(limit)
    return sum(claimant >= top and occurrence >= (each or math.inf) for top, each in tops) - 1


def _order(amounts: tuple[float | None, ...]) -> tuple[float, ...]:
    """No limit for an occurrence sorts last."""
    return tuple(math.inf if amount is None else amount for amount in amounts)


def _heading(lowest: _Limit, highest: _Limit) -> str:
    if lowest == highest:
        return shown_limit(*lowest).replace("unlimited", "No limit")
    return f"{shown_limit(*lowest)} to {shown_limit(*highest)}"
