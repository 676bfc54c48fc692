"""Whether a measured specimen counts, and the doubts that go with it."""

from dataclasses import replace

from ...analysis.fiber import Fiber
from ..control import steps
from ..control.events import Outcome
from ..records.specimen import (
    GRIP_BREAK,
    NO_BREAK,
    SLIP,
    UNCERTAIN,
    UNCONFIRMED,
    VALID,
    Specimen,
)
from .operator import BreakPlace

_PEAK_AGREES = 0.02
_ZERO_RETURNS = 0.005
_RATE_TOLERANCE = 0.10
_FORCE_TOLERANCE = 0.01
_OVERSHOOT_PERCENT = 1.0


def judged(specimen: Specimen, outcome: Outcome, fiber: Fiber) -> Specimen:
    """A break still waits for the operator's word."""
    specimen = replace(specimen, lost_samples=outcome.lost_samples, censored=not outcome.broke)
    flags = list(specimen.flags)
    peak_N, load_N = outcome.instrument_peak_N, specimen.break_load_N
    if peak_N is not None and load_N and specimen.broke_in == steps.FINAL_RAMP:
        if abs(peak_N - load_N) <= _PEAK_AGREES * load_N:
            specimen = replace(specimen, break_load_N=peak_N, strength_GPa=fiber.stress_GPa(peak_N))
        else:
            flags.append(f"the gauge's own peak of {peak_N:.2f} N is not the break load")
    if load_N and abs(outcome.force_N) > _ZERO_RETURNS * load_N + 3 * outcome.noise_N:
        flags.append(f"the cell read {outcome.force_N:.2f} N after the break")
    nominal, rate = specimen.nominal_rate_MPa_s, specimen.mean_stress_rate_MPa_s
    if nominal and rate and abs(rate / nominal - 1) > _RATE_TOLERANCE:
        flags.append(f"the rate was {rate:.3g} MPa/s, not {nominal:.3g}")
    if (specimen.overshoot_percent or 0.0) > _OVERSHOOT_PERCENT:
        flags.append(f"the hold was overshot by {specimen.overshoot_percent:.1f} %")
    if outcome.lost_samples:
        flags.append(f"{outcome.lost_samples} samples were lost")
    specimen = replace(specimen, flags=tuple(flags))
    status, reason = (UNCONFIRMED, None) if outcome.broke else _by_its_trace(specimen)
    return replace(specimen, status=status, reason=reason)


def confirmed(specimen: Specimen, place: BreakPlace) -> tuple[str, str | None]:
    """The status and its reason, once the operator has looked."""
    if place == "not broken":
        return NO_BREAK, "the force fell, but the fibre had not broken"
    return (GRIP_BREAK, None) if place == "grip" else _by_its_trace(specimen)


def _by_its_trace(specimen: Specimen) -> tuple[str, str | None]:
    if specimen.slip:
        return SLIP, f"{specimen.slip} slip"
    if specimen.censored:
        return (VALID, None) if specimen.peak_stress_GPa else (NO_BREAK, "it was never loaded")
    if specimen.strength_GPa is None or specimen.stress_rate_MPa_s is None:
        return UNCERTAIN, "it broke too early to be measured"
    if specimen.broke_in != steps.HOLD and specimen.sample_rate_hz:
        unseen_GPa = specimen.stress_rate_MPa_s / 1000 / specimen.sample_rate_hz / 2
        if unseen_GPa > _FORCE_TOLERANCE * specimen.strength_GPa:
            return UNCERTAIN, "too few samples at the break to know its load to 1 %"
    return VALID, None
