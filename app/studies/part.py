"""The results of one method within a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from ...analysis.errors import AnalysisError
from ..control.steps import FINAL_RAMP, HOLD, UNLOAD
from ..procedures.builtin import series_of
from ..procedures.schedule import next_series
from ..records.run import Run
from .fatigue import FatigueStudy, study_fatigue_part
from .findings import Section, Study
from .proof import ProofStudy, study_proof_part
from .specimen_table import specimen_section
from .strength_doubts import held_breaks_warning
from .verdict import Verdict, judge
from .weibull import WeibullStudy, study_strengths

T = TypeVar("T")


class PartStudy:
    """Of `weibull`, `fatigue` and `proof`, the one that suits the method's kind is set."""

    def __init__(self, run: Run, index: int) -> None:
        self.run, self.index = run, index
        self.method = run.methods[index]
        self.specimens = run.specimens_of(index)
        self._reasons: list[str] = []

    @property
    def title(self) -> str:
        if len(self.run.methods) == 1:
            return self.method.name
        environment = self.method.environment
        climate = f"{environment.temperature_C:g} °C, {environment.humidity_percent:g} % RH"
        return f"Part {self.index + 1} ({climate}): {self.method.name}"

    @cached_property
    def weibull(self) -> WeibullStudy | None:
        if self.method.kind not in ("tensile", "sequence"):
            return None
        return self._attempt(self._study_strengths)

    @cached_property
    def fatigue(self) -> FatigueStudy | None:
        if not self.method.kind.endswith("fatigue"):
            return None
        return self._attempt(lambda: study_fatigue_part(self.run, self.index))

    @cached_property
    def proof(self) -> ProofStudy | None:
        if self.method.kind != "proof":
            return None
        return self._attempt(lambda: study_proof_part(self.run, self.index))

    @property
    def study(self) -> Study | None:
        return self.weibull or self.fatigue or self.proof

    @property
    def no_result(self) -> str | None:
        """Why there is no study."""
        return None if self.study else self._reasons[0]

    @cached_property
    def verdict(self) -> Verdict:
        valid = [specimen for specimen in self.specimens if specimen.valid]
        values: dict[str, float | None] = {
            "weakest": min((s.strength_GPa for s in valid if s.strength_GPa), default=None),
            "proof breaks": sum(s.broke_in not in (None, FINAL_RAMP) for s in valid),
        }
        if weibull := self.weibull:
            m = weibull.mle.m if weibull.mle else None
            values |= {"median": weibull.median_GPa, "p15": weibull.p15_GPa, "m": m}
        if self.fatigue:
            low, high = self.fatigue.n_bounds  # with no upper bound, n itself says nothing
            values |= {"n": self.fatigue.n} if high else {"least n": low}
        return judge(self.method.acceptance, values, final=self._has_all_specimens())

    def to_json(self) -> dict[str, Any]:
        return {
            "weibull": self.weibull and self.weibull.to_json(),
            "fatigue": self.fatigue and self.fatigue.to_json(),
            "proof": self.proof and self.proof.to_json(),
            "no_result": self.no_result,
            "verdict": self.verdict.to_json(),
        }

    def specimen_section(self) -> Section:
        heading = "Specimens" if len(self.run.methods) == 1 else self.title
        return specimen_section(heading, self.specimens)

    def result_sections(self) -> list[Section]:
        no_result = Section("No result", notes=[f"There is none, because {self.no_result}"])
        sections = self.study.sections() if self.study else [no_result]
        if self.weibull:
            held = held_breaks_warning([s.broke_in for s in self.specimens if s.valid])
            sections[0] = replace(sections[0], warnings=[*sections[0].warnings, *held])
        return sections + ([self.verdict.section()] if self.verdict.checks else [])

    def _has_all_specimens(self) -> bool:
        if self.run.source != "method":
            return self.run.complete
        return next_series(self.method, series_of(self.method), self.specimens, [0]) is None

    def _study_strengths(self) -> WeibullStudy:
        valid = [specimen for specimen in self.specimens if specimen.valid]
        if not any(specimen.strength_GPa for specimen in valid):
            raise AnalysisError("no valid specimen has broken")
        phases = [specimen.broke_in for specimen in valid if specimen.broke_in]
        if 2 * (held := sum(phase in (HOLD, UNLOAD) for phase in phases)) >= len(phases):
            raise AnalysisError(
                f"{held} of the {len(phases)} breaks came in a hold or an unloading, where the "
                "load is the set level and not a strength"
            )
        if len({specimen.series for specimen in valid}) > 1:
            raise AnalysisError("the specimens belong to several series, which are not pooled")
        return study_strengths(
            [specimen.strength_GPa or specimen.peak_stress_GPa or 0.0 for specimen in valid],
            title=self.title if len(self.run.methods) > 1 else self.method.sample or self.title,
            labels=[f"specimen {specimen.number}" for specimen in valid],
            censored=[specimen.censored for specimen in valid],
            drop_outliers=self.method.analysis.outliers == "drop",
            simulated=self.run.simulated,
        )

    def _attempt(self, study: Callable[[], T]) -> T | None:
        try:
            return study()
        except AnalysisError as error:
            self._reasons.append(str(error).rstrip(".") + ".")
            return None
