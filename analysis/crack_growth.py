"""The laws of slow crack growth in silica, shared by the simulator and the predictions.

A crack of depth a has `K = Y σ √a`, and breaks the fibre at the toughness. A crack is known by its
inert strength: the stress that would break it with no growth. Only `math` is used, because the
simulator calls these for every sample.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from math import exp, expm1, inf, log, log1p, sqrt
from typing import Literal, Self

from .humidity import Air, acceleration

SHAPE_FACTOR = 1.24
TOUGHNESS_MPA_SQRT_M = 0.8
VAPOUR_ORDER = 2.1
"""Crack speed goes as the vapour pressure to this power (Muraoka)."""
ACTIVATION_KJ_MOL = 50.0
"""At constant vapour pressure. Muraoka's three fits give 45 to 53 at K = 0.35 MPa√m."""

_DEPTH_M_GPA2 = (TOUGHNESS_MPA_SQRT_M / SHAPE_FACTOR / 1000) ** 2
"""A crack's depth times the square of its inert strength."""
_LARGEST_EXPONENT = 709.0
_SMALL_STEP = 1e-5


def exp_or_inf(exponent: float) -> float:
    return exp(exponent) if exponent < _LARGEST_EXPONENT else inf


class CrackLaw(ABC):
    __slots__ = ()

    @abstractmethod
    def speed_m_s(self, K_MPa_sqrt_m: float) -> float: ...

    @abstractmethod
    def weakened_GPa(self, strength_GPa: float, stress_GPa: float, duration_s: float) -> float:
        """The inert strength left after a constant stress; 0.0 if the fibre broke meanwhile."""

    @abstractmethod
    def ln_runaway_s(self, ln_strength_GPa: float, stress_GPa: float) -> float:
        """The time in which a crack would grow without limit; in logarithms, so never too large."""

    @abstractmethod
    def ln_strength_lasting(self, stress_GPa: float, ln_runaway_s: float) -> float:
        """The inverse of `ln_runaway_s`; infinite if no strength lasts so long."""

    @abstractmethod
    def faster(self, factor: float) -> Self:
        """The same law with its crack speed multiplied."""

    def time_to_break_s(self, strength_GPa: float, stress_GPa: float) -> float:
        if stress_GPa >= strength_GPa:
            return 0.0
        if stress_GPa <= 0.0:
            return inf
        whole = self.ln_runaway_s(log(strength_GPa), stress_GPa)
        after_the_break = self.ln_runaway_s(log(stress_GPa), stress_GPa)
        return -expm1(after_the_break - whole) * exp_or_inf(whole)

    def apparent_n(self, stress_GPa: float, duration_s: float) -> float:
        """The n of the power law that behaves like this one for a crack that lasts so long."""
        step = 1e-3
        shorter, longer = (
            self.ln_strength_lasting(stress_GPa, log(duration_s) + side) for side in (-step, step)
        )
        return 2 + 2 * step / (longer - shorter)


@dataclass(frozen=True, slots=True)
class PowerLaw(CrackLaw):
    """`da/dt = A K^n`, given by n and the strength-preservation parameter B."""

    n: float
    B_GPa2_s: float

    @classmethod
    def from_speed(cls, n: float, ln_A: float) -> Self:
        """From A, in m/s with K in MPa√m."""
        ln_top_speed = ln_A + n * log(TOUGHNESS_MPA_SQRT_M)
        return cls(n, 2 * _DEPTH_M_GPA2 / (n - 2) * exp_or_inf(-ln_top_speed))

    def speed_m_s(self, K_MPa_sqrt_m: float) -> float:
        top_speed = 2 * _DEPTH_M_GPA2 / ((self.n - 2) * self.B_GPa2_s)
        ratio: float = (K_MPa_sqrt_m / TOUGHNESS_MPA_SQRT_M) ** self.n
        return top_speed * ratio

    def weakened_GPa(self, strength_GPa: float, stress_GPa: float, duration_s: float) -> float:
        if stress_GPa >= strength_GPa:
            return 0.0
        if stress_GPa <= 0.0:
            return strength_GPa
        n = self.n
        used: float = (stress_GPa / strength_GPa) ** n * strength_GPa * strength_GPa
        used *= duration_s / self.B_GPa2_s
        if used >= 1.0:
            return 0.0
        left: float = strength_GPa * (1.0 - used) ** (1.0 / (n - 2.0))
        return left if left > stress_GPa else 0.0

    def ln_runaway_s(self, ln_strength_GPa: float, stress_GPa: float) -> float:
        return log(self.B_GPa2_s) + (self.n - 2) * ln_strength_GPa - self.n * log(stress_GPa)

    def ln_strength_lasting(self, stress_GPa: float, ln_runaway_s: float) -> float:
        return (ln_runaway_s - self.ln_runaway_s(0.0, stress_GPa)) / (self.n - 2)

    def faster(self, factor: float) -> Self:
        return replace(self, B_GPa2_s=self.B_GPa2_s / factor)


@dataclass(frozen=True, slots=True)
class ExponentialLaw(CrackLaw):
    """`da/dt = V0 exp(b K)`.

    With x = b K and `f(x) = (x + 1) exp(−x)`, a constant stress lowers f by `c t σ²`.
    """

    v0_m_s: float
    b_per_MPa_sqrt_m: float

    @property
    def beta(self) -> float:
        """x at the break."""
        return self.b_per_MPa_sqrt_m * TOUGHNESS_MPA_SQRT_M

    def speed_m_s(self, K_MPa_sqrt_m: float) -> float:
        return exp_or_inf(log(self.v0_m_s) + self.b_per_MPa_sqrt_m * K_MPa_sqrt_m)

    def weakened_GPa(self, strength_GPa: float, stress_GPa: float, duration_s: float) -> float:
        if stress_GPa >= strength_GPa:
            return 0.0
        if stress_GPa <= 0.0:
            return strength_GPa
        x = self.b_per_MPa_sqrt_m * TOUGHNESS_MPA_SQRT_M * stress_GPa / strength_GPa
        growth = self.v0_m_s * duration_s * strength_GPa * strength_GPa / _DEPTH_M_GPA2
        growth *= exp(x if x < _LARGEST_EXPONENT else _LARGEST_EXPONENT)
        if growth * (1.0 + x) < _SMALL_STEP:  # of the depth; second order is exact enough
            left = strength_GPa / sqrt(1.0 + growth * (1.0 + growth * x / 4.0))
        else:
            used = growth * x * x / (2.0 * (x + 1.0))
            if used >= 1.0:
                return 0.0
            left = strength_GPa * x / x_at_ln_f(ln_f(x) + log1p(-used))
        return left if left > stress_GPa else 0.0

    def ln_runaway_s(self, ln_strength_GPa: float, stress_GPa: float) -> float:
        x = self.beta * stress_GPa * exp(-ln_strength_GPa)
        return ln_f(x) - self._ln_f_rate(stress_GPa)

    def ln_strength_lasting(self, stress_GPa: float, ln_runaway_s: float) -> float:
        x = x_at_ln_f(ln_runaway_s + self._ln_f_rate(stress_GPa))
        return log(self.beta * stress_GPa / x) if x > 0.0 else inf

    def _ln_f_rate(self, stress_GPa: float) -> float:
        """The logarithm of `c σ²`."""
        return log(self.v0_m_s / (2 * _DEPTH_M_GPA2)) + 2 * log(self.beta * stress_GPa)

    def faster(self, factor: float) -> Self:
        return replace(self, v0_m_s=self.v0_m_s * factor)


def ln_f(x: float) -> float:
    """The logarithm of the exponential law's `f(x) = (x + 1) exp(−x)`."""
    if x < 1e-4:
        return -x * x * (1 / 2 - x / 3 + x * x / 4)
    return log1p(x) - x


def x_at_ln_f(value: float) -> float:
    """The inverse of `ln_f`; 0 where f would be 1 or more."""
    if value >= 0.0:
        return 0.0
    x = sqrt(-2 * value) - value  # above the root, from where Newton's method falls straight to it
    for _ in range(50):
        step = (value - ln_f(x)) * (1 + x) / x
        x -= step
        if step < 1e-9 * x:
            break
    return x


@dataclass(frozen=True, slots=True)
class AtomisticLaw(CrackLaw):
    """`da/dt = V exp(B K²)`."""

    v_m_s: float
    B_per_MPa2_m: float

    def speed_m_s(self, K_MPa_sqrt_m: float) -> float:
        return exp_or_inf(log(self.v_m_s) + self.B_per_MPa2_m * K_MPa_sqrt_m**2)

    def weakened_GPa(self, strength_GPa: float, stress_GPa: float, duration_s: float) -> float:
        if stress_GPa >= strength_GPa:
            return 0.0
        K = TOUGHNESS_MPA_SQRT_M * stress_GPa / strength_GPa
        y = self.B_per_MPa2_m * K * K
        if stress_GPa <= 0.0 or y == 0.0:
            return strength_GPa
        used = y * self.v_m_s * duration_s * strength_GPa * strength_GPa / _DEPTH_M_GPA2
        used *= exp(y if y < _LARGEST_EXPONENT else _LARGEST_EXPONENT)
        if used >= 1.0:
            return 0.0
        left = strength_GPa / sqrt(1.0 - log1p(-used) / y)
        return left if left > stress_GPa else 0.0

    def ln_runaway_s(self, ln_strength_GPa: float, stress_GPa: float) -> float:
        y_at_1_GPa = self.B_per_MPa2_m * (TOUGHNESS_MPA_SQRT_M * stress_GPa) ** 2
        ln_rate = log(self.v_m_s / _DEPTH_M_GPA2) + log(y_at_1_GPa)
        return -y_at_1_GPa * exp(-2 * ln_strength_GPa) - ln_rate

    def ln_strength_lasting(self, stress_GPa: float, ln_runaway_s: float) -> float:
        y = self.ln_runaway_s(inf, stress_GPa) - ln_runaway_s
        if y <= 0.0:
            return inf
        return log(TOUGHNESS_MPA_SQRT_M * stress_GPa) + log(self.B_per_MPa2_m / y) / 2

    def faster(self, factor: float) -> Self:
        return replace(self, v_m_s=self.v_m_s * factor)


LawName = Literal["power", "exponential", "atomistic"]


def in_climate(
    law: CrackLaw, known: Air, other: Air, activation_kJ_mol: float = ACTIVATION_KJ_MOL
) -> CrackLaw:
    """A law that is known in one climate, carried to another. Its exponent stays as it is."""
    return law.faster(acceleration(known, other, VAPOUR_ORDER, activation_kJ_mol))


def drive(name: LawName, K_MPa_sqrt_m: float) -> float:
    """The function of K in which the law's ln(da/dt) is linear."""
    if name == "power":
        return log(K_MPa_sqrt_m)
    return K_MPa_sqrt_m if name == "exponential" else K_MPa_sqrt_m**2


@dataclass(frozen=True)
class FittedLaw:
    """A law in any climate: prefactor `v0 p^α exp(−E/RT)`, exponent (n, b or B) `b0/RT`.

    Speeds are in m/s, K in MPa√m and the vapour pressure p in Pa.
    """

    name: LawName
    ln_v0: float
    alpha: float
    E_kJ_mol: float
    b0_kJ_mol: float

    def exponent(self, air: Air) -> float:
        return 1000 * self.b0_kJ_mol / air.rt_J_mol

    def ln_prefactor(self, air: Air) -> float:
        vapour = self.alpha * log(1000 * air.vapour_kPa)
        return self.ln_v0 + vapour - 1000 * self.E_kJ_mol / air.rt_J_mol

    def ln_speed(self, K_MPa_sqrt_m: float, air: Air) -> float:
        return self.ln_prefactor(air) + self.exponent(air) * drive(self.name, K_MPa_sqrt_m)

    def at(self, temperature_C: float, humidity_percent: float) -> CrackLaw:
        air = Air(temperature_C, humidity_percent)
        ln_prefactor, exponent = self.ln_prefactor(air), self.exponent(air)
        if self.name == "power":
            return PowerLaw.from_speed(exponent, ln_prefactor)
        kind = ExponentialLaw if self.name == "exponential" else AtomisticLaw
        return kind(exp_or_inf(ln_prefactor), exponent)
