"""Stress-strength interference."""

import math
from collections.abc import Callable

_LOWEST_Z, _HIGHEST_Z = -8.0, 14.0
_KNOTS = (-2.0, 0.0, 2.0, 4.0, 6.0, 9.0)
"""Failures come from far up the stress's tail, where the quadrature must be made to look."""


def interference(failing_at: Callable[[float], float], mean: float, deviation: float) -> float:
    """`∫ F(s) f(s) ds`: the share that fails at stress s, averaged over a normal stress."""
    if deviation == 0:
        return failing_at(mean)
    from scipy.integrate import quad

    def weighted(z: float) -> float:
        return failing_at(mean + z * deviation) * math.exp(-z * z / 2)

    total = quad(
        weighted, _LOWEST_Z, _HIGHEST_Z, points=_KNOTS, epsabs=0, epsrel=1e-6, full_output=True
    )[0]
    return total / math.sqrt(2 * math.pi)
