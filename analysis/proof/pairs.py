"""The proof group beside the reference group, weakest with weakest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .cycle import Outcome, ProofCycle


@dataclass(frozen=True)
class Pair:
    rank: int
    outcome: Outcome
    reference_GPa: float
    predicted_broke_in: str
    predicted_strength_GPa: float | None
    predicted_hold_time_s: float | None
    apparent_n: float | None


def pair_by_rank(
    cycle: ProofCycle, n: float, reference_GPa: Sequence[float], outcomes: Sequence[Outcome]
) -> list[Pair]:
    """One pair for each specimen of the proof group, in the order in which they would break.

    Rank k of N meets the reference group's strength at F = (k − 0.5)/N, which is interpolated
    where the groups differ in size.
    """
    if not reference_GPa or not outcomes:
        return []
    ranked = sorted(outcomes, key=lambda outcome: breaking_order(cycle, n, outcome))
    places = (np.arange(len(ranked)) + 0.5) * len(reference_GPa) / len(ranked) - 0.5
    matched = np.interp(places, np.arange(len(reference_GPa)), sorted(reference_GPa)).tolist()
    return [
        Pair(
            rank=rank,
            outcome=outcome,
            reference_GPa=strength_GPa,
            predicted_broke_in=cycle.phase_of_break(strength_GPa, n),
            predicted_strength_GPa=cycle.strength_after_GPa(strength_GPa, n),
            predicted_hold_time_s=cycle.hold_time_to_break_s(strength_GPa, n),
            apparent_n=cycle.apparent_n(strength_GPa, outcome),
        )
        for rank, (outcome, strength_GPa) in enumerate(zip(ranked, matched, strict=True), 1)
    ]


def breaking_order(cycle: ProofCycle, n: float, outcome: Outcome) -> tuple[bool, bool, float]:
    """Breaks in the test by time, then survivors by strength, then those that were not broken."""
    return (
        outcome.broke_in is None,
        not outcome.broke_in_cycle,
        cycle.equivalent_strength_GPa(outcome, n),
    )
