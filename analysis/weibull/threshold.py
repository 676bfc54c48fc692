"""The three-parameter distribution: no specimen breaks below a threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .model import NoFit, WeibullFit
from .ranks import RegressionFit, regress, straight_line_positions
from .sample import Floats, Strengths, as_sample

_LEAST_DISTINCT = 4
_CLOSEST = 1e-6
"""How near the threshold may come to the weakest break, as a share of it."""


@dataclass(frozen=True)
class ThresholdFit:
    """`F = 1 − exp(−((σ − threshold)/s0)^m)`."""

    threshold: float
    m: float
    s0: float
    correlation: float
    correlation_without: float
    """Of the plot with no threshold."""

    def strength_at(self, w: ArrayLike) -> Floats:
        return self.threshold + WeibullFit(self.m, self.s0).strength_at(w)


def fit_threshold(strengths: Strengths) -> ThresholdFit:
    """The threshold, from zero up to the weakest break, that makes the plot straightest.

    The likelihood is no guide here: it grows without limit as the threshold nears that break.
    """
    from scipy.optimize import minimize_scalar

    positions = straight_line_positions(as_sample(strengths))
    values, w = positions.strengths, positions.w
    if 1 + np.count_nonzero(np.diff(values)) < _LEAST_DISTINCT:
        raise NoFit(f"three parameters take breaks at {_LEAST_DISTINCT} different strengths")

    def threshold(log_gap: float) -> float:
        return float(values[0] * (1 - np.exp(log_gap)))

    def line(log_gap: float) -> RegressionFit:
        return regress(np.log(values - threshold(log_gap)), w)

    grid = np.linspace(np.log(_CLOSEST), 0.0, 29)
    nearest = int(np.argmax([line(log_gap).correlation for log_gap in grid]))
    search = minimize_scalar(
        lambda log_gap: -line(log_gap).correlation,
        bounds=(grid[max(nearest - 1, 0)], grid[min(nearest + 1, grid.size - 1)]),
        method="bounded",
        options={"xatol": 1e-8},
    )
    best, plain = line(search.x), line(0.0)
    if best.correlation <= plain.correlation + 1e-12:
        return ThresholdFit(0.0, plain.m, plain.s0, plain.correlation, plain.correlation)
    return ThresholdFit(threshold(search.x), best.m, best.s0, best.correlation, plain.correlation)
