"""The change from the current factors, for each segment and for all together."""

from collections.abc import Iterator, Mapping

import numpy as np

from pipelines.errors import InputError
from pipelines.settings.pricing import PricingSettings
from pipelines.steps.step import ReviewOutput, Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.filing import IndicatedFactors, RateChange, combined_rate_change, rate_change
from trendcore.limits import LayerLosses
from trendcore.limits.recent_policies import RECENT_YEARS

#: Below this share of the losses, policies at limits that aren't priced can't move the change enough to mention.
_FEW_ELSEWHERE = 0.02


def changes(
    books: Mapping[str, Book],
    pricing: PricingSettings,
    basic: float | str | None,
    indicated_factors: Mapping[str, IndicatedFactors | None],
    layer_losses: Mapping[str, LayerLosses],
) -> ReviewOutput:
    if strays := [name for name in pricing.segments_named if name not in books]:
        raise InputError(
            f'pricing.current or pricing.selected names the segment "{strays[0]}", which has no claims. '
            f"The segments are: {'; '.join(books)}."
        )
    if pricing.current is None:
        return ReviewOutput()
    found: dict[str, RateChange | None] = dict.fromkeys(books)
    outputs, losses = {}, {}
    for name, table in indicated_factors.items():
        losses[name] = table.basic_losses if table else _basic_losses(layer_losses[name])
        if table is None or (reason := _why_no_change(table)):
            reason = reason if table else "it has no indicated factors."
            outputs[name] = StepOutput(
                notices=[Notice("no_rate_change", f"There is no rate change: {reason}")]
            )
            continue
        found[name] = change = rate_change(table)
        notices = list(_notices(change, table, pricing, basic_given=basic is not None))
        outputs[name] = StepOutput(tables={"rate_change": change.to_frame()}, notices=notices)
    if len(books) == 1 or not any(
        losses[name] and each and each.weight_included for name, each in found.items()
    ):
        return ReviewOutput(outputs)
    total = combined_rate_change(found, losses)
    if "all" in books:
        message = (
            f"The indicated change for all the segments together is {total.indicated_change:+.1%}. It has no row "
            'in rate_change, because one of the segments is itself named "all".'
        )
        return ReviewOutput(outputs, StepOutput(notices=[Notice("total_rate_change", message)]))
    return ReviewOutput(outputs, StepOutput(tables={"rate_change": total.to_frame()}))


def _basic_losses(losses: LayerLosses) -> float:
    """The recent losses in the basic layer of a segment that has no price, to say how much the total lacks."""
    years = [year for year in losses.by_year if year <= losses.latest_year][-RECENT_YEARS:]
    return float(sum(losses.by_year[year].losses[:, 0].sum() for year in years))


def _why_no_change(table: IndicatedFactors) -> str | None:
    if table.in_force is None:
        return "this segment has no current factors. Give them in pricing.current."
    if np.isnan(table.weight).any():
        return "no recent policy covers any of the limits priced. Set pricing.weights."
    return None


def _notices(
    change: RateChange, table: IndicatedFactors, pricing: PricingSettings, basic_given: bool
) -> Iterator[Notice]:
    if change.left_out:
        yield Notice(
            "current_factor_missing",
            f"The current table lacks {'; '.join(map(str, change.left_out))}, so the rate change leaves it out. "
            f"The limits included have {change.weight_included:.1%} of the basic-limit losses.",
        )
    if change.unpriced:
        yield Notice(
            "current_factor_unused",
            f"The current table has {'; '.join(map(str, change.unpriced))}, which isn't priced, so the rate "
            "change leaves it out. Add it to pricing.limits.",
        )
    if not basic_given:
        yield Notice(
            "current_basic_limit_assumed",
            f"The current factors are taken to be over {table.limits[0]}, a basic limit that was chosen from the "
            "claims. If they are over another, the rate change is wrong: set limits.basic.",
        )
    if pricing.weights is None and table.weight_elsewhere > _FEW_ELSEWHERE:
        yield Notice(
            "weights_approximate",
            f"{table.weight_elsewhere:.0%} of the recent basic-limit losses are on policies with no limit, or with "
            "one that isn't priced. In the rate change each counts toward the highest current limit that it covers. "
            "Add their limits to pricing.limits, or give the book's mix of limits in pricing.weights.",
        )


STEP = Step(
    "rate_change",
    changes,
    scope="review",
    settings=("pricing", "limits.basic"),
    results=("indicated_factors", "layer_losses"),
)
