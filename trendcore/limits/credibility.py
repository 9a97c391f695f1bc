"""Credibility for each layer, from its own variability (Lange, "Credibility")."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.confidence import normal_quantile
from trendcore.ranges import require


@dataclass(frozen=True)
class CredibilityStandard:
    """Full credibility: an estimate within `tolerance` of the truth, with that `probability`.

    It is the limited-fluctuation standard, applied to a layer's measured error. For a count of claims the
    defaults ask for the classical 1,082.

    >>> CredibilityStandard().credibility([1082.3, 270.6], np.sqrt([1082.3, 270.6])).round(3).tolist()
    [1.0, 0.5]
    """

    tolerance: float = 0.05
    probability: float = 0.9

    def __post_init__(self) -> None:
        require("tolerance", self.tolerance, above=0)
        require("probability", self.probability, above=0, below=1)

    def credibility(self, estimate: ArrayLike, std_error: ArrayLike) -> Floats:
        """The greatest weight that keeps the estimate's fluctuation within the standard; 0 for no losses."""
        allowed = self.tolerance * np.asarray(estimate, float)
        fluctuation = normal_quantile(self.probability) * np.asarray(std_error, float)
        weight: Floats = allowed / np.where(allowed > 0, np.maximum(allowed, fluctuation), 1.0)
        return weight
