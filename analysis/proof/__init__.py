"""The theory of the proof test under the power law, and real groups against it."""

from .agreement import SIGNIFICANCE, Agreement, compare_groups
from .cycle import FINAL_RAMP, HOLD, LOAD, UNLOAD, Outcome, ProofCycle
from .guarantee import inert_strength_after_GPa, least_life_s, least_strength_GPa
from .pairs import Pair, pair_by_rank

__all__ = [
    "FINAL_RAMP",
    "HOLD",
    "LOAD",
    "SIGNIFICANCE",
    "UNLOAD",
    "Agreement",
    "Outcome",
    "Pair",
    "ProofCycle",
    "compare_groups",
    "inert_strength_after_GPa",
    "least_life_s",
    "least_strength_GPa",
    "pair_by_rank",
]
