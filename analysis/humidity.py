"""Water vapour in air, by Buck's equation over liquid water (within 0.2 % from 0 to 100 °C)."""

import math
from dataclasses import dataclass

GAS_CONSTANT_J_MOL_K = 8.314462618
ZERO_CELSIUS_K = 273.15

_AT_ZERO_KPA, _SLOPE, _OFFSET_C, _BEND_C = 0.61121, 18.678, 257.14, 234.5
_DRIEST_PERCENT = 0.01
"""No real air is drier; the floor keeps logarithms finite when a sensor reads 0 %."""


def vapour_pressure_kPa(temperature_C: float, humidity_percent: float) -> float:
    exponent = (_SLOPE - temperature_C / _BEND_C) * temperature_C / (_OFFSET_C + temperature_C)
    return _AT_ZERO_KPA * math.exp(exponent) * max(humidity_percent, _DRIEST_PERCENT) / 100


def dew_point_C(temperature_C: float, humidity_percent: float) -> float:
    """The temperature at which this air's vapour would saturate it."""
    exponent = math.log(vapour_pressure_kPa(temperature_C, humidity_percent) / _AT_ZERO_KPA)
    half = _BEND_C * (_SLOPE - exponent) / 2
    return half - math.sqrt(half**2 - _BEND_C * _OFFSET_C * exponent)


@dataclass(frozen=True)
class Air:
    """A climate. The default is the standard test atmosphere."""

    temperature_C: float = 23.0
    humidity_percent: float = 50.0

    @property
    def vapour_kPa(self) -> float:
        return vapour_pressure_kPa(self.temperature_C, self.humidity_percent)

    @property
    def rt_J_mol(self) -> float:
        return GAS_CONSTANT_J_MOL_K * (self.temperature_C + ZERO_CELSIUS_K)

    def __str__(self) -> str:
        return f"{self.temperature_C:.4g} °C and {self.humidity_percent:.3g} % RH"


def acceleration(known: Air, other: Air, vapour_order: float, activation_kJ_mol: float) -> float:
    """How much faster a reaction with water runs in `other`: vapour pressure times Arrhenius."""
    arrhenius = math.exp(1000 * activation_kJ_mol * (1 / known.rt_J_mol - 1 / other.rt_J_mol))
    return math.pow(other.vapour_kPa / known.vapour_kPa, vapour_order) * arrhenius
