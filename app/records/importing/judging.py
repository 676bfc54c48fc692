"""A foreign trace's results, and whether they count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....analysis.fiber import Fiber
from ...control.break_detection import BREAK_SHARE
from ...control.events import Floats
from ...procedures.judgement import confirmed
from ..measure import measured
from ..specimen import NO_BREAK, UNCERTAIN, VALID, Specimen
from ..trace import Trace, noise_N
from .marking import (
    LEAST_NOISES,
    SUDDEN_S,
    Fall,
    find_break,
    ramp_start,
    steady_force_N,
    with_steps,
)

_STRONGEST_FIBRE_GPA = 15.0
_RESIDUAL_SHARE = 0.02
_RELOAD_SHARE = 0.2
_RINGING_SAMPLES = 25
_ABOVE_THE_BREAK = 1.02
_PLATEAU_SHARE = 0.97


def judged(trace: Trace, fiber: Fiber, n: float, ends_at_break: bool) -> tuple[Trace, Specimen]:
    """The trace with its steps, and its specimen, which is still to be numbered."""
    fall = find_break(trace, ends_at_break)
    trace = with_steps(trace, fall)
    specimen = measured(Specimen(0, VALID), _without_the_fall(trace, fall), fiber, n)
    if specimen.sample_rate_hz is None:
        gaps_s = np.diff(trace.time_s)
        specimen = replace(specimen, sample_rate_hz=1 / float(np.median(gaps_s[gaps_s > 0])))
    if fall is None:
        return trace, replace(specimen, status=NO_BREAK, reason=_why_no_break(trace), slip=None)
    specimen = _within_the_record(specimen, trace, fall, fiber)
    specimen = replace(specimen, flags=(*specimen.flags, *_doubts(specimen, trace, fall)))
    if (reloaded_N := _reloaded_N(trace, fall)) is not None:
        reason = (
            f"the force fell from {_newtons(fall.load_N)} as at a break, then rose again to "
            f"{_newtons(reloaded_N)}; if the log holds several specimens, "
            "cut it into one file for each"
        )
        return trace, replace(specimen, status=UNCERTAIN, reason=reason)
    if specimen.slip == "gradual" and _is_too_strong(specimen):
        specimen = replace(specimen, slip=None)  # a droop shows slip only in glass
    status, why = confirmed(specimen, "gauge")
    return trace, replace(specimen, status=status, reason=why)


def _without_the_fall(trace: Trace, fall: Fall | None) -> Trace:
    """A heavily filtered signal falls so slowly that the fall would pass for the ramp's end."""
    if fall is None:
        return trace
    is_loaded = np.arange(len(trace.force_N)) <= fall.last_loaded
    return replace(trace, force_N=np.where(is_loaded, trace.force_N, 0.0))


def _within_the_record(specimen: Specimen, trace: Trace, fall: Fall, fiber: Fiber) -> Specimen:
    """A live test carries the load on into the gap after the last sample. A machine's own report
    does not, and the two should agree, so the load is never put above the last samples."""
    assert specimen.break_load_N is not None
    last_N = trace.force_N[max(0, fall.last_loaded - 2) : fall.last_loaded + 2]
    load_N = min(specimen.break_load_N, float(last_N.max()))
    peak_N = float(steady_force_N(trace)[: fall.first_low].max())
    peak_N = peak_N if peak_N > _ABOVE_THE_BREAK * load_N else load_N
    return replace(
        specimen,
        break_load_N=load_N,
        strength_GPa=fiber.stress_GPa(load_N),
        peak_stress_GPa=fiber.stress_GPa(peak_N),
    )


def _why_no_break(trace: Trace) -> str:
    steady_N = steady_force_N(trace)
    peak_N, last_N = float(steady_N.max()), float(steady_N[-1])
    if peak_N <= LEAST_NOISES * noise_N(trace.force_N):
        return f"the force, at most {_newtons(peak_N)}, does not stand out from its scatter"
    if last_N < BREAK_SHARE * peak_N:
        return (
            f"the force reached {_newtons(peak_N)}, then eased off as in an unloading or a pull-out"
        )
    return (
        f"the log ends under load, at {_newtons(last_N)} of a peak of {_newtons(peak_N)}; "
        "if this machine stops logging at the break, give --ends-at-break"
    )


def _after_N(trace: Trace, fall: Fall) -> Floats:
    """The force once the ringing has died down."""
    return steady_force_N(trace)[fall.first_low + _RINGING_SAMPLES :]


def _reloaded_N(trace: Trace, fall: Fall) -> float | None:
    """Ringing swings both ways; a specimen under load does not."""
    after_N = _after_N(trace, fall)
    if len(after_N) < _RINGING_SAMPLES:
        return None
    mean_N = np.convolve(after_N, np.full(_RINGING_SAMPLES, 1 / _RINGING_SAMPLES), "valid")
    rise_N = mean_N - np.maximum(np.minimum.accumulate(mean_N), 0)
    return float(after_N.max()) if rise_N.max() > _RELOAD_SHARE * fall.load_N else None


def _doubts(specimen: Specimen, trace: Trace, fall: Fall) -> Iterator[str]:
    assert specimen.strength_GPa is not None and specimen.peak_stress_GPa is not None
    time_s, steady_N = trace.time_s, steady_force_N(trace)
    start = ramp_start(steady_N, fall.last_loaded)
    if fall.cut_short:
        yield f"the log ends at the break, with {_newtons(trace.force_N[-1])} still shown"
    elif len(after_N := _after_N(trace, fall)):
        residual_N = float(np.median(after_N))
        if abs(residual_N) > _RESIDUAL_SHARE * fall.load_N:
            yield f"the force is {_newtons(residual_N)} after the break, so its zero may be off"
    fall_s = time_s[fall.first_low] - time_s[fall.last_loaded]
    if fall.first_low > fall.last_loaded + 1 and fall_s > SUDDEN_S:
        yield f"the force took {fall_s:.3g} s to fall, which is slow for a break"
    if (earlier_N := steady_N[: start + 1].max()) > BREAK_SHARE * fall.load_N:
        yield f"it had been loaded to {_newtons(earlier_N)} before this ramp"
    elif specimen.peak_stress_GPa > specimen.strength_GPa:
        yield f"the force peaked at {_newtons(steady_N[: fall.first_low].max())}, before the break"
    else:
        near = start + int(np.argmax(steady_N[start:] >= _PLATEAU_SHARE * fall.load_N))
        if (held_s := time_s[fall.last_loaded] - time_s[near]) > time_s[near] - time_s[start]:
            yield f"it was held near this load for {held_s:.3g} s, so this is no strength on a ramp"
    if _is_too_strong(specimen):
        yield "no glass fibre is this strong; check --diameter"


def _is_too_strong(specimen: Specimen) -> bool:
    return (specimen.strength_GPa or 0.0) > _STRONGEST_FIBRE_GPA


def _newtons(force_N: float) -> str:
    return f"{float(f'{force_N:.4g}'):g} N"
