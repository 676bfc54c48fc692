"""Times and stresses as people say them."""

import math

YEAR_S = 365.25 * 86400
_UNITS = ((YEAR_S, "years"), (86400, "days"), (3600, "h"), (60, "min"))


def duration_text(duration_s: float) -> str:
    if duration_s == math.inf:
        return "unlimited"
    size, unit = next(((size, unit) for size, unit in _UNITS if duration_s >= 2 * size), (1, "s"))
    return f"{duration_s / size:.3g} {unit}"


def stress_text(stress_GPa: float) -> str:
    return f"{1000 * stress_GPa:.4g} MPa"
