"""How often the Weibull bounds cover the truth, and how often the tests raise a false alarm."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from fiberpull.analysis import weibull
from fiberpull.analysis.weibull import NoFit, Sample, WeibullFit

SAMPLES = 10_000
TRUTH = WeibullFit(m=20.0, s0=5.0)
Trial = Callable[[np.random.Generator, int], dict[str, bool]]


def draw(rng: np.random.Generator, count: int, truth: WeibullFit = TRUTH) -> np.ndarray:
    flaws = rng.standard_exponential(count) + (truth.proof_stress / truth.s0) ** truth.m
    return truth.s0 * flaws ** (1 / truth.m)


def draw_long(rng: np.random.Generator, count: int) -> np.ndarray:
    """Of specimens twenty times as long."""
    return draw(rng, count * 20).reshape(count, 20).min(axis=1)


def stopped_at(strengths: np.ndarray, survivors: float) -> Sample:
    limit = TRUTH.percentile(1 - survivors)
    return Sample(np.minimum(strengths, limit), strengths > limit)


def covers(sample: Sample, truth: WeibullFit = TRUTH) -> dict[str, bool]:
    bounds = weibull.confidence_bounds(sample)
    low, high = bounds.band(weibull.ordinate([0.01, 0.5]))
    return {
        "m": bounds.m[0] < truth.m < bounds.m[1],
        "S0": bounds.s0[0] < truth.s0 < bounds.s0[1],
        "1 % point": low[0] < truth.percentile(0.01) < high[0],
        "median": low[1] < truth.percentile(0.5) < high[1],
    }


def proof_tested(rng: np.random.Generator, count: int) -> dict[str, bool]:
    truth = WeibullFit(TRUTH.m, TRUTH.s0, TRUTH.percentile(0.2))
    return covers(Sample(draw(rng, count, truth), proof_stress=truth.proof_stress), truth)


def ratios(rng: np.random.Generator, count: int) -> dict[str, bool]:
    aged = WeibullFit(m=10.0, s0=4.0)
    found = weibull.compare(draw(rng, count), draw(rng, count, aged))
    medians = aged.percentile(0.5) / TRUTH.percentile(0.5)
    return {
        "medians": not found.median_ratio.excludes(medians),
        "fitted medians": not found.fitted_median_ratio.excludes(medians),
        "m": not found.m_ratio.excludes(aged.m / TRUTH.m),
    }


def prediction(rng: np.random.Generator, count: int) -> dict[str, bool]:
    scaling = weibull.fit_lengths([draw(rng, count), draw_long(rng, count)], [1, 20])
    low, high = scaling.percentile_bounds(0.5, 1000)
    return {"median": low < TRUTH.percentile(1 - 0.5 ** (1 / 1000)) < high}


def alarms(rng: np.random.Generator, count: int) -> dict[str, bool]:
    strengths = draw(rng, count)
    long = draw_long(rng, count)
    return {
        "outliers": weibull.find_outliers(strengths).any(),
        "outliers, rounded to 0.05 GPa": weibull.find_outliers(np.round(strengths * 20) / 20).any(),
        "poor fit": not weibull.goodness_of_fit(strengths).fits,
        "length scaling": not weibull.agreement([strengths, long], [1, 20]).holds,
    }


def slow_alarms(rng: np.random.Generator, count: int) -> dict[str, bool]:
    strengths = draw(rng, count)
    censored = stopped_at(strengths, 0.25)
    try:
        second = weibull.fit_two_populations(strengths).justified
    except NoFit:
        second = False
    return {
        "second population": second,
        "poor fit, censored": censored.breaks >= 5 and not weibull.goodness_of_fit(censored).fits,
    }


TRIALS: dict[str, tuple[Trial, float]] = {
    "coverage, complete": (lambda rng, n: covers(Sample(draw(rng, n))), 1),
    "coverage, 25 % censored": (lambda rng, n: covers(stopped_at(draw(rng, n), 0.25)), 1),
    "coverage, 50 % censored": (lambda rng, n: covers(stopped_at(draw(rng, n), 0.5)), 1),
    "coverage, weakest 20 % proof tested away": (proof_tested, 0.5),
    "coverage of ratios": (ratios, 0.5),
    "coverage at 1 km, from 1 m and 20 m": (prediction, 0.5),
    "false alarms": (alarms, 1),
    "false alarms of the slow tests": (slow_alarms, 0.1),
}
"""Each with its share of the samples."""


def main() -> None:
    for name, (trial, share) in TRIALS.items():
        for count in (15, 30):
            rng, outcomes = np.random.default_rng(count), defaultdict(list)
            tried, unfit = math.ceil(SAMPLES * share), 0
            for _ in range(tried):
                try:
                    for key, outcome in trial(rng, count).items():
                        outcomes[key].append(outcome)
                except NoFit:
                    unfit += 1
            rates = "; ".join(f"{key} {100 * np.mean(hits):.1f}" for key, hits in outcomes.items())
            print(f"{name}, N = {count} ({tried} samples, {unfit} unfit), %: {rates}", flush=True)
