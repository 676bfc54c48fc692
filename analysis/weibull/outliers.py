"""The one outlier rule: a gap that is too wide for a Weibull sample.

On a Weibull plot the gaps in ln σ between neighbours, each divided by its step in w, are close to
independent exponential variables of one mean, whatever m and s0 are. So a gap can be judged
against those on the side of the bulk with no fit, which the outliers would spoil, and several
outliers cannot hide one another.
"""

import numpy as np

from .ranks import plotting_positions
from .sample import Floats, Mask, Strengths, as_sample

OUTLIER_RULE = (
    "Breaks in the weakest or strongest third are flagged when the gap that parts them from the "
    "rest is so wide that fewer than 1 Weibull sample in 100 would show one."
)
_FALSE_ALARMS_EACH_END = 0.005
_LEAST_BREAKS = 5
_LEAST_GAP_W = 0.5
"""On the plot's scale. In a large sample, a machine's steps in load leave smaller gaps."""
_COARSEST_ROUNDING = 0.05
"""As a share of the median. A wider step between tied values is a gap, not rounding."""


def find_outliers(strengths: Strengths) -> Mask:
    """True for each flagged break, in the order given. Nothing is dropped here."""
    sample = as_sample(strengths)
    flagged = np.zeros(sample.count, dtype=bool)
    if sample.breaks < _LEAST_BREAKS:
        return flagged
    positions = plotting_positions(sample)
    values, steps = positions.strengths, np.diff(positions.w)
    rounding = _rounding(values)
    weak = _beyond_gap(*_gaps(values, steps, rounding), steps)
    # Just above a proof stress the breaks crowd, which would make the top gaps look wide.
    gaps, doubts = _gaps(values - sample.proof_stress, steps, rounding)
    strong = _beyond_gap(gaps[weak:][::-1], doubts[weak:][::-1], steps[weak:][::-1])
    flagged[positions.indices[:weak]] = True
    flagged[positions.indices[sample.breaks - strong :]] = True
    return flagged


def _rounding(values: Floats) -> float:
    """The step to which the values were rounded, where ties show that they were."""
    gaps = np.diff(values)
    coarsest = _COARSEST_ROUNDING * float(values[values.size // 2])
    tied = gaps < 1e-7 * coarsest
    return float(gaps[~tied].min(initial=coarsest)) if tied.any() else 0.0


def _gaps(values: Floats, steps: Floats, rounding: float) -> tuple[Floats, Floats]:
    """Each gap, and how much of it rounding may account for."""
    return np.diff(np.log(values)) / steps, np.log1p(rounding / values[:-1]) / steps


def _beyond_gap(gaps: Floats, doubts: Floats, steps: Floats) -> int:
    """How many values lie before the innermost gap that is too wide; the gaps run inwards."""
    if gaps.size + 1 < _LEAST_BREAKS:
        return 0
    rank = np.arange(1, (gaps.size + 1) // 3 + 1)
    inner = np.cumsum(gaps[::-1])[::-1][rank] + doubts[rank]
    ratio = np.maximum(gaps - doubts, 0.0)[rank - 1] / np.maximum(inner, 1e-300)
    log_chance = -(gaps.size - rank) * np.log1p(ratio)
    # The shares 1/(k (k + 1)) add up to one, however many gaps are tried.
    too_wide = log_chance < np.log(_FALSE_ALARMS_EACH_END / (rank * (rank + 1.0)))
    too_wide &= ratio * (gaps.size - rank) * steps[rank - 1] > _LEAST_GAP_W
    return int(rank[too_wide].max(initial=0))
