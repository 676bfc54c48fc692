"""Whether one Weibull distribution describes the sample: the Anderson-Darling test."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import AnalysisError
from .likelihood import fit_mle
from .model import WeibullFit
from .ranks import plotting_positions
from .sample import Floats, Sample, Strengths, as_sample

SIGNIFICANCE = 0.05
_LEAST_BREAKS = 5
_SIMULATED_SAMPLES = 399
_MOST_SIMULATED_BREAKS = 500
"""The statistic's distribution has long settled by then."""
_MOST_SIMULATED_SPECIMENS = 20_000


@dataclass(frozen=True)
class Goodness:
    statistic: float
    p_value: float

    @property
    def fits(self) -> bool:
        return self.p_value >= SIGNIFICANCE


def goodness_of_fit(strengths: Strengths) -> Goodness:
    """The p-value allows for m and s0 having been fitted to the same data."""
    sample = as_sample(strengths)
    if sample.breaks < _LEAST_BREAKS:
        raise AnalysisError(f"a test of fit takes at least {_LEAST_BREAKS} breaks")
    fit = fit_mle(sample)
    if not sample.complete:
        statistic = _exposure_statistic(sample, fit)
        return Goodness(statistic, _simulated_p_value(sample, fit, statistic))
    flaws = np.maximum(fit.flaws_below(sample.strengths[sample.order]), 1e-300)
    statistic = _anderson_darling(np.log(-np.expm1(-flaws)), -flaws)
    # The observed significance level of MIL-HDBK-17 for a fitted Weibull distribution.
    adjusted = statistic * (1 + 0.2 / math.sqrt(sample.count))
    log_odds = -0.10 + 1.24 * math.log(adjusted) + 4.48 * adjusted
    return Goodness(statistic, 1 / (1 + math.exp(min(log_odds, 700.0))))


def _anderson_darling(log_below: Floats, log_above: Floats) -> float:
    count = log_below.size
    return float(-count - np.mean((2 * np.arange(count) + 1) * (log_below + log_above[::-1])))


def _exposure_statistic(sample: Sample, fit: WeibullFit) -> float:
    """Against the expected breaks so far, summed over all specimens, the breaks fall uniformly."""
    flaws = fit.flaws_below(sample.strengths[sample.order])
    exposure = np.cumsum(flaws) + flaws * np.arange(sample.count)[::-1]
    shares = exposure[~sample.censored[sample.order]] / exposure[-1]
    # The strongest specimen is at 1 by construction; if it broke, it tells nothing.
    shares = np.clip(shares[shares < 1 - 1e-12], 1e-300, None)
    return _anderson_darling(np.log(shares), np.log1p(-shares)) if shares.size else math.inf


def _simulated_p_value(sample: Sample, fit: WeibullFit, statistic: float) -> float:
    """Samples from the fit, censored at stresses drawn as the sample's own survivors suggest."""
    rng = np.random.default_rng(0)
    count = min(
        sample.count,
        _MOST_SIMULATED_BREAKS * sample.count // sample.breaks,
        _MOST_SIMULATED_SPECIMENS,
    )
    stops = plotting_positions(Sample(sample.strengths, ~sample.censored))
    limits = np.append(stops.strengths, math.inf)
    edges = np.append((stops.probabilities[:-1] + stops.probabilities[1:]) / 2, stops.reach)
    tried = worse = 1
    for _ in range(_SIMULATED_SAMPLES):
        drawn = fit.strength_at(np.log(rng.standard_exponential(count)))
        limit = limits[np.searchsorted(edges[: stops.strengths.size], rng.random(count))]
        try:
            trial = Sample(np.minimum(drawn, limit), drawn > limit, sample.proof_stress)
            worse += _exposure_statistic(trial, fit_mle(trial)) >= statistic
        except AnalysisError:
            continue
        tried += 1
    return worse / tried
