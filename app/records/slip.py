"""Names the slip of a grip, as annex B does, from force against travel on a rising ramp."""

import numpy as np

from ..control.events import Floats
from .trace import Trace, noise_N

SLIP_KINDS = ("sawtooth", "irregular", "gradual")
"""Each can pass for a later one on a short ramp."""
_TOE_SHARE = 0.15
"""Below this share of the peak the fibre is still settling on the capstans."""
_DROP_SHARE = 0.007
_DROP_NOISES = 10
_MOST_BINS, _FEWEST_BINS = 32, 6
_STEP_SIZE = 0.3
"""A jump of the compliance, from one bin to the next, by this share is an uneven step."""
_DROOP = 1.03
"""Silica stiffens, so a sound pull's compliance falls. One that rises by this factor droops."""


def find_slip(ramp: Trace) -> str | None:
    """`sawtooth`, `irregular`, `gradual`, or None. `ramp` ends before any break.

    With no positions, time stands for travel, as it does at a constant speed.
    """
    if len(ramp.time_s) < 8 * _FEWEST_BINS:
        return None
    force_N = ramp.despiked().force_N[1:-1]
    travel = (ramp.time_s if np.isnan(ramp.position_mm).any() else ramp.position_mm)[1:-1]
    scatter_N = noise_N(ramp.force_N)
    highest_N = np.maximum.accumulate(force_N)
    taut = highest_N > force_N[0] + _TOE_SHARE * (highest_N[-1] - force_N[0])
    force_N, highest_N, travel = force_N[taut], highest_N[taut], travel[taut]
    dropped = highest_N - force_N > _DROP_SHARE * highest_N + _DROP_NOISES * scatter_N
    if drops := len(np.unique(highest_N[dropped])):
        return "sawtooth" if drops > 1 else "irregular"
    compliance = _compliance(force_N, travel, scatter_N)
    if compliance is None:
        return None
    if np.abs(np.diff(np.log(compliance))).max() > _STEP_SIZE:
        return "irregular"
    third = len(compliance) // 3
    droops = np.median(compliance[-third:]) > _DROOP * np.median(compliance[:third])
    return "gradual" if droops else None


def _compliance(force_N: Floats, travel: Floats, scatter_N: float) -> Floats | None:
    """Travel for each newton, in equal bins of force; None if the ramp is too short to tell."""
    if not len(force_N):
        return None
    span_N = float(np.ptp(force_N))
    bins = int(min(_MOST_BINS, len(force_N) / 8, span_N / max(40 * scatter_N, 1e-12)))
    if bins < _FEWEST_BINS:
        return None
    index = np.minimum(((force_N - force_N.min()) / span_N * bins).astype(int), bins - 1)
    counts = np.bincount(index, minlength=bins)
    filled = counts > 0
    mean_N, mean_travel = (
        np.bincount(index, values, bins)[filled] / counts[filled] for values in (force_N, travel)
    )
    compliance: Floats = np.diff(mean_travel) / np.diff(mean_N)
    return compliance if len(compliance) >= 3 and (compliance > 0).all() else None
