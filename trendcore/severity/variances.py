"""The variances that the severity model takes from the claims: each term's scale, and each year's dispersion."""

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.severity.bands import weighted_quantiles
from trendcore.severity.design import Design
from trendcore.severity.likelihood import Likelihood
from trendcore.severity.posterior import Quadratic, scale_probabilities

#: A year's dispersion counts once it is this many of its standard errors above the usual.
_DISPERSION_SHOWS = 2.0


def chosen_scales(
    design: Design, quadratic: Quadratic, offsets: Floats, sds: Floats, searched: Bools
) -> tuple[Floats, dict[str, float]]:
    """Each parameter's new prior standard deviation, and by term the root mean square of its scales.

    A term takes the geometric mean of its scales, weighted by their posterior probabilities. The parameters that
    aren't `searched` stay at their `offsets` from the prior's mean.
    """
    places, sds, scales = np.flatnonzero(searched), sds.copy(), {}
    linear = (quadratic.linear - quadratic.information @ np.where(searched, 0.0, offsets))[places]
    unit = sds[places]
    information = quadratic.information[places][:, places] * unit * unit[:, None]
    covariance = np.linalg.inv(information + np.eye(len(unit))) * unit * unit[:, None]
    mean = covariance @ linear
    for term in design.terms:
        place = design.places[term.name]
        if len(term.scales) == 1 or term.name == "year_shapes" or not searched[place.start]:
            continue
        own = slice(*np.searchsorted(places, [place.start, place.stop]))
        old, choices = sds[place.start], np.transpose(term.scales)[0]
        weights = scale_probabilities(term.scales, old, mean[own], covariance[own, own])
        sds[place] = new = np.exp(weights @ np.log(choices))
        scales[term.name] = float(np.sqrt(weights @ choices**2))
        # Woodbury's identity carries the change of prior to the terms that are chosen next.
        change = new**-2 - old**-2
        inner = np.linalg.inv(np.eye(len(mean[own])) + change * covariance[own, own])
        gain = change * covariance[:, own] @ inner
        mean, covariance = mean - gain @ mean[own], covariance - gain @ covariance[own]
    return sds, scales


def row_dispersions(likelihood: Likelihood, chances: Floats, of_year: Floats) -> Floats:
    """By row, its year's variance as a multiple of sampling's. Batches, heaps and any misfit all raise it."""
    expected = likelihood.at_risk[:, :-1] * chances
    misses = of_year @ (likelihood.events[:, :-1] - expected)
    variances = of_year @ (expected * (1 - chances))
    # Half a claim is added to each variance, since Pearson's statistic is erratic in nearly empty bands.
    freedom = (variances / (variances + 0.5)).sum(axis=1)
    used = freedom > 0
    ratios = (misses**2 / (variances + 0.5)).sum(axis=1)[used] / np.maximum(freedom[used] - 1, 1)
    errors = np.sqrt(2 / np.maximum(freedom[used], 1))
    dispersion = np.ones(len(used) + 1)  # The last is a benchmark's.
    if used.any():
        usual = weighted_quantiles(ratios, freedom[used], [0.5])[0]
        usual = max(usual * (1 - np.sqrt(2 / max(freedom.sum(), 2))), 1.0)
        dispersion[:-1][used] = np.maximum(ratios - _DISPERSION_SHOWS * errors * usual, usual)
    return dispersion[likelihood.design.rows.year]
