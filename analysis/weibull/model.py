"""The two-parameter Weibull distribution, and the scale on which it is a straight line."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import AnalysisError
from .sample import Floats, Sample

SAME_STRENGTH = 1e-9
"""Strengths that differ by less than this share are equal but for floating-point rounding."""


class NoFit(AnalysisError):
    """The data are sound, but the model has no estimate from them."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"No fit exists: {reason}.")
        self.reason = reason

    def __reduce__(self) -> tuple[type["NoFit"], tuple[str]]:
        return NoFit, (self.reason,)


def ordinate(probability: ArrayLike) -> Floats:
    """w = ln(−ln(1 − F)), the height on a Weibull plot."""
    share = np.asarray(probability, dtype=np.float64)
    if not np.all((share > 0) & (share < 1)):
        raise AnalysisError("a probability must lie between 0 and 1")
    return np.asarray(np.log(-np.log1p(-share)))


@dataclass(frozen=True)
class WeibullFit:
    """`F = 1 − exp(−(σ/s0)^m)`. With a proof stress, m and s0 describe the fibre before the proof
    test, and the percentiles the fibre that passed it."""

    m: float
    s0: float
    proof_stress: float = 0.0

    def percentile(self, p: float) -> float:
        return float(self.strength_at(ordinate(p)))

    def strength_at(self, w: ArrayLike) -> Floats:
        height = np.asarray(w, dtype=np.float64)
        if self.proof_stress:
            height = np.logaddexp(height, self.m * math.log(self.proof_stress / self.s0))
        with np.errstate(over="ignore"):
            return np.asarray(self.s0 * np.exp(height / self.m))

    def flaws_below(self, stress: ArrayLike) -> Floats:
        """The mean number of flaws in a specimen that are weaker than this: −ln(1 − F)."""
        flaws = (np.asarray(stress, dtype=np.float64) / self.s0) ** self.m
        return np.asarray(np.maximum(flaws - (self.proof_stress / self.s0) ** self.m, 0.0))


def require_scatter(sample: Sample) -> None:
    """The conditions without which no two-parameter fit exists."""
    if not sample.breaks:
        raise NoFit("no specimen broke")
    if sample.count == 1:
        raise NoFit("a single strength says nothing of the scatter")
    weakest = sample.strengths[~sample.censored].min() if sample.survivors else sample.lowest
    if weakest < sample.highest * (1 - SAME_STRENGTH):
        return
    if not sample.survivors:
        raise NoFit(f"all {sample.count} strengths are equal, so m would be infinite")
    breaks = "the only break is" if sample.breaks == 1 else "all breaks are"
    raise NoFit(f"{breaks} at the highest stress that any specimen saw, so m would be infinite")
