"""Tells a break from a spike and from a slip, sample by sample."""

from collections.abc import Iterable

BREAK_SHARE = 0.5
"""A break takes the force below this share of the load; a slip costs a few per cent."""
_LOW_SAMPLES = 3


class BreakDetector:
    """Feed it every sample. `filtered_N`, the median of the last three, knows no lone spike."""

    __slots__ = ("_low", "_newer_N", "_older_N", "broke", "filtered_N", "least_N", "load_N")

    def __init__(self, least_N: float, force_N: float = 0.0) -> None:
        self.least_N = least_N
        """Below this load nothing counts as a break."""
        self.load_N = force_N
        """The load that an intact fibre would still carry."""
        self.filtered_N = self._older_N = self._newer_N = force_N
        self.broke = False
        self._low = 0

    @property
    def suspects(self) -> bool:
        return self._low > 0

    def feed(self, force_N: float) -> float:
        low_N, high_N = self._older_N, self._newer_N
        self._older_N, self._newer_N = high_N, force_N
        if low_N > high_N:
            low_N, high_N = high_N, low_N
        self.filtered_N = median_N = (
            low_N if force_N < low_N else high_N if force_N > high_N else force_N
        )
        if median_N < BREAK_SHARE * self.load_N and self.load_N > self.least_N:
            self._low += 1
            if self._low >= _LOW_SAMPLES:
                self.broke = True
        elif not self.broke:
            self._low = 0
            if median_N > self.load_N:
                self.load_N = median_N
        return median_N

    def relax(self, by_N: float) -> None:
        """The stage has backed off, so the force may fall by this much."""
        if not self._low:
            self.load_N -= by_N


def first_break(forces_N: Iterable[float], least_N: float) -> tuple[int, float] | None:
    """The index at which a live test would have declared the break, and the load before it."""
    detector = BreakDetector(least_N)
    for index, force_N in enumerate(forces_N):
        detector.feed(force_N)
        if detector.broke:
            return index, detector.load_N
    return None
