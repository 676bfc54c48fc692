"""Two competing flaw populations: `−ln(1 − F) = (σ/S1)^m1 + (σ/S2)^m2`.

This likelihood has no highest point: a population that collapses onto the strongest break raises
it without limit. The estimate is the highest of its proper peaks, sought from several starts.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .likelihood import Profile, fit_mle
from .model import SAME_STRENGTH, NoFit, WeibullFit
from .sample import Floats, Sample, Strengths, as_sample

_LEAST_BREAKS = 8
_LEAST_STEEP_BREAKS = 3.0
_LEAST_SHALLOW_BREAKS = 0.5
_LOG_M_RANGE = (math.log(0.02), math.log(5000.0))
_LEAST_GAIN_NEEDED = 7.0
_MOST_BREAKS_IN_SEARCH = 5000
_SHALLOW_SHARES = (0.03, 0.1, 0.25, 0.5, 0.75, 0.9)
_RARE_SHARE = 2e-4


@dataclass(frozen=True)
class TwoPopulations:
    shallow: WeibullFit
    """The extrinsic flaws, which rule below the knee."""
    steep: WeibullFit
    shallow_breaks: float
    """How many of the breaks are estimated to be its."""
    gain: float
    """Twice the rise in log-likelihood over one population."""
    gain_needed: float
    """Schwarz's penalty for two more parameters, raised in small samples."""

    @property
    def justified(self) -> bool:
        return self.gain > self.gain_needed

    @property
    def knee(self) -> float:
        """The stress at which the two populations' lines cross."""
        shallow, steep = self.shallow, self.steep
        rise = shallow.m * math.log(steep.s0 / shallow.s0) / (steep.m - shallow.m)
        return steep.s0 * math.exp(min(rise, 600.0))

    def flaws_below(self, stress: ArrayLike) -> Floats:
        return self.shallow.flaws_below(stress) + self.steep.flaws_below(stress)


def fit_two_populations(strengths: Strengths) -> TwoPopulations:
    sample = as_sample(strengths)
    single = Profile(sample)
    if sample.breaks < _LEAST_BREAKS:
        raise NoFit(f"two populations take at least {_LEAST_BREAKS} breaks")
    breaks = np.sort(sample.strengths[~sample.censored])
    pivot = float(breaks[int(0.9 * breaks.size)])
    whole = _Likelihood(sample, pivot)
    few = sample.thinned(_MOST_BREAKS_IN_SEARCH * sample.count // sample.breaks)
    search = _Likelihood(few, pivot)
    starts = [search.start(share) for share in _SHALLOW_SHARES]
    peaks = [search.climb(start) for start in starts if start is not None]
    proper = [peak for peak in peaks if search.is_proper(peak)]
    if few is not sample:
        # Thinning can lose a rare weak population, so one start is made from the whole sample.
        starts = [max(proper, key=search.height, default=None), whole.start(_RARE_SHARE)]
        peaks = [whole.climb(start) for start in starts if start is not None]
        proper = [peak for peak in peaks if whole.is_proper(peak)]
    if not proper:
        raise NoFit(_why_none(sample, breaks))
    best = max(proper, key=whole.height)
    gain = 2 * (whole.height(best) - single.height(single.fit().m))
    if gain < 1e-3:
        raise NoFit(_why_none(sample, breaks))
    shallow, steep = (
        WeibullFit(m, pivot * math.exp(min(-height / m, 600.0)), sample.proof_stress)
        for m, height in zip(np.exp(best[:2]).tolist(), best[2:].tolist(), strict=True)
    )
    needed = max(2 * math.log(sample.breaks), _LEAST_GAIN_NEEDED)
    return TwoPopulations(shallow, steep, float(whole.breaks_of_each(best)[0]), gain, needed)


def _why_none(sample: Sample, breaks: Floats) -> str:
    tied = int(np.count_nonzero(breaks > sample.highest * (1 - SAME_STRENGTH)))
    if tied >= _LEAST_STEEP_BREAKS:
        return f"the {tied} strongest breaks are equal, so their population's m would be infinite"
    return "the strengths show no knee, so a second population adds nothing"


class _Likelihood:
    """Its parameters are ln m1, ln m2, and the height w of each population at a pivot stress."""

    def __init__(self, sample: Sample, pivot: float) -> None:
        self._sample, self._pivot = sample, pivot
        self._logs = np.log(sample.strengths / pivot)
        self._broken_logs = self._logs[~sample.censored]

    def start(self, shallow_share: float) -> Floats | None:
        """Each population fitted alone, the weakest share of the breaks being the shallow one's."""
        sample = self._sample
        broken = sample.order[~sample.censored[sample.order]]
        split = min(max(round(shallow_share * broken.size), 1), broken.size - 3)
        fits = []
        for own in (broken[:split], broken[split:]):
            others = np.ones(sample.count, dtype=bool)
            others[own] = False
            try:
                fits.append(fit_mle(Sample(sample.strengths, others)))
            except NoFit:
                return None
        heights = [fit.m * math.log(self._pivot / fit.s0) for fit in fits]
        return np.concatenate((np.clip(np.log([fit.m for fit in fits]), *_LOG_M_RANGE), heights))

    def climb(self, start: Floats) -> Floats:
        """The peak above `start`, with the shallow population first."""
        from scipy.optimize import minimize

        peak = minimize(
            self._cost,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_M_RANGE, _LOG_M_RANGE, (-300, 50), (-300, 50)],
            options={"ftol": 1e-14, "gtol": 1e-9, "maxiter": 300},
        ).x
        return np.asarray(peak if peak[0] < peak[1] else peak[[1, 0, 3, 2]])

    def height(self, parameters: Floats) -> float:
        return -self._cost(parameters)[0] * self._sample.breaks

    def is_proper(self, peak: Floats) -> bool:
        shallow, steep = self.breaks_of_each(peak)
        return bool(
            _LOG_M_RANGE[0] + 0.01 < peak[0] < peak[1] - 0.01
            and peak[1] < _LOG_M_RANGE[1] - 0.01
            and shallow >= _LEAST_SHALLOW_BREAKS
            and steep >= _LEAST_STEEP_BREAKS
        )

    def breaks_of_each(self, parameters: Floats) -> Floats:
        return np.asarray(self._hazards(parameters)[1].sum(axis=1))

    def _hazards(self, parameters: Floats) -> tuple[Floats, Floats]:
        """At each break, the log of the whole hazard and each population's share of it."""
        log_m, heights = parameters[:2, None], parameters[2:, None]
        each = log_m + heights + np.exp(log_m) * self._broken_logs
        both = np.logaddexp(each[0], each[1])
        return both, np.exp(each - both)

    def _cost(self, parameters: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood for each break, and its gradient."""
        sample, m, heights = self._sample, np.exp(parameters[:2]), parameters[2:]
        log_hazards, shares = self._hazards(parameters)
        w = heights[:, None] + m[:, None] * self._logs
        # Far from the peak the exponential is continued as a line, which a line search can follow.
        slopes = np.exp(np.minimum(w, 10.0))
        flaws = float(slopes.sum() + math.exp(10.0) * np.maximum(w - 10.0, 0.0).sum())
        by_height = shares.sum(axis=1) - slopes.sum(axis=1)
        by_m = (shares * self._broken_logs).sum(axis=1) - (slopes * self._logs).sum(axis=1)
        if sample.proof_stress:
            proof_log = math.log(sample.proof_stress / self._pivot)
            removed = sample.count * np.exp(np.minimum(heights + m * proof_log, 10.0))
            flaws -= float(removed.sum())
            by_height += removed
            by_m += removed * proof_log
        gradient = np.concatenate((shares.sum(axis=1) + m * by_m, by_height))
        return (flaws - float(log_hazards.sum())) / sample.breaks, -gradient / sample.breaks
