"""A control chart of one quantity, such as the median or m, over many runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import AnalysisError
from .bounds import NORMAL_POINT
from .comparison import Estimate
from .sample import Floats, Interval

LEAST_RUNS = 5
_DEVIATIONS = 3.0
_MEDIAN_RANGE_IN_DEVIATIONS = 0.954


@dataclass(frozen=True)
class ControlChart:
    centre: float
    limits: list[Interval | None]
    """For each run; wider for a run that is less precise than the others."""
    out_of_line: list[int]
    """Indices of the runs beyond their limits."""
    drift: Estimate
    """The factor by which the quantity changes from one run to the next."""


def control_chart(runs: Sequence[Estimate | None]) -> ControlChart:
    """An individuals chart of the logarithms, in the order given; None is a run with no value.

    The deviation comes from the median step between runs, which neither a stray run nor a shift
    inflates. It is never taken as less than the sampling error of a typical run, or of this one.
    """
    known = {index: run for index, run in enumerate(runs) if run is not None}
    if len(known) < LEAST_RUNS:
        raise AnalysisError(f"control limits take at least {LEAST_RUNS} runs")
    logs = np.log([run.value for run in known.values()])
    errors = np.array([sum(run.log_reach or ()) / (2 * NORMAL_POINT) for run in known.values()])
    between = np.median(np.abs(np.diff(logs))) / _MEDIAN_RANGE_IN_DEVIATIONS
    reaches = _DEVIATIONS * np.maximum(errors, max(between, np.median(errors), 1e-9))
    centre = float(np.median(logs))
    limits = {
        index: (math.exp(centre - reach), math.exp(centre + reach))
        for index, reach in zip(known, reaches, strict=True)
    }
    places = np.array(list(known))
    return ControlChart(
        math.exp(centre),
        [limits.get(index) for index in range(len(runs))],
        places[np.abs(logs - centre) > reaches].tolist(),
        _drift(places.astype(np.float64), logs),
    )


def _drift(places: Floats, logs: Floats) -> Estimate:
    from scipy.special import stdtrit

    across, up = places - places.mean(), logs - np.median(logs)
    slope = float(across @ up / (across @ across))
    freedom = logs.size - 2
    error = math.sqrt(np.var(up - slope * across) * logs.size / freedom / (across @ across))
    reach = float(stdtrit(freedom, 0.975)) * error
    return Estimate(math.exp(slope), (math.exp(slope - reach), math.exp(slope + reach)))
