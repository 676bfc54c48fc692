"""The three kinds of slip in annex B of IEC 60793-1-31.

Slip is what the grips give of the stage's pull. It only grows, and is scaled by the compliance of
the load train, so that each kind keeps its shape at any gauge length.
"""

import numpy as np


class Grip:
    """A grip that holds."""

    def __init__(self, compliance_mm_N: float, random: np.random.Generator) -> None:
        self.slip_mm = 0.0
        self._compliance_mm_N = compliance_mm_N
        self._random = random
        self._furthest_mm = 0.0

    def follow(self, pull_mm: float) -> float:
        """The slip, once the stage has pulled this far beyond the slack."""
        if pull_mm > self._furthest_mm:
            further_mm, self._furthest_mm = pull_mm - self._furthest_mm, pull_mm
            self.slip_mm += self._slips_mm(pull_mm / self._compliance_mm_N, further_mm)
        return self.slip_mm

    def _slips_mm(self, pull_N: float, further_mm: float) -> float:
        """`pull_N` is the force that the pull would give in a linear train with no slip."""
        return 0.0


class GradualGrip(Grip):
    """Gives ever more of the pull as the load rises."""

    def _slips_mm(self, pull_N: float, further_mm: float) -> float:
        return 0.7 * pull_N / (pull_N + 60.0) * further_mm


class IrregularGrip(Grip):
    """Holds, then gives most of the pull for a while, then holds again."""

    _share = 0.0
    _change_at_N = 5.0

    def _slips_mm(self, pull_N: float, further_mm: float) -> float:
        if pull_N > self._change_at_N:
            self._share = 0.0 if self._share else self._random.uniform(0.5, 0.9)
            self._change_at_N += self._random.uniform(*((0.8, 3.0) if self._share else (3.0, 10.0)))
        return self._share * further_mm


class SawtoothGrip(Grip):
    """Sticks, and lets go a few per cent of the load at a time."""

    _lets_go_at_N = 8.0

    def _slips_mm(self, pull_N: float, further_mm: float) -> float:
        if pull_N < self._lets_go_at_N:
            return 0.0
        drop_N = self._random.uniform(0.02, 0.08) * (pull_N - self.slip_mm / self._compliance_mm_N)
        self._lets_go_at_N = pull_N + drop_N + self._random.uniform(2.0, 6.0)
        return drop_N * self._compliance_mm_N


GRIPS: dict[str, type[Grip]] = {
    "gradual": GradualGrip,
    "irregular": IrregularGrip,
    "sawtooth": SawtoothGrip,
}
