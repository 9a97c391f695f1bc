"""A run's claims priced on an earlier run's terms, to tell apart the causes of a move in the factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from pipelines.engine.executor import final_result
from pipelines.engine.workspace import Workspace
from pipelines.errors import InputError
from pipelines.settings import load_settings
from pipelines.settings.pricing import PricingSettings
from pipelines.steps.indicated_factors import priced
from pipelines.store.stored_run import StoredRun
from trendcore.limits import Limit, LimitSchedule


@dataclass(frozen=True)
class EarlierTerms:
    """The severity models in a workspace whose steps have finished, and the pricing settings of `earlier`."""

    workspace: Workspace
    earlier: StoredRun

    def factors(self, segment: str, limits: Sequence[Limit], when: date) -> dict[Limit, float] | None:
        """The indicated factors, without intervals; None if these terms don't suit the claims."""
        model = final_result(self.workspace, self.workspace.claims.segments.index(segment), "severity_model")
        try:
            terms = self._pricing.model_copy(update={"future_date": when, "limits": tuple(limits[1:])})
            found = priced(model.thinned(0), LimitSchedule.of(limits[:1]), terms, segment)
        except InputError:
            return None
        return None if found.unpriced else dict(zip(found.limits, found.factor.tolist(), strict=True))

    @cached_property
    def _pricing(self) -> PricingSettings:
        return load_settings(self.earlier.manifest["settings"]).pricing
