"""The results of a run. They come from its file alone, so showing it again gives the same."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..calibrating.embedded import calibrations_of
from ..records.run import ALTERED_NOTICE, UNFINISHED, Run
from ..records.run_file import read_run
from ..records.specimen import Specimen
from .fatigue import FatigueStudy
from .findings import Section
from .part import PartStudy
from .proof import ProofStudy
from .weibull import WeibullStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIMULATED_NOTICE = "SIMULATED: no real fibre was tested."
_PART_RESULTS = ("weibull", "fatigue", "proof", "no_result", "verdict")


def open_run(path: Path | str) -> "RunStudy":
    return RunStudy(read_run(path))


class RunStudy:
    """A snapshot. `weibull`, `fatigue` and `proof` are None for a run of several parts."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.specimens: list[Specimen] = list(run.specimens)
        self.parts = [PartStudy(run, index) for index in range(len(run.methods))]

    @property
    def weibull(self) -> WeibullStudy | None:
        return self.parts[0].weibull if len(self.parts) == 1 else None

    @property
    def fatigue(self) -> FatigueStudy | None:
        return self.parts[0].fatigue if len(self.parts) == 1 else None

    @property
    def proof(self) -> ProofStudy | None:
        return self.parts[0].proof if len(self.parts) == 1 else None

    @cached_property
    def passed(self) -> bool | None:
        """None where there are no limits, or not yet all specimens."""
        verdicts = [part.verdict.passed for part in self.parts if part.verdict.checks]
        if False in verdicts:
            return False
        return True if verdicts and None not in verdicts else None

    def to_json(self) -> dict[str, Any]:
        run, parts = self.run, [part.to_json() for part in self.parts]
        return {
            "kind": run.method.kind,
            "simulated": run.simulated,
            "sample": run.method.sample,
            "operator": run.operator,
            "started": run.started,
            "seed": run.seed,
            "run_file": str(run.path),
            "altered": run.altered,
            "state": run.state,
            "reason": run.reason,
            "passed": self.passed,
            "calibration_override": "; ".join(self._overrides()) or None,
            "specimens": [specimen.to_json() for specimen in self.specimens],
            **(parts[0] if len(parts) == 1 else dict.fromkeys(_PART_RESULTS)),
            "parts": [
                {"kind": part.method.kind, "title": part.title, **results}
                for part, results in zip(self.parts, parts, strict=True)
            ],
        }

    def sections(self) -> list[Section]:
        sections = [self.summary()]
        for part in self.parts:
            sections += [part.specimen_section(), *part.result_sections()]
        return sections

    def summary(self) -> Section:
        run = self.run
        valid = sum(specimen.valid for specimen in self.specimens)
        facts = [
            ("Started", run.started.replace("T", " ")),
            ("Operator", run.operator),
            ("Specimens", f"{valid} valid of {len(self.specimens)}"),
            ("Seed", "" if run.seed is None else str(run.seed)),
            ("Notes", run.notes),
        ]
        warnings = [ALTERED_NOTICE] if run.altered else []
        if run.state == UNFINISHED:
            warnings.append("The run has not ended: it is still going on, or was cut off.")
        elif not run.complete:
            warnings.append(f"The run ended early ({run.state}): {run.reason}")
        warnings += [f"The calibration was overridden: {text}" for text in self._overrides()]
        notes = [SIMULATED_NOTICE] if run.simulated else []
        return Section(run.method.name, [f for f in facts if f[1]], notes=notes, warnings=warnings)

    def _overrides(self) -> list[str]:
        return [used.override for used in calibrations_of(self.run) if used.override]

    def figures(self) -> "dict[str, Figure]":
        return {
            name if len(self.parts) == 1 else f"part-{part.index + 1}-{name}": figure
            for part in self.parts
            if part.study
            for name, figure in part.study.figures().items()
        }
