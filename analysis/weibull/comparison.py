"""One sample against another: before and after ageing, or lot against lot."""

import math
from dataclasses import dataclass

from .bounds import NORMAL_POINT, confidence_bounds
from .likelihood import fit_mle
from .model import NoFit
from .ranks import plotting_positions
from .sample import Interval, Sample, Strengths, as_sample

_LEAST_FOR_MEDIAN_BOUNDS = 5


@dataclass(frozen=True)
class Estimate:
    """A positive quantity with its 95 % bounds, where it has any."""

    value: float
    bounds: Interval | None = None

    @property
    def log_reach(self) -> Interval | None:
        """How far the bounds lie below and above the value, in logarithms."""
        if self.bounds is None or not 0 < self.bounds[0] <= self.bounds[1] < math.inf:
            return None
        return math.log(self.value / self.bounds[0]), math.log(self.bounds[1] / self.value)

    def excludes(self, value: float) -> bool | None:
        return None if self.bounds is None else not self.bounds[0] <= value <= self.bounds[1]

    def over(self, other: "Estimate") -> "Estimate":
        """The ratio of independent estimates; their reaches add in quadrature (Zou's MOVER)."""
        ratio, own, others = self.value / other.value, self.log_reach, other.log_reach
        if own is None or others is None:
            return Estimate(ratio)
        down, up = math.hypot(own[0], others[1]), math.hypot(own[1], others[0])
        return Estimate(ratio, (ratio * math.exp(-down), ratio * math.exp(min(up, 600.0))))


@dataclass(frozen=True)
class Comparison:
    """Each is the second sample over the first, or None where one of them has no such value."""

    median_ratio: Estimate | None
    """Of the standard's medians. Its bounds assume no distribution."""
    fitted_median_ratio: Estimate | None
    """Of the likelihood fits' medians: tighter, if both samples are Weibull."""
    m_ratio: Estimate | None

    @property
    def medians_differ(self) -> bool | None:
        """By the ratio that assumes least, among those that have bounds."""
        for ratio in (self.median_ratio, self.fitted_median_ratio):
            if ratio and ratio.bounds:
                return ratio.excludes(1.0)
        return None


def compare(first: Strengths, second: Strengths) -> Comparison:
    before, after = (_estimates(as_sample(strengths)) for strengths in (first, second))
    return Comparison(
        *(new.over(old) if new and old else None for old, new in zip(before, after, strict=True))
    )


def median_estimate(strengths: Strengths) -> Estimate | None:
    """The standard's median, with the standard error of Price and Bonett from two ranks about it.

    There are no bounds for a very small sample, or where those ranks are tied or censored.
    """
    from scipy.special import bdtr, ndtri

    sample = as_sample(strengths)
    median = plotting_positions(sample).percentile(0.5)
    if median is None:
        return None
    count = sample.count
    rank = max(round((count + 1) / 2 - math.sqrt(count)), 1)
    low, high = (float(sample.strengths[sample.order[k]]) for k in (rank - 1, count - rank))
    uncertain_ranks = sample.censored[sample.order[: count - rank + 1]].any()
    if count < _LEAST_FOR_MEDIAN_BOUNDS or low == high or uncertain_ranks:
        return Estimate(median)
    deviations = -2 * float(ndtri(bdtr(rank - 1, count, 0.5)))
    factor = math.exp(NORMAL_POINT * math.log(high / low) / deviations)
    return Estimate(median, (median / factor, median * factor))


def _estimates(sample: Sample) -> tuple[Estimate | None, Estimate | None, Estimate | None]:
    median = median_estimate(sample)
    try:
        fit, bounds = fit_mle(sample), confidence_bounds(sample)
    except NoFit:
        return median, None, None
    return median, Estimate(fit.percentile(0.5), bounds.percentile(0.5)), Estimate(fit.m, bounds.m)
