"""The limits that stop the stage, checked on every tick before it is told to move."""

import math

from ..errors import MachineFault
from .motions import Context

_UNANSWERED_SHARE = 0.15
_LEAST_UNANSWERED_N = 4.0


class Guards:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._sensing = context.sensing
        self._limits = context.rig.limits
        self._start_mm = context.rig.start_mm
        self._acceleration_mm_s2 = context.rig.stage.acceleration_mm_s2
        self.watch(0.0)

    def watch(self, now_s: float, time_limit_s: float = math.inf, *, taut: bool = False) -> None:
        """A new step begins. On a taut fibre, travel must change the force."""
        self._time_limit_s, self._give_up_s = time_limit_s, now_s + time_limit_s
        self._taut = taut
        self._anchor_N = self._sensing.force_N
        self._unanswered_mm = 0.0

    def check(self, now_s: float, velocity_mm_s: float, elapsed_s: float) -> None:
        sensing, limits = self._sensing, self._limits
        # An overloaded cell must not keep the operator from backing off.
        if velocity_mm_s > 0 or self._taut:
            if sensing.overloaded:
                raise MachineFault(
                    f"The load cell is overloaded; its capacity is {sensing.cell.capacity_N:g} N",
                    "Release the load, and check the cell's calibration.",
                )
            if sensing.detector.filtered_N > limits.force_N:
                raise MachineFault(
                    f"The force reached its limit of {limits.force_N:g} N",
                    "Release the load, and check what is mounted.",
                )
            if sensing.frozen(velocity_mm_s):
                raise MachineFault(
                    f"The load cell's reading is frozen at {sensing.force_N:.3f} N",
                    "Switch its amplifier off and on, and check its cable.",
                )
        if velocity_mm_s:
            stopping_s = self._context.period_s + abs(velocity_mm_s) / self._acceleration_mm_s2 / 2
            travel_mm = sensing.position_mm - self._start_mm + velocity_mm_s * stopping_s
            if travel_mm > limits.travel_mm and velocity_mm_s > 0:
                raise MachineFault(
                    f"The stage reached its travel limit of {limits.travel_mm:g} mm",
                    "Mount the fibre with less slack, and check the grips.",
                )
        if now_s > self._give_up_s:
            raise MachineFault(
                f"The ramp reached its time limit of {self._time_limit_s:.4g} s",
                "Check the grips, the rate and the time limit.",
            )
        if self._taut:
            self._check_answer(velocity_mm_s * elapsed_s)

    def _check_answer(self, commanded_mm: float) -> None:
        """Commanded travel is counted, so that a stage which does not move is caught too."""
        sensing = self._sensing
        force_N = sensing.force_N
        expected_N = _LEAST_UNANSWERED_N + _UNANSWERED_SHARE * abs(force_N)
        if abs(force_N - self._anchor_N) > 0.05 * expected_N + 6 * sensing.noise_N:
            self._anchor_N, self._unanswered_mm = force_N, 0.0
            return
        self._unanswered_mm += commanded_mm
        if abs(self._unanswered_mm) * sensing.stiffness.firmest_N_mm > expected_N:
            raise MachineFault(
                f"The stage travelled {abs(self._unanswered_mm):.1f} mm with no force in answer",
                "Check that the grips hold, the load cell is attached and the stage really moves.",
            )
