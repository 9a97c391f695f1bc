"""How often the 95% intervals of the matched trends hold the true trend, in simulated books."""

import numpy as np

import trendcore as tc

BOOKS = 1_000
TREND, YEARS_BETWEEN = 0.07, 3
SIZES = (10_000.0, 25_000.0, 100_000.0)
POINT = 4_000.0
DRAWS = {
    "lognormal": lambda rng, count: rng.lognormal(9.2, 1.5, count),
    "pareto": lambda rng, count: 15_000 * rng.pareto(1.4, count),
    "weibull": lambda rng, count: 20_000 * rng.weibull(0.55, count),
    "burr": lambda rng, count: 10_000 * rng.pareto(0.8, count) ** (1 / 1.5),
}


def year(rng, family, count, level, basis):
    """Claims under mixed limits; on the truncated basis, under mixed deductibles and an indexed point too."""
    sizes, limit = level * DRAWS[family](rng, count), rng.choice([1e5, 5e5, 2e6], count)
    entry = np.zeros(count)
    if basis == "truncated":
        entry = np.maximum(POINT * level, rng.choice([0, 2_500, 10_000], count))
    seen = sizes > entry
    return np.minimum(sizes, limit)[seen], entry[seen], (sizes >= limit)[seen]


def covered(rng, family, count, basis):
    """For each method and size: 1 if the interval holds the truth, 0 if not, and NaN if there is none."""
    growth = (1 + TREND) ** YEARS_BETWEEN
    years = [year(rng, family, count, level, basis) for level in (1, growth)]
    points = (POINT, POINT * growth) if basis == "truncated" else (0, 0)
    empirical = tc.matched_trend(*(tc.KaplanMeier.of(*claims) for claims in years), SIZES, YEARS_BETWEEN)
    fits = (tc.fit(family, *claims).estimate for claims in years)
    fitted = tc.fitted_trend(*fits, SIZES, YEARS_BETWEEN, points=points)
    lower, upper = (
        np.array([getattr(trend, end) for trend in (empirical, fitted)]) for end in ("lower", "upper")
    )
    return np.where(np.isnan(lower + upper), np.nan, (lower <= TREND) & (upper >= TREND))


def main() -> None:
    at = " / ".join(f"{size:,.0f}" for size in SIZES)
    print(f"| Family | Losses a year | Basis | Empirical, at {at} | Fitted | No interval |")
    print("| --- | ---: | --- | --- | --- | ---: |")
    rng = np.random.default_rng(0)
    for family in DRAWS:
        for count in (1_000, 10_000):
            for basis in ("reported", "truncated"):
                books = np.array([covered(rng, family, count, basis) for _ in range(BOOKS)])
                shares = [
                    " / ".join(f"{share:.1%}" for share in method) for method in np.nanmean(books, axis=0)
                ]
                print(
                    f"| {family} | {count:,} | {basis} | {' | '.join(shares)} | {np.isnan(books).mean():.1%} |"
                )


if __name__ == "__main__":
    main()
