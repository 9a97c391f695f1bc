"""What a reader should know of the indicated factors, and what can be done about it."""

from collections.abc import Iterator

import numpy as np

from pipelines.settings.pricing import PricingSettings
from pipelines.tables.notices import Notice
from trendcore.filing import IndicatedFactors
from trendcore.filing.judgment import inconsistencies

#: What the user can do about each of the library's caveats.
_REMEDIES = {
    "above_threshold": "For factors that need no smaller losses, set pricing.deductible to the threshold.",
    "recent_inflation_unseen": "If other evidence points that way, allow for it in pricing.selected.",
    "trend_assumed": "Set pricing.trend.",
    "no_shared_occurrences": "If some do, name the column in input.columns.occurrence_id.",
}


def notices_on(table: IndicatedFactors, pricing: PricingSettings) -> Iterator[Notice]:
    for code, caveat in table.caveats.items():
        yield Notice(code, f"{caveat} {_REMEDIES.get(code, '')}".rstrip())
    if table.trend is not None:
        own = table.indicated_trend
        yield Notice(
            "trend_set_by_hand",
            f"The factors are projected at {table.trend:.1%} a year, which was set by hand. The claims indicate "
            f"{own.value:.1%} ({own.lower:.1%} to {own.upper:.1%}).",
        )
    if pricing.b is not None:
        yield Notice(
            "b_unused",
            "pricing.b applies to Lange's table alone. The indicated factors take the trend by size from the "
            "claims, or one trend for every size from pricing.trend.",
        )
    rises, falls = inconsistencies(table.limits, table.selected)
    which = "selected" if table.selections else "indicated"
    if rises:
        yield Notice(
            f"inconsistent_{which}_factors",
            f"In the {which} table, a unit of cover costs more in the layer up to {'; '.join(map(str, rises))} "
            "than in the layer below.",
        )
    if falls:
        yield Notice(
            f"falling_{which}_factors",
            f"The {which} factor at {'; '.join(map(str, falls))} is below that of a lower limit.",
        )
    if table.loads.has_parameter_risk and np.isnan(table.weight).any():
        yield Notice(
            "parameter_risk_unweighted",
            "No recent policy covers any limit priced, so parameter risk is that of a book at the basic limit. "
            "Set pricing.weights.",
        )
