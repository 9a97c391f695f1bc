"""Fits and Kaplan-Meier on a million truncated, censored and unsorted claims, beside other libraries."""

from functools import partial

import lifelines
import lossmodels
import numpy as np
import surpyval
from prospicio.distributions import fit_severity

import trendcore as tc
from benchmarks.timing import fastest
from tests.trendcore.fitting.plain import log_likelihood

CLAIMS = 1_000_000


def book(family):
    rng = np.random.default_rng(0)
    count = 2 * CLAIMS
    sizes = {
        "lognormal": lambda: rng.lognormal(9, 1.6, count),
        "weibull": lambda: 15_000 * rng.weibull(0.5, count),
        "pareto": lambda: 15_000 * rng.pareto(1.4, count),
        "burr": lambda: 12_000 * rng.pareto(0.9, count) ** (1 / 1.4),
    }[family]()
    entry = rng.choice([500.0, 1_000, 2_500, 5_000, 10_000], count, p=[0.3, 0.3, 0.2, 0.1, 0.1])
    limit = rng.choice([1e5, 2.5e5, 5e5, 1e6], count)
    seen = np.flatnonzero(sizes > entry)[:CLAIMS]
    return np.minimum(sizes, limit)[seen], entry[seen], (sizes >= limit)[seen]


def peers(family, sizes, entry, censored):
    """Each peer's fit, as a call that gives the exact log-likelihood at its estimate once it is timed."""

    def at(*parameters):
        return lambda: log_likelihood(family, parameters, sizes, entry, censored)

    def by_surpyval():
        law = surpyval.LogNormal if family == "lognormal" else surpyval.Weibull
        return at(*law.fit(x=sizes, c=censored.astype(int), tl=entry).params)

    def by_lossmodels():
        fit = lossmodels.fit_paretoII if family == "pareto" else lossmodels.fit_burr
        found = fit(sizes, truncation=entry, censored=censored)
        return at(found.theta, found.alpha, *([found.gamma] if family == "burr" else []))

    def by_prospicio():
        found = fit_severity("lomax" if family == "pareto" else family, sizes, entry, censored.tolist())
        return lambda: found.log_likelihood

    if family in ("lognormal", "weibull"):
        return {"surpyval": by_surpyval}
    return {"lossmodels": by_lossmodels, "prospicio": by_prospicio}


def main() -> None:
    print("| Work | Peer | Peer, s | trendcore, s | Ratio | Agreement |")
    print("| --- | --- | ---: | ---: | ---: | --- |")
    for family in ("lognormal", "weibull", "pareto", "burr"):
        claims = book(family)
        ours, fitted = fastest(partial(tc.fit, family, *claims))
        height = log_likelihood(family, fitted.parameters.values(), *claims)
        for name, fit in peers(family, *claims).items():
            theirs, their_height = fastest(fit)
            gap = f"log-likelihood {height - their_height():+.4f} against the peer's"
            print(
                f"| {family} | {name} | {theirs:.2f} | {ours:.4f} | {theirs / ours:.0f} | {gap} |", flush=True
            )

    sizes, entry, censored = book("lognormal")
    ours, curve = fastest(lambda: tc.KaplanMeier.of(sizes, entry, censored))
    theirs, other = fastest(lambda: lifelines.KaplanMeierFitter().fit(sizes, ~censored, entry=entry))
    probes = np.geomspace(600, 9e5, 50)
    gap = f"survival within {np.abs(curve.sf(probes) - other.predict(probes).to_numpy()).max():.0e}"
    print(f"| Kaplan-Meier | lifelines | {theirs:.2f} | {ours:.4f} | {theirs / ours:.0f} | {gap} |")


if __name__ == "__main__":
    main()
