"""Okabe's unified strength: tests of any kind and length as one Weibull sample.

`σmax t_eff^(1/n) L^(1/m)` is the stress that 1 m of the same fibre would bear for 1 s.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from .errors import AnalysisError
from .fatigue.likelihood import likelihood_bound, maximise
from .weibull import Floats, Mask, Sample, WeibullFit
from .weibull.likelihood import Profile

Wave = Literal["sine", "triangle", "square"]

_LN_N_LIMITS = (math.log(2.5), math.log(1000))
_PHASES = (np.arange(2000) + 0.5) / 2000
_WAVES = {
    "sine": np.sin(np.pi * _PHASES / 2) ** 2,
    "triangle": _PHASES,
    "square": np.array([0.0, 1.0]),
}


def cycle_share(n: float, ratio: float, wave: Wave) -> float:
    """t_eff over the time, for cycles between `ratio` times the peak and the peak."""
    return float(np.mean(np.maximum(ratio + (1 - ratio) * _WAVES[wave], 0.0) ** n))


@dataclass(frozen=True)
class MixedTests:
    """Each specimen is ramped to its peak and then held or cycled; either time may be zero."""

    peaks_GPa: Floats
    ramps_s: Floats
    holds_s: Floats
    ratios: Floats
    """The least stress of a cycle over the peak; 1 for a steady hold or none."""
    lengths_m: Floats
    survived: Mask
    wave: Wave = "sine"

    def effective_times_s(self, n: float) -> Floats:
        return self.ramps_s / (n + 1) + self.holds_s * self._shares(n)

    def fit(self, n: float) -> WeibullFit:
        """Of the unified strengths. The inert strengths' shape is `m (n − 2)/n`."""
        return Profile(Sample(self._for_one_second(n), self.survived), self.lengths_m).fit()

    def unified_GPa(self, n: float, m: float) -> Floats:
        return np.asarray(self._for_one_second(n) * self.lengths_m ** (1 / m))

    def estimate_n(self) -> tuple[float, float, float]:
        """By the likelihood of the times to break, with its 95 % bounds."""
        breaks = int(np.count_nonzero(~self.survived))
        if breaks > 3:
            peak = maximise(self._log_likelihood, math.log(20), 0.1, _LN_N_LIMITS)
            low, high = (
                likelihood_bound(self._log_likelihood, peak, 0.05, limit, breaks)
                for limit in _LN_N_LIMITS
            )
            if low is not None and high is not None:
                return math.exp(peak), math.exp(low), math.exp(high)
        raise AnalysisError("these tests are too few or too alike to tell n; give it")

    def _log_likelihood(self, ln_n: float) -> float:
        n = math.exp(ln_n)
        fit, broke = self.fit(n), ~self.survived
        ln_flaws = fit.m * np.log(self.unified_GPa(n, fit.m) / fit.s0)
        ln_rises_per_s = np.log(fit.m / n * self._shares(n) / self.effective_times_s(n))
        return float((ln_flaws + ln_rises_per_s)[broke].sum() - np.exp(ln_flaws).sum())

    def _for_one_second(self, n: float) -> Floats:
        return np.asarray(self.peaks_GPa * self.effective_times_s(n) ** (1 / n))

    def _shares(self, n: float) -> Floats:
        ratios, which = self._distinct_ratios
        return np.array([cycle_share(n, ratio, self.wave) for ratio in ratios])[which]

    @cached_property
    def _distinct_ratios(self) -> tuple[list[float], list[int]]:
        ratios, which = np.unique(self.ratios.round(4), return_inverse=True)
        return ratios.tolist(), which.tolist()
