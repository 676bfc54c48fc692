"""Which specimens were tested at the same rate or stress. Measured values never agree exactly."""

import math
from collections.abc import Sequence

import numpy as np

from .estimate import Floats, Indices

Labels = Sequence[str | None] | None


def find_levels(values: Floats, labels: Labels, least_ratio: float) -> list[Indices]:
    """The indices of each level, lowest first: by label where all have one, else by value."""
    if labels is None or None in labels:
        return _by_value(values, least_ratio)
    named = np.array(labels)
    levels = [np.flatnonzero(named == label) for label in dict.fromkeys(labels)]
    # Two names for one rate must not pass for two rates.
    centres = np.array([np.median(values[level]) for level in levels])
    return [
        np.concatenate([levels[index] for index in alike])
        for alike in _by_value(centres, least_ratio)
    ]


def _by_value(values: Floats, least_ratio: float) -> list[Indices]:
    """A level ends at a gap of `least_ratio`, or when it has grown four such gaps wide."""
    gap = math.log(least_ratio)
    logs = np.log(values)
    levels: list[list[int]] = []
    for index in np.argsort(logs).tolist():
        if (
            not levels
            or logs[index] - logs[levels[-1][-1]] > gap
            or logs[index] - logs[levels[-1][0]] > 4 * gap
        ):
            levels.append([])
        levels[-1].append(index)
    return [np.array(level, dtype=np.intp) for level in levels]
