"""A specimen's results from its raw trace alone, so that they can always be computed again."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.fatigue import effective_time_s
from ...analysis.fiber import Fiber
from ..control import steps
from ..control.events import Floats, StepStarted
from .break_load import BreakPoint, locate_break
from .slip import SLIP_KINDS, find_slip
from .specimen import Specimen
from .trace import Trace

_RISING = (steps.PRELOAD, steps.LOAD, steps.FINAL_RAMP)
_LOADING = (*_RISING, steps.HOLD, steps.UNLOAD)
_BROKE_IN = {steps.PRELOAD: steps.LOAD, steps.TAKE_UP: steps.LOAD, steps.PAUSE: steps.HOLD}
_BEFORE_THE_CORNER = 0.95
_OVERSHOOT_WINDOW_S = 2.0
_OVERSHOOT_SAMPLES = 15


@dataclass(frozen=True)
class _Stretch:
    """A step, and its samples up to the next step or the break."""

    step: StepStarted
    duration_s: float
    trace: Trace


def measured(specimen: Specimen, trace: Trace, fiber: Fiber, n: float) -> Specimen:
    """`specimen` with all that `trace` tells. `n` weighs the stresses in the effective time.

    A trace has a break if it has an `after break` step, which the break detector starts.
    """
    declared = next((step for step in trace.steps if step.phase == steps.AFTER_BREAK), None)
    point = locate_break(trace, declared.time_s, declared.level_N or 0.0) if declared else None
    stretches = _stretches(trace, point)
    loading = [stretch for stretch in stretches if stretch.step.phase in _LOADING]
    if point is not None and stretches:
        phase = stretches[-1].step.phase
        specimen = replace(
            specimen,
            broke_in=_BROKE_IN.get(phase, phase),
            break_load_N=point.force_N,
            strength_GPa=fiber.stress_GPa(point.force_N),
            time_to_break_s=point.time_s - (loading or stretches)[0].step.time_s,
            sample_rate_hz=1 / point.gap_s if point.gap_s else None,
        )
    if not loading:
        return specimen
    loaded = trace.between(loading[0].step.time_s, point.last_loaded_s if point else np.inf)
    loaded = loaded.despiked()
    peak_N = max(float(loaded.force_N[1:-1].max(initial=0.0)), specimen.break_load_N or 0.0)
    if point is not None and specimen.broke_in in _RISING and len(loading) == 1:
        peak_N = point.force_N  # without the noise
    specimen = replace(specimen, peak_stress_GPa=fiber.stress_GPa(peak_N))
    specimen = _with_ramps(specimen, loading, fiber, point)
    return _with_cycles(specimen, loading, loaded, fiber, n)


def _stretches(trace: Trace, point: BreakPoint | None) -> list[_Stretch]:
    if not len(trace.time_s):
        return []
    end_s = point.time_s if point else max([trace.time_s[-1], *(s.time_s for s in trace.steps)])
    begun = [step for step in trace.steps if step.time_s < end_s]
    ends_s = [*(step.time_s for step in begun[1:]), end_s]
    return [
        _Stretch(step, float(until_s - step.time_s), trace.between(step.time_s, until_s))
        for step, until_s in zip(begun, ends_s, strict=False)
    ]


def _with_ramps(
    specimen: Specimen, loading: list[_Stretch], fiber: Fiber, point: BreakPoint | None
) -> Specimen:
    rising = [stretch for stretch in loading if stretch.step.phase in _RISING]
    if not rising:
        return specimen
    last = rising[-1]
    ramp = last.trace.despiked()
    if point is not None and last is loading[-1] and specimen.broke_in != steps.HOLD:
        top_N, upper = point.force_N, np.inf
    else:
        top_N, upper = float(ramp.force_N.max(initial=0.0)), _BEFORE_THE_CORNER
    late, most = (_portion(ramp, lower * top_N, upper * top_N) for lower in (0.8, 0.2))
    slips = [find_slip(stretch.trace) for stretch in (rising[0], *rising[1:][-1:])]
    return replace(
        specimen,
        nominal_rate_MPa_s=_MPa(last.step.rate_N_s, fiber),
        stress_rate_MPa_s=_MPa(_slope(late.time_s, late.force_N), fiber),
        mean_stress_rate_MPa_s=_MPa(_slope(most.time_s, most.force_N), fiber),
        speed_mm_s=_slope(most.time_s, most.position_mm),
        slip=next((kind for kind in SLIP_KINDS if kind in slips), None),
    )


def _with_cycles(
    specimen: Specimen, loading: list[_Stretch], loaded: Trace, fiber: Fiber, n: float
) -> Specimen:
    loads, holds, unloads, finals = (
        [stretch for stretch in loading if stretch.step.phase == phase]
        for phase in (steps.LOAD, steps.HOLD, steps.UNLOAD, steps.FINAL_RAMP)
    )
    levels_N = [stretch.step.level_N for stretch in holds or loads if stretch.step.level_N]
    if not levels_N:
        return specimen
    level_N = held_N = max(levels_N)
    at_level = [stretch for stretch in holds if stretch.step.level_N == level_N]
    if at_level:
        held_N = _mean_N(at_level) or level_N
        specimen = replace(
            specimen,
            hold_stress_GPa=fiber.stress_GPa(held_N),
            hold_time_s=sum(stretch.duration_s for stretch in at_level),
            overshoot_percent=_overshoot_percent(at_level[0], level_N),
        )
    elif unloads:
        specimen = replace(specimen, hold_time_s=0.0)
    cycles = loaded.between(-np.inf, finals[0].step.time_s if finals else np.inf)
    in_a_cycle = specimen.broke_in in (steps.LOAD, steps.HOLD, steps.UNLOAD)
    return replace(
        specimen,
        cycle=len(loads) if in_a_cycle else None,
        nominal_hold_GPa=fiber.stress_GPa(level_N),
        loading_rate_MPa_s=_middle_rate_MPa_s(loads, fiber),
        unloading_rate_MPa_s=_middle_rate_MPa_s(unloads, fiber),
        effective_time_s=effective_time_s(cycles.time_s, cycles.force_N, held_N, n),
    )


def _portion(ramp: Trace, from_N: float, to_N: float) -> Trace:
    """From when a rising force last passed `from_N` until it first passed `to_N`."""
    below, above = np.flatnonzero(ramp.force_N < from_N), np.flatnonzero(ramp.force_N > to_N)
    span = slice(below[-1] + 1 if len(below) else 0, above[0] if len(above) else -1)
    return Trace(ramp.time_s[span], ramp.force_N[span], ramp.position_mm[span])


def _middle_rate_MPa_s(ramps: list[_Stretch], fiber: Fiber) -> float | None:
    """The mean over the ramps, each without its corners."""
    rates_N_s = []
    for stretch in ramps:
        ramp = stretch.trace.despiked()
        if len(ramp.time_s) and (span_N := np.ptp(ramp.force_N)):
            share = (ramp.force_N - ramp.force_N.min()) / span_N
            middle = (share > 0.15) & (share < 0.9)
            if rate_N_s := _slope(ramp.time_s[middle], ramp.force_N[middle]):
                rates_N_s.append(abs(rate_N_s))
    return _MPa(float(np.mean(rates_N_s)), fiber) if rates_N_s else None


def _mean_N(holds: list[_Stretch]) -> float | None:
    """Weighted by time, since a long hold's samples thin out."""
    traces = [stretch.trace.despiked() for stretch in holds if len(stretch.trace.time_s) > 3]
    area = sum(np.trapezoid(trace.force_N[1:-1], trace.time_s[1:-1]) for trace in traces)
    duration_s = sum(trace.time_s[-2] - trace.time_s[1] for trace in traces)
    return float(area / duration_s) if duration_s else None


def _overshoot_percent(hold: _Stretch, level_N: float) -> float | None:
    start_s = hold.step.time_s
    force_N = hold.trace.between(start_s, start_s + _OVERSHOOT_WINDOW_S).despiked().force_N[1:-1]
    if len(force_N) < _OVERSHOOT_SAMPLES:
        return None
    smooth_N = np.convolve(force_N, np.full(_OVERSHOOT_SAMPLES, 1 / _OVERSHOOT_SAMPLES), "valid")
    return max(0.0, 100 * (float(smooth_N.max()) / level_N - 1))


def _slope(time_s: Floats, values: Floats) -> float | None:
    if len(time_s) < 3 or not np.ptp(time_s) or np.isnan(values).any():
        return None
    centred_s = time_s - time_s.mean()
    return float(np.sum(centred_s * values) / np.sum(centred_s * centred_s))


def _MPa(force_N: float | None, fiber: Fiber) -> float | None:
    return None if force_N is None else 1000 * fiber.stress_GPa(force_N)
