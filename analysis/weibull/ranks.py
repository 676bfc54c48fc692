"""What follows from the order of the strengths: plotting positions, percentiles, rank fits."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import AnalysisError
from .model import SAME_STRENGTH, NoFit, WeibullFit, ordinate, require_scatter
from .sample import Floats, Sample, Strengths, as_sample


@dataclass(frozen=True)
class Positions:
    """The breaks from weak to strong. Survivors have no position, but they move the others'."""

    indices: NDArray[np.intp]
    """Into the sample."""
    strengths: Floats
    probabilities: Floats
    reach: float
    """The share of the fibre that is estimated to have broken after the strongest break."""

    @property
    def w(self) -> Floats:
        return ordinate(self.probabilities)

    def percentile(self, p: float) -> float | None:
        """None where too few broke to reach it."""
        if not 0 < p < 1:
            raise AnalysisError(f"a percentile is a share between 0 and 1, not {p:g}")
        if p > self.reach + 1e-12:
            return None
        return float(np.interp(p, self.probabilities, self.strengths))


@dataclass(frozen=True)
class RegressionFit:
    m: float
    s0: float
    correlation: float


def plotting_positions(strengths: Strengths) -> Positions:
    """`(k − 0.5)/N`; with survivors, the middle of each Kaplan-Meier step, which generalises it."""
    sample = as_sample(strengths)
    ranks = np.flatnonzero(~sample.censored[sample.order])
    if sample.survivors:
        broken = np.concatenate(([0.0], 1 - np.cumprod(1 - 1 / (sample.count - ranks))))
        probabilities, reach = (broken[:-1] + broken[1:]) / 2, float(broken[-1])
    else:
        probabilities, reach = (ranks + 0.5) / sample.count, 1.0
    indices = sample.order[ranks]
    return Positions(indices, sample.strengths[indices], probabilities, reach)


def percentile(strengths: Strengths, p: float) -> float:
    """IEC 60793-1-31: the strength at rank `p N + 0.5`, interpolated; the median is p = 0.5.

    A rank outside the sample gives the weakest or the strongest break.
    """
    value = plotting_positions(strengths).percentile(p)
    if value is None:
        raise AnalysisError(f"too few specimens broke to reach the {100 * p:g} % point")
    return value


def fit_rank(strengths: Strengths) -> WeibullFit:
    """The standard's simple rank method (A), from the 15, 50 and 85 % points."""
    sample = as_sample(strengths)
    positions = straight_line_positions(sample)
    if positions.probabilities[0] > 0.15 or positions.probabilities[-1] < 0.85:
        cause = "too few specimens broke" if sample.survivors else "it takes four specimens"
        raise NoFit(f"{cause} to span the 15 and 85 % points")
    shares = (0.15, 0.5, 0.85)
    low, median, high = np.interp(shares, positions.probabilities, positions.strengths)
    if low > high * (1 - SAME_STRENGTH):
        raise NoFit("the 15 and 85 % points are equal, so m would be infinite")
    w_low, w_median, w_high = ordinate(shares)
    m = float(w_high - w_low) / math.log(high / low)
    return WeibullFit(m, float(median * np.exp(-w_median / m)))


def fit_regression(strengths: Strengths) -> RegressionFit:
    """Rank regression: least squares of w on ln σ, through the points of the plot."""
    positions = straight_line_positions(as_sample(strengths))
    return regress(np.log(positions.strengths), positions.w)


def regress(logs: Floats, w: Floats) -> RegressionFit:
    across, up = logs - logs.mean(), w - w.mean()
    both, wide, tall = (float(np.sum(terms)) for terms in (across * up, across**2, up**2))
    m = both / wide
    s0 = float(np.exp(logs.mean() - w.mean() / m))
    return RegressionFit(m, s0, min(both / math.sqrt(wide * tall), 1.0))


def straight_line_positions(sample: Sample) -> Positions:
    """The points of the plot, provided that a line through them means something."""
    require_scatter(sample)
    if sample.proof_stress:
        raise NoFit("proof-tested fibre is not a straight line on the plot")
    positions = plotting_positions(sample)
    if positions.strengths[0] > positions.strengths[-1] * (1 - SAME_STRENGTH):
        raise NoFit("a line needs breaks at two different strengths")
    return positions
