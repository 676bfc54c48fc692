"""The instant of a break and the load at it, from the samples just before."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..control.events import Floats
from .trace import Trace, noise_N

_LOADED_SHARE = 0.85
"""The ringing after a break does not swing back this far."""
_MOST_FITTED, _FEWEST_FITTED = 192, 6
_INLIER_NOISES = 5.0


@dataclass(frozen=True)
class BreakPoint:
    time_s: float
    force_N: float
    gap_s: float
    """Between the last sample under load and the next; the break lies somewhere within."""
    last_loaded_s: float


def locate_break(trace: Trace, declared_s: float, load_N: float) -> BreakPoint:
    """A line through the last samples, carried to the middle of the gap in which they end.

    Noise averages out of the line, and a spike is no part of it. `declared_s` and `load_N` are
    what the break detector reported.
    """
    end = int(np.searchsorted(trace.time_s, declared_s, side="right"))
    loaded = np.flatnonzero(trace.despiked().force_N[: max(end - 1, 1)] >= _LOADED_SHARE * load_N)
    end = int(loaded[-1]) + 2 if len(loaded) else end
    count = _MOST_FITTED
    while True:
        span = slice(max(0, end - count), end)
        time_s, force_N = trace.time_s[span], trace.force_N[span]
        slope, level_N, inliers, straight = _robust_line(time_s - time_s[-1], force_N)
        if straight or count <= _FEWEST_FITTED:
            break
        count //= 2
    last = span.start + int(np.flatnonzero(inliers)[-1])
    last_s = float(trace.time_s[last])
    gap_s = float(trace.time_s[last + 1]) - last_s if last + 1 < len(trace.time_s) else 0.0
    break_s = last_s + gap_s / 2
    return BreakPoint(break_s, level_N + slope * (break_s - float(time_s[-1])), gap_s, last_s)


def _robust_line(time_s: Floats, force_N: Floats) -> tuple[float, float, NDArray[np.bool_], bool]:
    """Slope, value at time 0, which samples lie on the line, and whether nearly all do."""
    half = len(time_s) // 2
    apart_s = time_s[half : 2 * half] - time_s[:half]
    slopes = (force_N[half : 2 * half] - force_N[:half])[apart_s > 0] / apart_s[apart_s > 0]
    slope = float(np.median(slopes)) if len(slopes) else 0.0
    level_N = float(np.median(force_N - slope * time_s))
    scatter_N = max(noise_N(force_N), 2e-5 * abs(level_N))
    distance_N = np.abs(force_N - level_N - slope * time_s)
    inliers = distance_N <= max(_INLIER_NOISES * scatter_N, float(np.median(distance_N)))
    if np.ptp(time_s[inliers]) > 0:
        slope, level_N = map(float, np.polyfit(time_s[inliers], force_N[inliers], 1))
    # A slip or a corner just before the break leaves loaded samples off the line.
    near = (distance_N > _INLIER_NOISES * scatter_N) & (force_N > _LOADED_SHARE * level_N)
    return slope, level_N, inliers, bool(np.count_nonzero(near) <= 2)
