"""Drops the wrong values that garbled bytes make in a stream with no checksum."""

import math

from .interfaces import Sample

_JUMP_IN_STEPS = 6
_MEMORY = 0.05
_MOST_HELD = 3
_WARY_SAMPLES = 8


class SpikeFilter:
    """A sample near the last passes at once. A jump is held until later samples bear it out.

    They do so by settling at a new level, or by staying lively, as in the ringing after a break.
    So a break is seen up to three samples late, and a garbled value that passes is near the truth.
    """

    def __init__(self, resolution_N: float, capacity_N: float) -> None:
        self.dropped = 0
        self._smallest_jump_N = 4 * resolution_N
        self._largest_jump_N = max(0.02 * capacity_N, self._smallest_jump_N)
        self._typical_step_N = 0.0002 * capacity_N
        self._last_N = math.nan
        self._held: list[Sample] = []
        self._lively = self._wary = 0
        """For how many more samples."""

    def note_garbled(self) -> None:
        """The line is noisy, so for a while liveliness proves nothing."""
        self._lively, self._wary = 0, _WARY_SAMPLES

    def add(self, sample: Sample) -> list[Sample]:
        """The samples that can now be trusted."""
        jump_N = _JUMP_IN_STEPS * self._typical_step_N
        jump_N = min(max(jump_N, self._smallest_jump_N), self._largest_jump_N)
        force_N, held = sample[1], self._held
        step_N = abs(force_N - self._last_N)
        near = step_N <= jump_N
        if not self._wary:
            self._typical_step_N += _MEMORY * ((step_N if near else jump_N) - self._typical_step_N)
        witnesses = 2 if self._wary else 1
        self._wary = max(self._wary - 1, 0)
        settled = len(held) >= witnesses and all(
            abs(force_N - held_N) <= jump_N for _, held_N in held[-witnesses:]
        )
        if near or settled:
            self._lively = max(self._lively - 1, 0)
            before_N = force_N if math.isnan(self._last_N) else self._last_N
            low_N, high_N = min(before_N, force_N) - jump_N, max(before_N, force_N) + jump_N
            trusted = [earlier for earlier in held if low_N <= earlier[1] <= high_N]
        elif self._lively or (len(held) == _MOST_HELD and witnesses == 1):
            self._lively, trusted = _MOST_HELD, held
        else:
            self.dropped += len(held) == _MOST_HELD
            self._held = [*held, sample][-_MOST_HELD:]
            return []
        self.dropped += len(held) - len(trusted)
        self._last_N, self._held = force_N, []
        return [*trusted, sample]
