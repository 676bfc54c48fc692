"""The distribution of m̂/m in a complete sample, which depends on the count alone."""

import math
from statistics import NormalDist

import numpy as np

from ..errors import AnalysisError

LEVELS = (0.025, 0.05, 0.95, 0.975)

# Count: the mean of m̂/m, then its points at LEVELS. Simulated by benchmarks/weibull_pivots.py,
# from a million samples a row (200,000 above a count of 30).
TABLE = {
    2: (math.inf, 0.5482, 0.6549, 23.8973, 47.5380),
    3: (2.2679, 0.5708, 0.6522, 5.8113, 8.2890),
    4: (1.6541, 0.5952, 0.6668, 3.6255, 4.6425),
    5: (1.4425, 0.6174, 0.6829, 2.8315, 3.4582),
    6: (1.3348, 0.6360, 0.6971, 2.4388, 2.8755),
    7: (1.2687, 0.6525, 0.7095, 2.1923, 2.5327),
    8: (1.2256, 0.6659, 0.7204, 2.0285, 2.3127),
    9: (1.1930, 0.6778, 0.7295, 1.9066, 2.1495),
    10: (1.1696, 0.6879, 0.7381, 1.8190, 2.0305),
    12: (1.1362, 0.7068, 0.7537, 1.6891, 1.8613),
    15: (1.1049, 0.7270, 0.7703, 1.5678, 1.7031),
    20: (1.0761, 0.7540, 0.7927, 1.4511, 1.5553),
    30: (1.0488, 0.7883, 0.8215, 1.3340, 1.4071),
    50: (1.0285, 0.8266, 0.8537, 1.2361, 1.2856),
    100: (1.0142, 0.8696, 0.8902, 1.1541, 1.1855),
    300: (1.0046, 0.9203, 0.9328, 1.0822, 1.0983),
}

_LARGE_SAMPLE_SPREAD = math.sqrt(6) / math.pi
"""The standard deviation of √N ln(m̂/m) as N grows."""
_LARGE_SAMPLE_BIAS = 1.3795
"""N (1 − m / mean m̂) as N grows."""


def unbiasing_factor(count: int) -> float:
    """m̂ times this has the true m as its mean."""
    if count < 3:
        raise AnalysisError("m has no unbiased estimate from fewer than three breaks")
    scaled = [n * (1 - 1 / row[0]) for n, row in TABLE.items()]
    return 1 - _between_rows(count, scaled, _LARGE_SAMPLE_BIAS) / count


def m_ratio_point(count: int, level: float) -> float:
    """The value that m̂/m stays below in the share `level` of all samples."""
    if count < 2 or level not in LEVELS:
        raise AnalysisError(f"m̂/m is known for two breaks or more, at the levels {LEVELS}")
    column = 1 + LEVELS.index(level)
    scaled = [math.sqrt(n) * math.log(row[column]) for n, row in TABLE.items()]
    limit = NormalDist().inv_cdf(level) * _LARGE_SAMPLE_SPREAD
    return math.exp(_between_rows(count, scaled, limit) / math.sqrt(count))


def _between_rows(count: int, scaled: list[float], limit: float) -> float:
    """Scaled by their large-sample order, the columns are all but straight in 1/√N."""
    nodes = [-(n**-0.5) for n in TABLE]
    return float(np.interp(-(count**-0.5), [*nodes, 0.0], [*scaled, limit]))
