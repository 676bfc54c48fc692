"""Time stamps for a stream that carries none.

Samples are evenly spaced by the instrument's clock, but arrive late and in bunches. Lateness only
ever adds, so the least late sample tells the true time; a burst after a stall tells nothing.
"""

import math

_WINDOW_S = 0.125
_SLEW = 0.05
"""The most that a period is stretched, to follow an instrument whose clock is slow."""
_GAP_S = 0.05
_GAP_AT_A_LEAP_S = 0.008
_JITTER_S = 0.002


class SampleTimes:
    def __init__(self, period_s: float, delay_s: float, after_s: float = -math.inf) -> None:
        self.last_s = after_s
        self.missing = 0
        """Samples that the latest `stamp` found never to have come."""
        self._period_s = period_s
        self._delay_s = delay_s
        self._anchored = False
        self._owed_s = 0.0
        self._window_end_s = -math.inf
        self._least_late_s = math.inf
        self._least_late_before_s = 0.0

    def stamp(self, count: int, arrival_s: float, leapt: bool = False) -> list[float]:
        """Times for the next `count` samples, the newest of which had come by `arrival_s`.

        `leapt` says that the first is far from the one before. If they are late as well, samples
        are missing just there, and the break may be among them.
        """
        self.missing = 0
        if not count:
            return []
        latest_s = max(arrival_s - self._delay_s, self.last_s)
        if not self._anchored:
            self._anchored = True
            self.last_s = max(self.last_s, latest_s - count * self._period_s)
        late_s = latest_s - self.last_s - count * self._period_s
        if leapt and late_s - self._period_s > _GAP_AT_A_LEAP_S:
            self._skip(late_s - self._period_s)
            late_s = self._period_s
        self._steer(late_s, arrival_s)
        stretch_s = min(self._owed_s, _SLEW * count * self._period_s)
        self._owed_s -= stretch_s
        start_s = self.last_s
        self.last_s = min(start_s + count * self._period_s + stretch_s, latest_s)
        if self.last_s == latest_s:
            self._owed_s = 0.0
        step_s = (self.last_s - start_s) / count
        return [min(start_s + step_s * index, self.last_s) for index in range(1, count + 1)]

    def _steer(self, late_s: float, arrival_s: float) -> None:
        self._least_late_s = min(self._least_late_s, late_s)
        if arrival_s < self._window_end_s:
            return
        least_s, before_s = self._least_late_s, self._least_late_before_s
        self._window_end_s = arrival_s + max(_WINDOW_S, 3 * self._period_s)
        self._least_late_s, self._least_late_before_s = math.inf, least_s
        if least_s < before_s - self._period_s - _JITTER_S and not self._owed_s:
            return  # a backlog is still draining
        # The newest sample may have waited for one period before it was fetched.
        behind_s = min(least_s, before_s) - self._period_s
        if behind_s > _GAP_S:
            self._skip(behind_s)
        else:
            self._owed_s = max(behind_s, 0.0)

    def _skip(self, gap_s: float) -> None:
        self.missing = round(gap_s / self._period_s)
        self.last_s += gap_s
        self._owed_s = self._least_late_before_s = 0.0
