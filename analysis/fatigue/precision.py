"""How tight n will be, and when a test may stop."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..errors import AnalysisError
from .dynamic import DynamicData, n_bounds
from .estimate import LOG_WEIBULL_DEVIATION, positive_values, require_scatter, student_95
from .levels import Labels

LEAST_PER_RATE = 8
"""With fewer, the test too often stops on a scatter that is small by chance."""


def forecast_dynamic(
    rates_MPa_s: ArrayLike, specimens_each: int, n: float, m_dynamic: float
) -> tuple[float, float | None]:
    """The 95 % bounds on n to expect; the upper is None if the plan will not give one."""
    deviation = LOG_WEIBULL_DEVIATION / m_dynamic
    margin = deviation * _margin_per_deviation(rates_MPa_s, specimens_each, "rate")
    return n_bounds(1 / (n + 1) - margin, 1 / (n + 1) + margin)


def forecast_static(
    stresses_GPa: ArrayLike, specimens_each: int, n: float, m_dynamic: float
) -> tuple[float, float]:
    """The 95 % bounds on n to expect if every specimen breaks within the time limit."""
    time_shape = m_dynamic / (n + 1)
    margin = _margin_per_deviation(stresses_GPa, specimens_each, "stress") / time_shape
    return max(n - margin, 0.0), n + margin


def precision_reached(
    rates_MPa_s: ArrayLike, strengths_GPa: ArrayLike, half_width: float, labels: Labels = None
) -> bool:
    """Whether the bounds on n are at most `2 half_width` apart, on enough breaks at each rate."""
    try:
        data = DynamicData(rates_MPa_s, strengths_GPa, labels)
        estimate = data.regression()
    except AnalysisError:
        return False
    return (
        min(map(len, data.levels)) >= LEAST_PER_RATE
        and estimate.high is not None
        and estimate.high - estimate.low <= 2 * half_width
    )


def _margin_per_deviation(levels: ArrayLike, specimens_each: int, name: str) -> float:
    logs = np.log(positive_values(levels, name))
    if len(set(logs.tolist())) < 2:
        raise AnalysisError(f"one {name} alone gives no n; two or more are needed")
    count = specimens_each * len(logs)
    require_scatter(count)
    return student_95(count) / math.sqrt(count * float(logs.var()))
