"""The stage against a measured distance, and the machine against a link that does not stretch."""

from collections.abc import Sequence

import numpy as np

from .errors import CalibrationError
from .force import Floats
from .records import CompliancePoint, ComplianceResult, TravelPoint, TravelResult

TRAVEL_LIMIT_PERCENT = 10.0
STRAIGHTNESS_LIMIT_PERCENT = 5.0
_STEADY_SHARES = (0.2, 0.7)
"""Of a move: after it has sped up, and before it slows down."""
_SEATED_SHARE = 0.2
_COMPLIANCE_POINTS = 8
_LEAST_SPAN_MM = 1.0
"""A very stiff machine is not failed for a bend too small to show in any strain."""


def travel_point(
    time_s: Floats, position_mm: Floats, set_speed_mm_s: float, measured_mm: float
) -> TravelPoint:
    """From the positions that the stage reported, from rest to rest."""
    moved_mm = position_mm - position_mm[0]
    reported_mm = float(moved_mm[-1])
    low, high = _STEADY_SHARES
    steady = (moved_mm > low * reported_mm) & (moved_mm < high * reported_mm)
    if np.count_nonzero(steady) < 3:
        raise CalibrationError("the move was too short to time; choose a longer distance")
    reported_mm_s = np.polyfit(time_s[steady] - time_s[0], moved_mm[steady], 1)[0]
    return TravelPoint(
        reported_mm=reported_mm,
        measured_mm=measured_mm,
        set_speed_mm_s=set_speed_mm_s,
        speed_mm_s=reported_mm_s * measured_mm / reported_mm,
    )


def judge_travel(points: Sequence[TravelPoint]) -> TravelResult:
    errors = {
        "travel": max((point.travel_error_percent for point in points), key=abs),
        "speed": max((point.speed_error_percent for point in points), key=abs),
    }
    return TravelResult(
        max_error_percent=max(map(abs, errors.values())),
        limit_percent=TRAVEL_LIMIT_PERCENT,
        failures=tuple(
            f"the {name} is off by {error:+.1f} %, and {TRAVEL_LIMIT_PERCENT:g} % is allowed"
            for name, error in errors.items()
            if abs(error) > TRAVEL_LIMIT_PERCENT
        ),
        scale=sum(p.measured_mm for p in points) / sum(p.reported_mm for p in points),
        points=tuple(points),
    )


def judge_compliance(
    force_N: Floats, position_mm: Floats, force_calibration: str | None
) -> ComplianceResult:
    """The slope of travel against a rising force, once the link has seated."""
    seated = force_N > _SEATED_SHARE * force_N.max(initial=0.0)
    if np.count_nonzero(seated) < 3 * _COMPLIANCE_POINTS:
        raise CalibrationError("the pull gave too few samples for a compliance")
    forces_N, travels_mm = (
        np.array([part.mean() for part in np.array_split(values[seated], _COMPLIANCE_POINTS)])
        for values in (force_N, position_mm)
    )
    slope_mm_N, taut_at_mm = np.polyfit(forces_N, travels_mm, 1)
    travels_mm -= taut_at_mm
    residuals_mm = travels_mm - slope_mm_N * forces_N
    error_percent = 100 * np.abs(residuals_mm).max() / max(travels_mm.max(), _LEAST_SPAN_MM)
    failure = (
        f"the travel strays {error_percent:.1f} % from a straight line, and "
        f"{STRAIGHTNESS_LIMIT_PERCENT:g} % is allowed; check that the link does not slip"
    )
    return ComplianceResult(
        max_error_percent=error_percent,
        limit_percent=STRAIGHTNESS_LIMIT_PERCENT,
        failures=(failure,) if error_percent > STRAIGHTNESS_LIMIT_PERCENT else (),
        compliance_mm_N=max(slope_mm_N, 0.0),
        force_calibration=force_calibration,
        points=tuple(
            CompliancePoint(force_N=force, travel_mm=travel, residual_mm=residual)
            for force, travel, residual in zip(forces_N, travels_mm, residuals_mm, strict=True)
        ),
    )
