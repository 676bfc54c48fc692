"""What hangs on the cell during a calibration, in place of a fibre."""

import math

from .settings import MachineSettings

_SWING_SHARE = 0.03
_SWING_HZ = 1.4
_SWING_DECAY_S = 1.2
_STEEL_LINK_MM_N = 1e-4


class DeadWeight:
    """It bobs on its string for some seconds after it has been hung."""

    broke = None

    def __init__(self, weight_N: float, time_s: float) -> None:
        self.force_N = self._weight_N = weight_N
        self._hung_s = time_s

    def advance(self, time_s: float, position_mm: float) -> None:
        since_s = time_s - self._hung_s
        swing = math.exp(-since_s / _SWING_DECAY_S) * math.cos(math.tau * _SWING_HZ * since_s)
        self.force_N = self._weight_N * (1 + _SWING_SHARE * swing)


class RigidLink:
    broke = None

    def __init__(self, machine: MachineSettings, mounted_at_mm: float) -> None:
        self.force_N = 0.0
        self._taut_at_mm = mounted_at_mm + machine.slack_mm
        self._compliance_mm_N = machine.compliance_mm_N + _STEEL_LINK_MM_N

    def advance(self, time_s: float, position_mm: float) -> None:
        self.force_N = max(0.0, position_mm - self._taut_at_mm) / self._compliance_mm_N
