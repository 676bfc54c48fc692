"""Time, injected: the same loop runs on any of these clocks."""

import time
from typing import Protocol


class Clock(Protocol):
    def now_s(self) -> float:
        """Seconds from an arbitrary origin. It never goes back, but may repeat a value."""

    def sleep_until(self, deadline_s: float) -> None:
        """Return at the deadline, or at once if it has passed."""


class WallClock:
    """Real time. `perf_counter` is fine-grained on Windows and ignores changes of the date."""

    def now_s(self) -> float:
        return time.perf_counter()

    def sleep_until(self, deadline_s: float) -> None:
        remaining_s = deadline_s - time.perf_counter()
        if remaining_s > 0:
            time.sleep(remaining_s)


class VirtualClock:
    """Time that passes only when somebody sleeps, and then at once."""

    def __init__(self, start_s: float = 0.0) -> None:
        self._now_s = start_s

    def now_s(self) -> float:
        return self._now_s

    def sleep_until(self, deadline_s: float) -> None:
        if deadline_s > self._now_s:
            self._now_s = deadline_s


class PacedClock(VirtualClock):
    """Virtual time held back to `speed` times real time, so that a person can watch."""

    _SHORTEST_SLEEP_S = 0.002
    _LONGEST_CATCH_UP_S = 0.1

    def __init__(self, speed: float) -> None:
        super().__init__()
        self.speed = speed
        self._due_wall_s = time.perf_counter()

    def sleep_until(self, deadline_s: float) -> None:
        if deadline_s <= self._now_s:
            return
        wall_s = time.perf_counter()
        self._due_wall_s = max(self._due_wall_s, wall_s - self._LONGEST_CATCH_UP_S)
        self._due_wall_s += (deadline_s - self._now_s) / self.speed
        self._now_s = deadline_s
        if self._due_wall_s - wall_s > self._SHORTEST_SLEEP_S:
            time.sleep(self._due_wall_s - wall_s)
