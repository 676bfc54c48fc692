"""The Weibull likelihood fit beside scipy's and surpyval's.

The three take turns on the same samples, so that a busy machine slows all alike. scipy is given
the location, which is its quickest way. surpyval comes with `pip install ".[bench]"`.
"""

import time
from collections.abc import Callable
from statistics import median

import numpy as np
from scipy.stats import weibull_min

from fiberpull.analysis.weibull import Floats, fit_mle

OURS = "fiberpull"
CASES = ((30, 20, 9, 20), (1_000_000, 1, 3, 4))
"""Strengths in a sample, samples in a turn, turns, and the least speed-up that is aimed at."""


def fitters() -> dict[str, Callable[[Floats], float]]:
    """Each gives m."""
    found = {
        OURS: lambda strengths: fit_mle(strengths).m,
        "scipy": lambda strengths: weibull_min.fit(strengths, floc=0)[0],
    }
    try:
        import surpyval
    except ImportError:
        print('surpyval is left out; install it with pip install ".[bench]"')
    else:
        found["surpyval"] = lambda strengths: surpyval.Weibull.fit(strengths).params[1]
    return found


def main() -> None:
    rng, fits = np.random.default_rng(1), fitters()
    for fit in fits.values():  # the first call imports and caches
        fit(rng.weibull(30, 30))
    print(
        f"{'N':>9}  {'fitter':<10}{'ms a fit':>10}{'times ours':>12}{'target':>8}{'m off by':>10}"
    )
    for count, samples, turns, target in CASES:
        times_s: dict[str, list[float]] = {name: [] for name in fits}
        ms: dict[str, list[float]] = {name: [] for name in fits}
        for _ in range(turns):
            batch = 5.0 * rng.weibull(30, (samples, count))
            for name, fit in fits.items():
                started_s = time.perf_counter()
                ms[name] += map(fit, batch)
                times_s[name].append((time.perf_counter() - started_s) / samples)
        for name in fits:
            row = f"{count:>9,}  {name:<10}{1000 * median(times_s[name]):>10.3f}"
            if name != OURS:
                ratio = median(times_s[name]) / median(times_s[OURS])
                difference = np.abs(np.divide(ms[name], ms[OURS]) - 1).max()
                row += f"{ratio:>12.0f}{target:>8}{difference:>10.0e}"
            print(row, flush=True)
