"""The zero check before each pull."""

from collections.abc import Sequence

import numpy as np

from ..errors import MachineFault
from .limits import Limits

_LARGEST_SHIFT_N = 0.5
_MAD_TO_SIGMA = 1.4826


def level_and_noise_N(forces_N: Sequence[float]) -> tuple[float, float]:
    """Mean and standard deviation, leaving out spikes."""
    forces = np.asarray(forces_N)
    distances = np.abs(forces - np.median(forces))
    reach = max(5 * _MAD_TO_SIGMA * float(np.median(distances)), float(np.quantile(distances, 0.9)))
    quiet = forces[distances <= reach]
    return float(quiet.mean()), float(quiet.std())


def check_zero(unloaded_N: float, shift_N: float, noise_N: float, limits: Limits) -> None:
    """A tare must not hide a load, nor a damaged cell."""
    advice = "Make sure that the fibre is slack and that nothing touches the load cell."
    if abs(unloaded_N) > limits.zero_N:
        raise MachineFault(
            f"The zero check failed: the load cell reads {unloaded_N:.2f} N with no load, "
            f"and {limits.zero_N:.3g} N is allowed",
            advice,
        )
    if abs(shift_N) > _LARGEST_SHIFT_N + 5 * noise_N:
        raise MachineFault(
            f"The zero check failed: the zero has moved by {shift_N:.2f} N since the last one",
            advice,
        )
