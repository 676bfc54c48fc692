"""From crack depths over time to da/dt against K, and the three laws fitted to that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from .crack_growth import ACTIVATION_KJ_MOL, VAPOUR_ORDER, FittedLaw, LawName, drive
from .errors import AnalysisError
from .humidity import Air

SHALLOWEST_SHARE, DEEPEST_SHARE = (0.855 - 0.75) / 0.381, 0.75
"""The depths, as shares of the radius, for which Muraoka's polynomial was made."""

_SHAPE_POLYNOMIAL = np.array(
    [
        (1.164, -0.5532, -0.08512, 0.1333),
        (-1.449, 5.814, -6.904, 2.580),
        (3.954, -14.66, 17.26, -6.364),
        (-1.636, 11.41, -15.47, 5.917),
    ]
)
_LEAST_TEMPERATURE_SPAN_C = 8.0
_LEAST_LN_VAPOUR_SPAN = 0.3
"""Smaller spans are a laboratory's drift, from which no dependence can be told."""


def stress_intensity_MPa_sqrt_m(depth_um: float, diameter_um: float, stress_GPa: float) -> float:
    """At the deepest point of a surface crack in a fibre (Muraoka)."""
    share = 2 * depth_um / diameter_um
    shape = float(polyval2d(share, 0.855 - 0.381 * share, _SHAPE_POLYNOMIAL))
    return shape * 1000 * stress_GPa * math.sqrt(math.pi * depth_um * 1e-6)


@dataclass(frozen=True)
class DepthReading:
    """The stress and the air are those since the crack's previous reading."""

    time_s: float
    depth_um: float
    stress_GPa: float
    air: Air


@dataclass(frozen=True)
class SpeedPoint:
    K_MPa_sqrt_m: float
    speed_m_s: float
    air: Air
    depth_um: float
    K_ends_MPa_sqrt_m: tuple[float, float]


def crack_speeds(readings: Sequence[DepthReading], diameter_um: float) -> list[SpeedPoint]:
    """Secant speeds of one crack, each at its mean depth.

    A reading that shows no growth is passed over, so that its time counts in the next interval;
    dropping such intervals would overstate the speed.
    """
    points = []
    ordered = sorted(readings, key=lambda reading: reading.time_s)
    start = ordered[0]
    for index, end in enumerate(ordered[1:], 1):
        if end.time_s == ordered[index - 1].time_s:
            raise AnalysisError(f"there are two readings at {end.time_s:g} s")
        if end.depth_um > start.depth_um:
            depth_um = (start.depth_um + end.depth_um) / 2
            first, K, last = (
                stress_intensity_MPa_sqrt_m(depth, diameter_um, end.stress_GPa)
                for depth in (start.depth_um, depth_um, end.depth_um)
            )
            speed = 1e-6 * (end.depth_um - start.depth_um) / (end.time_s - start.time_s)
            points.append(SpeedPoint(K, speed, end.air, depth_um, (first, last)))
            start = end
        elif index + 1 < len(ordered) and not _same_load(end, ordered[index + 1]):
            start = end
    return points


def _same_load(first: DepthReading, second: DepthReading) -> bool:
    return math.isclose(first.stress_GPa, second.stress_GPa, rel_tol=0.01)


@dataclass(frozen=True)
class LawFit:
    law: FittedLaw
    standard_error: float
    """Of ln(da/dt) about the fit."""
    alpha_error: float | None
    """A standard error; None where the data do not vary enough and the value is assumed."""
    E_error_kJ_mol: float | None
    b0_error_kJ_mol: float


def fit_laws(points: Sequence[SpeedPoint]) -> list[LawFit]:
    """All three, the best first."""
    fits = [fit_law(name, points) for name in get_args(LawName)]
    return sorted(fits, key=lambda fit: fit.standard_error)


def fit_law(name: LawName, points: Sequence[SpeedPoint]) -> LawFit:
    """Least squares on ln(da/dt).

    Without a range of temperature, the activation energy at the mean K is assumed; without a range
    of vapour pressure apart from the temperature's, its power is.
    """
    if len(points) < 3:
        raise AnalysisError(f"{len(points)} crack speeds are too few to fit; at least 3 are needed")
    drives = np.array([drive(name, point.K_MPa_sqrt_m) for point in points])
    per_rt = np.array([1000 / point.air.rt_J_mol for point in points])
    ln_vapour = np.log([1000 * point.air.vapour_kPa for point in points])
    ln_speed = np.log([point.speed_m_s for point in points])

    # Centring the drive makes the energy that at the mean K, which is the one that can be assumed.
    columns = {"ln_v0": np.ones_like(drives), "b0": (drives - drives.mean()) * per_rt}
    values = {"energy": ACTIVATION_KJ_MOL, "alpha": VAPOUR_ORDER}
    own_ln_vapour = ln_vapour
    if np.ptp([point.air.temperature_C for point in points]) >= _LEAST_TEMPERATURE_SPAN_C:
        columns["energy"] = -per_rt
        own_ln_vapour = ln_vapour - np.polyval(np.polyfit(per_rt, ln_vapour, 1), per_rt)
    else:
        ln_speed += values["energy"] * per_rt
    if np.ptp(own_ln_vapour) >= _LEAST_LN_VAPOUR_SPAN:
        columns["alpha"] = ln_vapour
    else:
        ln_speed -= values["alpha"] * ln_vapour

    design = np.column_stack(list(columns.values()))
    freedom = len(points) - len(columns)
    if freedom < 1:
        raise AnalysisError(
            f"{len(points)} crack speeds are too few to fit {len(columns)} parameters"
        )
    solution, _, rank, _ = np.linalg.lstsq(design, ln_speed, rcond=1e-10)
    if rank < len(columns):
        raise AnalysisError("K does not vary apart from the climate, so no law can be fitted")
    values |= dict(zip(columns, map(float, solution), strict=True))
    if values["b0"] <= 0:
        raise AnalysisError("the cracks do not grow faster at a higher K, so no law fits them")
    error = math.sqrt(float(np.sum((ln_speed - design @ solution) ** 2)) / freedom)
    inverse = dict(zip(columns, np.linalg.pinv(design), strict=True))

    def error_of(**weights: float) -> float | None:
        if not weights.keys() <= inverse.keys():
            return None
        return error * float(np.linalg.norm(sum(inverse[key] * w for key, w in weights.items())))

    mean_drive = float(drives.mean())
    energy = values["energy"] + values["b0"] * mean_drive
    return LawFit(
        FittedLaw(name, values["ln_v0"], values["alpha"], energy, values["b0"]),
        error,
        error_of(alpha=1),
        error_of(energy=1, b0=mean_drive),
        error * float(np.linalg.norm(inverse["b0"])),
    )
