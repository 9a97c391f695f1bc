import numpy as np
import pytest

from trendcore.diagnosis.bins import bin_claims


def test_binned_hazard_is_that_of_a_plain_nelson_aalen_curve():
    random = np.random.default_rng(1)
    losses = random.lognormal(8, 1.3, 6_000)
    entry = random.choice([0.0, 500, 2_000], len(losses))
    limit = entry + random.choice([10_000.0, 50_000, np.inf], len(losses))
    seen = losses > entry
    sizes, censored, entry = np.minimum(losses, limit)[seen], (losses >= limit)[seen], entry[seen]

    cell = bin_claims(sizes, censored, entry)

    exact = np.sort(sizes[~censored])
    at_risk = np.array([((entry < size) & (sizes >= size)).sum() for size in exact])
    plain = np.interp(cell.edges, np.log(exact), np.cumsum(1 / at_risk) - 0.5 / at_risk)
    error = np.interp(cell.edges, np.log(exact), np.sqrt(np.cumsum(1 / at_risk**2)))
    # A bin doesn't know which of its claims came before a limit inside it; that is small beside sampling.
    assert (np.abs(np.cumsum(cell.hazard) - (plain[1:] - plain[0])) < error[1:] / 2).all()


def test_edges_fall_where_rounding_has_moved_no_claim_across():
    losses = np.random.default_rng(2).lognormal(9, 0.5, 20_000)
    reported = np.where(np.arange(len(losses)) % 2, np.round(losses, -3), losses)

    cell = bin_claims(reported, np.zeros(len(losses), dtype=bool))

    central = (cell.edges > np.log(3_000)) & (cell.edges < np.log(20_000))
    true_below = np.searchsorted(np.sort(losses), np.exp(cell.edges[central]))
    assert central.sum() > 10
    assert cell.events[np.flatnonzero(central)[:-1]] == pytest.approx(np.diff(true_below))


def test_a_stray_amount_stretches_no_bin():
    sizes = np.random.default_rng(3).lognormal(8, 1, 500)
    cell = bin_claims(np.append(sizes, [1e-2, 1e15]), np.zeros(502, dtype=bool))
    assert sizes.min() <= np.exp(cell.edges[0]) < np.exp(cell.edges[-1]) <= sizes.max()
