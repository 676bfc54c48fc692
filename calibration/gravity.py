"""The force that a mass exerts where it hangs."""

import math

STANDARD_GRAVITY_M_S2 = 9.80665
_BUOYANCY = 1 - 1.2 / 8000
"""A weight's marked mass is that of steel of 8000 kg/m³, in air of 1.2 kg/m³."""
_FREE_AIR_PER_S2 = 3.086e-6


def local_gravity_m_s2(latitude_deg: float, altitude_m: float = 0.0) -> float:
    """Somigliana's formula on the WGS 84 ellipsoid, less the fall with height."""
    sine_squared = math.sin(math.radians(latitude_deg)) ** 2
    at_sea_level = (
        9.7803253359
        * (1 + 0.00193185265241 * sine_squared)
        / math.sqrt(1 - 0.00669437999013 * sine_squared)
    )
    return at_sea_level - _FREE_AIR_PER_S2 * altitude_m


def weight_N(mass_kg: float, gravity_m_s2: float) -> float:
    return mass_kg * gravity_m_s2 * _BUOYANCY
