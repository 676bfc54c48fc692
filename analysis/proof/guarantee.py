"""What passing a proof test guarantees. Strengths here are inert strengths."""

import math

import numpy as np

from ..crack_growth import PowerLaw, exp_or_inf
from .cycle import ProofCycle


def least_strength_GPa(law: PowerLaw, level_GPa: float, unload_rate_MPa_s: float) -> float:
    """Cracks go on growing while the load falls, so this is below the level."""
    n, growth_GPa3 = law.n, law.B_GPa2_s * unload_rate_MPa_s / 1000
    critical_GPa = math.cbrt(growth_GPa3 * (n - 2))
    if level_GPa <= critical_GPa:
        return level_GPa * math.pow(1 - level_GPa**3 / (growth_GPa3 * (n + 1)), 1 / (n - 2))
    return critical_GPa * math.pow(3 / (n + 1), 1 / (n - 2))


def least_life_s(law: PowerLaw, least_GPa: float, stress_GPa: float) -> float:
    """`B Smin^(n−2) σ^(−n)`; none at all under a stress that is not below that strength."""
    if stress_GPa >= least_GPa:
        return 0.0
    return law.B_GPa2_s / least_GPa**2 * exp_or_inf(law.n * math.log(least_GPa / stress_GPa))


def inert_strength_after_GPa(
    fraction: float, law: PowerLaw, cycle: ProofCycle, s0_GPa: float, m: float
) -> float:
    """The strength below which this fraction of the survivors lie; S0 and m are those before."""
    n = law.n
    log_used = (
        n * math.log(cycle.level_GPa)
        + math.log(cycle.effective_time_s(n) / law.B_GPa2_s)
        - (n - 2) * math.log(s0_GPa)
    )
    # ln((Pa + Pp)^k − Pp^k) with k = (n−2)/m, in logarithms since Pp spans hundreds of decades.
    log_ratio = math.log(-math.log1p(-fraction)) - log_used * m / (n - 2)
    rise = (n - 2) / m * float(np.logaddexp(0.0, log_ratio))
    log_left = log_used + rise + math.log(-math.expm1(-rise)) if rise else -math.inf
    least_GPa = least_strength_GPa(law, cycle.level_GPa, cycle.unload_rate_MPa_s)
    log_least = (n - 2) * math.log(least_GPa / s0_GPa)
    return s0_GPa * math.exp(float(np.logaddexp(log_left, log_least)) / (n - 2))
