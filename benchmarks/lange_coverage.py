"""How often the 95% intervals of Lange's factors hold the true factor, in simulated books."""

import numpy as np
from scipy import integrate, stats

from trendcore.limits import lange_ratios, split_layers

BOOKS = 2_000
TOPS = (25_000.0, 100_000.0, 250_000.0, 1_000_000.0)
#: Limits purchased, and their shares. One lies between two tops.
LIMITS = {25_000.0: 0.2, 100_000.0: 0.3, 250_000.0: 0.2, 500_000.0: 0.1, 1_000_000.0: 0.2}
SEVERITIES = {
    "lognormal, sigma 1.6": stats.lognorm(1.6, scale=8_000),
    "lognormal, sigma 2.4": stats.lognorm(2.4, scale=1_100),
    "Pareto, shape 1.1": stats.lomax(1.1, scale=10_000),
    "Pareto, shape 2": stats.lomax(2.0, scale=30_000),
    "Weibull, shape 0.5": stats.weibull_min(0.5, scale=15_000),
}


def main() -> None:
    print(f"| Severity | Claims | {' | '.join(f'Covered at {top:,.0f}' for top in TOPS[1:])} |")
    print("| --- |" + " ---: |" * len(TOPS))
    random = np.random.default_rng(0)
    for name, severity in SEVERITIES.items():
        bottoms = (0.0, *TOPS[:-1])
        means = np.cumsum(
            [integrate.quad(severity.sf, *layer)[0] for layer in zip(bottoms, TOPS, strict=True)]
        )
        truth = means / means[0]
        for claims in (500, 2_000, 20_000):
            covered = np.zeros(len(TOPS))
            for _ in range(BOOKS):
                limit = random.choice(list(LIMITS), claims, p=list(LIMITS.values()))
                paid = np.minimum(severity.rvs(claims, random_state=random), limit)
                ratios = lange_ratios(split_layers(paid, TOPS, limit))
                covered += (ratios.lower <= truth) & (truth <= ratios.upper)
            print(f"| {name} | {claims:,} | {' | '.join(f'{count / BOOKS:.1%}' for count in covered[1:])} |")


if __name__ == "__main__":
    main()
