"""Likelihood, goodness of fit and the Kaplan-Meier curve, all under truncation and censoring."""

from trendcore.fitting.fitted import Estimate, Fit, FittedDistribution
from trendcore.fitting.goodness import ks_distance
from trendcore.fitting.kaplan_meier import KaplanMeier
from trendcore.fitting.maximum_likelihood import fit, fit_families
from trendcore.fitting.moments import match_moments
from trendcore.fitting.observations import Observations

__all__ = [
    "Estimate",
    "Fit",
    "FittedDistribution",
    "KaplanMeier",
    "Observations",
    "fit",
    "fit_families",
    "ks_distance",
    "match_moments",
]
