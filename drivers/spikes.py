"""Drops the lone wrong values that a garbled byte makes in a stream with no checksum."""

from .interfaces import Sample

_JUMP_IN_STEPS = 6
_MEMORY = 0.05


class SpikeFilter:
    """A sample near the last passes at once. A jump waits for the next sample to bear it out.

    So a break is seen one sample later, and a garbled value that passes is as good as a true one.
    """

    def __init__(self, resolution_N: float, capacity_N: float) -> None:
        self.dropped = 0
        self._smallest_jump_N = 4 * resolution_N
        self._largest_jump_N = max(0.02 * capacity_N, self._smallest_jump_N)
        self._typical_step_N = 0.0002 * capacity_N
        self._last_N: float | None = None
        self._held: Sample | None = None

    def add(self, sample: Sample) -> list[Sample]:
        """The samples that can now be trusted."""
        force_N = sample[1]
        jump_N = _JUMP_IN_STEPS * self._typical_step_N
        jump_N = min(max(jump_N, self._smallest_jump_N), self._largest_jump_N)
        trusted = []
        if self._held is not None:
            before_N = force_N if self._last_N is None else self._last_N
            low_N, high_N = sorted((before_N, force_N))
            if low_N - jump_N <= self._held[1] <= high_N + jump_N:
                trusted.append(self._held)
                self._last_N = self._held[1]
            else:
                self.dropped += 1
        step_N = float("inf") if self._last_N is None else abs(force_N - self._last_N)
        self._typical_step_N += _MEMORY * (min(step_N, jump_N) - self._typical_step_N)
        if step_N <= jump_N:
            trusted.append(sample)
            self._last_N, self._held = force_N, None
        else:
            self._held = sample
        return trusted
