"""A set of strengths, checked once, with all that is known of how they were obtained."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import AnalysisError

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Interval: TypeAlias = tuple[float, float]


class Sample:
    """Strengths in any one unit and any order; results come in the same unit.

    `censored` marks the survivors: specimens known only to be stronger than their value.
    `proof_stress` is a stress that the fibre survived before it was sampled (left truncation).
    """

    def __init__(
        self, strengths: ArrayLike, censored: ArrayLike | None = None, proof_stress: float = 0.0
    ) -> None:
        try:
            self.strengths: Floats = np.asarray(strengths, dtype=np.float64)
        except (TypeError, ValueError):
            raise AnalysisError("the strengths must be a list of numbers") from None
        if self.strengths.ndim != 1:
            raise AnalysisError("the strengths must be a flat list of numbers")
        self.count = self.strengths.size
        if not self.count:
            raise AnalysisError("there are no strengths")
        self.lowest, self.highest = float(self.strengths.min()), float(self.strengths.max())
        if not (self.lowest > 0 and math.isfinite(self.highest)):
            wrong = self.highest if self.lowest > 0 else self.lowest
            raise AnalysisError(f"a strength must be a finite number above zero, not {wrong:g}")
        if not proof_stress >= 0:
            raise AnalysisError(f"the proof stress must be zero or more, not {proof_stress:g}")
        if self.lowest <= proof_stress:
            raise AnalysisError(
                f"a strength of {self.lowest:.4g} is not above the proof stress of "
                f"{proof_stress:.4g}, which every specimen is said to have survived"
            )
        self.proof_stress = proof_stress
        self.censored: Mask = (
            np.zeros(self.count, dtype=bool) if censored is None else _marks(censored, self.count)
        )
        self.survivors = int(np.count_nonzero(self.censored))
        self.breaks = self.count - self.survivors

    @property
    def complete(self) -> bool:
        return not self.survivors and not self.proof_stress

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """Indices from weak to strong; a survivor outlasts a break of the same value."""
        if self.survivors:
            return np.lexsort((self.censored, self.strengths))
        return np.argsort(self.strengths)

    def select(self, which: Mask | NDArray[np.intp]) -> "Sample":
        return Sample(self.strengths[which], self.censored[which], self.proof_stress)

    def thinned(self, most: int) -> "Sample":
        """At most so many specimens, evenly spread over the ranks."""
        if self.count <= most:
            return self
        return self.select(self.order[((np.arange(most) + 0.5) * self.count / most).astype(int)])


Strengths: TypeAlias = Sample | ArrayLike
"""A plain list stands for a complete sample."""


def as_sample(strengths: Strengths) -> Sample:
    return strengths if isinstance(strengths, Sample) else Sample(strengths)


def pooled(samples: Sequence[Sample]) -> Sample:
    if len({sample.proof_stress for sample in samples}) != 1:
        raise AnalysisError("pooling takes one sample or more, all of one proof stress")
    return Sample(
        np.concatenate([sample.strengths for sample in samples]),
        np.concatenate([sample.censored for sample in samples]),
        samples[0].proof_stress,
    )


def _marks(censored: ArrayLike, count: int) -> Mask:
    marks = np.asarray(censored)
    if marks.shape != (count,) or not (marks.dtype == bool or np.isin(marks, (0, 1)).all()):
        raise AnalysisError(f"`censored` needs one true or false for each of the {count} strengths")
    return marks.astype(bool)
