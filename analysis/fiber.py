"""Between force, stress and strain in a coated glass fibre."""

import math
from dataclasses import dataclass
from functools import cached_property

SILICA_MODULUS_GPA = 70.3
SILICA_STIFFENING = 6.0
"""α in `σ = E0 ε (1 + α ε / 2)`."""


def area_mm2(diameter_um: float) -> float:
    return math.pi * (diameter_um / 1000) ** 2 / 4


def newtons_per_GPa(diameter_um: float) -> float:
    """For bare glass."""
    return area_mm2(diameter_um) * 1000


@dataclass(frozen=True)
class CoatingLayer:
    outer_diameter_um: float
    modulus_GPa: float


@dataclass(frozen=True)
class Fiber:
    diameter_um: float = 125.0
    gauge_length_m: float = 0.5
    coating: tuple[CoatingLayer, ...] = ()
    """From the glass outwards."""

    @cached_property
    def glass_rigidity_N(self) -> float:
        """E A: the force for unit strain."""
        return SILICA_MODULUS_GPA * newtons_per_GPa(self.diameter_um)

    @cached_property
    def coating_rigidity_N(self) -> float:
        inner_um, rigidity_N = self.diameter_um, 0.0
        for layer in self.coating:
            ring = newtons_per_GPa(layer.outer_diameter_um) - newtons_per_GPa(inner_um)
            rigidity_N += layer.modulus_GPa * ring
            inner_um = layer.outer_diameter_um
        return rigidity_N

    @cached_property
    def glass_share(self) -> float:
        """R of IEC 60793-1-31: the share of the load that the glass carries."""
        return self.glass_rigidity_N / (self.glass_rigidity_N + self.coating_rigidity_N)

    @cached_property
    def N_per_GPa(self) -> float:
        return newtons_per_GPa(self.diameter_um) / self.glass_share

    @property
    def compliance_mm_N(self) -> float:
        """At small strain, where it is greatest."""
        return self.gauge_length_m * 1000 / (self.glass_rigidity_N + self.coating_rigidity_N)

    def stress_GPa(self, force_N: float) -> float:
        return force_N / self.N_per_GPa

    def force_N(self, stress_GPa: float) -> float:
        return stress_GPa * self.N_per_GPa

    def elongation_mm(self, stress_GPa: float) -> float:
        root = math.sqrt(1 + 2 * SILICA_STIFFENING * stress_GPa / SILICA_MODULUS_GPA)
        return self.gauge_length_m * 1000 * (root - 1) / SILICA_STIFFENING

    def bend_stress_GPa(self, capstan_diameter_mm: float) -> float:
        return SILICA_MODULUS_GPA * self.diameter_um / (capstan_diameter_mm * 1000 + self._outer_um)

    def least_capstan_mm(self, bend_stress_GPa: float) -> float:
        return (SILICA_MODULUS_GPA * self.diameter_um / bend_stress_GPa - self._outer_um) / 1000

    @property
    def _outer_um(self) -> float:
        """A fibre whose layers are not given is taken to be coated to twice its glass."""
        return self.coating[-1].outer_diameter_um if self.coating else 2 * self.diameter_um
