"""The likelihood written plainly on scipy.stats, claim by claim, to hold the fast one to."""

import numpy as np
from scipy import optimize, stats

SCIPY = {
    "lognormal": lambda mu, sigma: (stats.lognorm, (sigma, 0, np.exp(mu))),
    "pareto": lambda scale, shape: (stats.lomax, (shape, 0, scale)),
    "weibull": lambda scale, shape: (stats.weibull_min, (shape, 0, scale)),
    "burr": lambda scale, shape, power: (stats.burr12, (power, shape, 0, scale)),
    "single_pareto": lambda minimum, shape: (stats.pareto, (shape, 0, minimum)),
}


def log_likelihood(family, parameters, sizes, entry, censored):
    law, arguments = SCIPY[family](*parameters)
    entry = np.broadcast_to(entry, sizes.shape)
    with np.errstate(all="ignore"):
        known = law.logpdf(sizes[~censored], *arguments).sum()
        return known + law.logsf(sizes[censored], *arguments).sum() - law.logsf(entry, *arguments).sum()


def maximum(family, sizes, entry, censored, also_from=None):
    """The highest log-likelihood that Nelder-Mead finds, from a neutral start and from `also_from`."""
    middle = np.log(np.median(sizes))

    def parameters(point):
        return [point[0], np.exp(point[1])] if family == "lognormal" else np.exp(point)

    def loss(point):
        with np.errstate(all="ignore"):
            value = log_likelihood(family, parameters(point), sizes, entry, censored)
        # Past these, scipy's own formulas lose their digits and report heights that aren't there.
        return (
            -value if np.isfinite(value) and np.abs(point[1:]).max() < 12 and abs(point[0]) < 300 else 1e300
        )

    starts = [[middle, 0.0, 0.0][: 3 if family == "burr" else 2]]
    if also_from is not None:
        starts.append([also_from[0], np.log(also_from[1])] if family == "lognormal" else np.log(also_from))
    options = {"xatol": 1e-4, "fatol": 1e-4, "maxfev": 1_500}
    return -min(optimize.minimize(loss, start, method="Nelder-Mead", options=options).fun for start in starts)


def random_book(seed, most=3_000):
    """Claims of a random shape and spread, under random deductibles, truncation and limits."""
    rng = np.random.default_rng(seed)
    count = int(np.exp(rng.uniform(np.log(150), np.log(most))))
    sizes = (
        10 ** rng.uniform(1, 5)
        * [
            lambda: rng.lognormal(0, rng.uniform(0.4, 2.5), count),
            lambda: rng.pareto(rng.uniform(0.7, 4), count),
            lambda: rng.weibull(rng.uniform(0.3, 2), count),
            lambda: rng.pareto(rng.uniform(0.4, 2), count) ** (1 / rng.uniform(0.8, 3)),
            lambda: rng.exponential(rng.choice([1, 8, 90], count, p=[0.7, 0.25, 0.05])),
        ][seed % 5]()
    )
    point = np.quantile(sizes, rng.uniform(0.05, 0.7)) * (rng.random() < 0.8)
    entry = np.maximum(point, rng.choice([0, *np.quantile(sizes, [0.1, 0.5])], count, p=[0.7, 0.2, 0.1]))
    limit = rng.choice([*np.quantile(sizes, [0.9, 0.98]), np.inf], count)
    seen = sizes > entry
    return np.minimum(sizes, limit)[seen], entry[seen], (sizes >= limit)[seen]
