"""How often the 95 % bounds on n hold the truth, and how often the proof verdict is wrong.

The samples are drawn from the closed forms of the power law, not from the simulated machine.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fiberpull.analysis.errors import AnalysisError
from fiberpull.analysis.fatigue import (
    LEAST_PER_RATE,
    DynamicData,
    Estimate,
    StaticData,
    precision_reached,
)
from fiberpull.analysis.fatigue.estimate import Floats
from fiberpull.analysis.proof import FINAL_RAMP, HOLD, LOAD, Outcome, ProofCycle, compare_groups

SAMPLES = 2000
N, M_DYNAMIC = 20.0, 60.0
RATES_MPA_S = (300.0, 30.0, 3.0, 0.3)
STRESSES_GPA = (4.4, 4.2, 4.0)


def strengths_GPa(
    random: np.random.Generator, rates_MPa_s: Floats, n: float = N, m: float = M_DYNAMIC
) -> Floats:
    """Of a fibre whose S0 is 5 GPa at 30 MPa/s."""
    scale: Floats = 5.0 * (rates_MPa_s / 30) ** (1 / (n + 1))
    return scale * random.weibull(m, len(rates_MPa_s))


def static_sample(
    random: np.random.Generator, each: int, limit_s: float, m: float = M_DYNAMIC
) -> StaticData:
    levels = np.repeat(STRESSES_GPA, each)
    on_ramp = strengths_GPa(random, np.full(len(levels), 300.0), m=m)
    stresses = np.minimum(levels, on_ramp)
    ramp_s = stresses / 0.3
    hold_s = ramp_s / (N + 1) * ((on_ramp / stresses) ** (N + 1) - 1)
    return StaticData(stresses, np.minimum(hold_s, limit_s), hold_s > limit_s, ramp_s, levels)


def proof_outcome(strength_GPa: float, cycle: ProofCycle, n: float) -> Outcome:
    """A break in the unloading, which is rare, counts as one at the end of the hold."""
    if (after_GPa := cycle.strength_after_GPa(strength_GPa, n)) is not None:
        return Outcome(FINAL_RAMP, after_GPa, cycle.hold_s)
    if (time_s := cycle.hold_time_to_break_s(strength_GPa, n)) is not None:
        return Outcome(HOLD, cycle.level_GPa, time_s)
    return Outcome(LOAD, strength_GPa)


def dynamic(random: np.random.Generator, samples: int) -> None:
    plans = [(count, each, 0) for count in (2, 3, 4) for each in (5, 15)] + [(4, 15, 1), (4, 30, 2)]
    for count, each, dropped in plans:
        rates = np.repeat(RATES_MPA_S[:count], each)
        data = [
            DynamicData(rates, strengths_GPa(random, rates), None, dropped) for _ in range(samples)
        ]
        print(
            f"dynamic, {count} rates x {each}, {dropped} dropped:",
            _coverage("regression", [d.regression for d in data]),
            _coverage("medians", [d.medians for d in data]),
            _coverage("likelihood", [d.likelihood for d in data]),
        )


def static(random: np.random.Generator, samples: int) -> None:
    cases = ((math.inf, M_DYNAMIC), (700.0, M_DYNAMIC), (400.0, M_DYNAMIC), (math.inf, 8.0))
    for limit_s, m in cases:
        for each in (5, 10, 15):
            data = []
            while len(data) < samples:
                try:
                    data.append(static_sample(random, each, limit_s, m))
                except AnalysisError:
                    continue  # breaks at one stress only: no bounds to judge
            survivors = 1 - np.mean([d.broke.mean() for d in data])
            print(
                f"static, 3 stresses x {each}, m = {m:g}, {survivors:.0%} survivors:",
                _coverage("likelihood", [d.likelihood for d in data]),
                _coverage("medians", [d.medians for d in data]),
            )


def stopping(random: np.random.Generator, samples: int) -> None:
    """The rule is asked after every whole round of the rates, as in a run."""
    for count, half_width in ((4, 1.5), (4, 1.2), (4, 1.0), (4, 0.7), (3, 2.0), (2, 4.0), (2, 3.0)):
        rates = np.tile(RATES_MPA_S[:count], 100)
        estimators, used = [], []
        for _ in range(samples):
            strengths, end = strengths_GPa(random, rates), LEAST_PER_RATE * count
            while end < len(rates) and not precision_reached(
                rates[:end], strengths[:end], half_width
            ):
                end += count
            estimators.append(DynamicData(rates[:end], strengths[:end]).regression)
            used.append(end / count)
        print(
            f"stopping, {count} rates, ±{half_width}, {np.mean(used):.1f} specimens a rate:",
            _coverage("regression", estimators),
        )


def proof(random: np.random.Generator, samples: int) -> None:
    """The theory is always given n = 22; the fibre has that n, or a lower one."""
    for level_GPa, m, true_n in ((4.3, 60, 22), (3.26, 7, 22), (4.3, 60, 15), (3.26, 7, 10)):
        cycle, rates, rejected = ProofCycle(level_GPa, 60, 136, 136), np.full(30, 136.0), 0
        for _ in range(samples):
            reference, proofed = (strengths_GPa(random, rates, 22, m).tolist() for _ in range(2))
            outcomes = [proof_outcome(strength, cycle, true_n) for strength in proofed]
            agreement = compare_groups(cycle, 22, reference, outcomes)
            rejected += agreement is not None and agreement.agrees is False
        print(
            f"proof, 30 + 30 at {level_GPa} GPa, m = {m}, true n = {true_n}:",
            f"rejected {rejected / samples:.1%}",
        )


def _coverage(name: str, estimators: Sequence[Callable[[], Estimate]]) -> str:
    covered = []
    for estimator in estimators:
        try:
            estimate = estimator()
        except AnalysisError:
            continue
        covered.append(estimate.low <= N <= (estimate.high or math.inf))
    refused = len(estimators) - len(covered)
    return f" {name} {np.mean(covered):.1%}" + (f" ({refused} without n)" if refused else "")


def main() -> None:
    for part in (dynamic, static, stopping, proof):
        part(np.random.default_rng(1), SAMPLES)
