"""The time of a 200 by 200 surface of layer trend factors."""

from functools import partial

import numpy as np

import trendcore as tc
from benchmarks.timing import fastest

SEVERITIES = (
    tc.Lognormal(8.855, 2.077),
    tc.Pareto(10_000, 1),
    tc.Weibull(10_552, 0.3525),
    tc.Burr(10_000, 0.8, 1.3),
    tc.SinglePareto(500, 1.2),
    tc.MixedExponential([2e3, 2e4, 1e5, 1e6, 1e7], [0.6, 0.3, 0.08, 0.019, 0.001]),
)
TRENDS = (tc.UniformTrend(0.10), tc.PowerTrend(0.8621, 0.02), tc.HybridTrend(0.8621, 0.02, 0.05))


def main() -> None:
    grid = np.geomspace(1e3, 1e8, 200)
    print("| Family | Uniform, s | a·x^b, s | Hybrid, s |\n| --- | ---: | ---: | ---: |")
    for severity in SEVERITIES:
        times = [fastest(partial(tc.layer_surface, severity, trend, grid, grid))[0] for trend in TRENDS]
        print(f"| {severity.name} | {' | '.join(f'{seconds:.3f}' for seconds in times)} |")


if __name__ == "__main__":
    main()
