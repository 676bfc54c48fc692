"""The weakest link: `F = 1 − exp(−L N(σ))`, N being the flaws per length weaker than σ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import AnalysisError
from .bounds import Bounds, RatioBounds
from .goodness import SIGNIFICANCE
from .likelihood import Profile
from .model import NoFit, WeibullFit, ordinate
from .sample import Floats, Interval, Sample, Strengths, as_sample, pooled

_SMALL_SAMPLE_EXCESS = 2.3
"""The likelihood ratio of a fit to r breaks has a mean of about 2 + this/r, rather than 2."""


@dataclass(frozen=True)
class Agreement:
    """A likelihood-ratio test of one curve for all samples against a curve for each."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @property
    def holds(self) -> bool:
        return self.p_value >= SIGNIFICANCE


@dataclass(frozen=True)
class LengthScaling:
    """A fit that belongs to one length, and what follows from it at any other."""

    fit: WeibullFit
    bounds: Bounds
    length: float = 1.0

    def at_length(self, length: float) -> WeibullFit:
        s0 = self.fit.s0 * math.exp(min(-self._rise(length) / self.fit.m, 600.0))
        return WeibullFit(self.fit.m, s0, self.fit.proof_stress)

    def percentile_bounds(self, p: float, length: float) -> Interval:
        return self.bounds.at(float(ordinate(p)) - self._rise(length))

    def _rise(self, length: float) -> float:
        _check_length(length)
        return math.log(length / self.length)


def fit_lengths(samples: Sequence[Strengths], lengths: Sequence[float]) -> LengthScaling:
    """One curve through samples of several gauge lengths. Its s0 is that of unit length."""
    profile = Profile(*_joined([as_sample(sample) for sample in samples], lengths))
    return LengthScaling(profile.fit(), RatioBounds(profile))


def agreement(samples: Sequence[Strengths], lengths: Sequence[float] | None = None) -> Agreement:
    """Whether length scaling holds or, with no lengths, whether the samples are alike."""
    from scipy.special import chdtrc

    each = [as_sample(sample) for sample in samples]
    if len(each) < 2:
        raise AnalysisError("a test of agreement takes at least two samples")
    whole, specimen_lengths = _joined(each, [1.0] * len(each) if lengths is None else lengths)
    together = _peak(Profile(whole, specimen_lengths))
    together += float(np.log(specimen_lengths[~whole.censored]).sum())
    try:
        apart = sum(_peak(Profile(sample)) for sample in each)
    except NoFit as error:
        raise NoFit(f"in one of the samples {error.reason}") from None
    freedom = 2 * (len(each) - 1)
    excess = _SMALL_SAMPLE_EXCESS * (sum(1 / sample.breaks for sample in each) - 1 / whole.breaks)
    statistic = max(2 * (apart - together), 0.0) * freedom / (freedom + excess)  # Bartlett
    return Agreement(statistic, freedom, float(chdtrc(freedom, statistic)))


def _peak(profile: Profile) -> float:
    return profile.height(profile.fit().m)


def _joined(samples: Sequence[Sample], lengths: Sequence[float]) -> tuple[Sample, Floats]:
    if len(samples) != len(lengths):
        raise AnalysisError(f"there are {len(lengths)} lengths for {len(samples)} samples")
    for length in lengths:
        _check_length(length)
    counts = [sample.count for sample in samples]
    return pooled(samples), np.repeat(np.asarray(lengths, dtype=np.float64), counts)


def _check_length(length: float) -> None:
    if not 0 < length < math.inf:
        raise AnalysisError(f"a length must be above zero, not {length:g}")
