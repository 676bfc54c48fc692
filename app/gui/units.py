"""The units in which the operator wants to read forces and stresses."""

from dataclasses import dataclass
from functools import cache

from ...drivers.units import convert

FORCE_DECIMALS = {"N": 2, "gf": 0, "lbf": 3}
STRESS_DECIMALS = {"GPa": 3, "MPa": 0, "kpsi": 1}


@dataclass(frozen=True)
class Unit:
    name: str
    scale: float
    """How many of it make one of the unit that the program counts in."""
    decimals: int

    def number(self, value: float | None) -> str:
        return "–" if value is None else f"{value * self.scale:z.{self.decimals}f}"

    def significant(self, value: float | None) -> str:
        return "–" if value is None else f"{value * self.scale:#.4g}".rstrip(".")

    def text(self, value: float | None) -> str:
        return "–" if value is None else f"{self.number(value)} {self.name}"


@dataclass(frozen=True)
class Units:
    force: Unit
    """From newtons."""
    stress: Unit
    """From GPa."""
    rate: Unit
    """From MPa/s."""


@cache
def units_named(force: str, stress: str) -> Units:
    force = force if force in FORCE_DECIMALS else "N"
    stress = stress if stress in STRESS_DECIMALS else "GPa"
    rate = "kpsi/s" if stress == "kpsi" else "MPa/s"
    return Units(
        Unit(force, convert(1.0, "N", force) or 1.0, FORCE_DECIMALS[force]),
        Unit(stress, convert(1.0, "GPa", stress) or 1.0, STRESS_DECIMALS[stress]),
        Unit(rate, convert(1.0, "MPa/s", rate) or 1.0, 2),
    )
