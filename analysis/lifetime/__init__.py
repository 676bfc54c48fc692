"""From a proof test and a law of crack growth to stress, life and failure probability."""

from .bending import bend_radius_mm, bend_stress_GPa, roller_radius_mm
from .interference import interference
from .model import Flaws, Glass, Load, Model, flaws_from_ramps, glass_from
from .solve import (
    LONGEST_LIFE_S,
    LOWEST_PROOF_GPA,
    allowable_stress_GPa,
    life_s,
    required_proof_GPa,
)

__all__ = [
    "LONGEST_LIFE_S",
    "LOWEST_PROOF_GPA",
    "Flaws",
    "Glass",
    "Load",
    "Model",
    "allowable_stress_GPa",
    "bend_radius_mm",
    "bend_stress_GPa",
    "flaws_from_ramps",
    "glass_from",
    "interference",
    "life_s",
    "required_proof_GPa",
    "roller_radius_mm",
]
