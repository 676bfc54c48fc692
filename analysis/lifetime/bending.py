"""The stress at the outside of a bend, and the rollers of a proof test by bending."""

import math

from ..fiber import SILICA_MODULUS_GPA, Fiber


def bend_stress_GPa(fiber: Fiber, radius_mm: float) -> float:
    """The radius is that of the fibre's axis."""
    return SILICA_MODULUS_GPA * fiber.diameter_um / 2000 / radius_mm


def bend_radius_mm(fiber: Fiber, stress_GPa: float) -> float:
    return bend_stress_GPa(fiber, 1.0) / stress_GPa


def roller_radius_mm(fiber: Fiber, stress_GPa: float, rollers_around: bool = False) -> float:
    """The largest roller that gives the stress, along one line or all round (four, 45° apart)."""
    reach = math.cos(math.radians(22.5)) if rollers_around else 1.0
    return fiber.least_capstan_mm(stress_GPa / reach) / 2
