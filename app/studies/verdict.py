"""A part's results against its method's acceptance limits."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..procedures.method_tables import AcceptanceTable
from .findings import Section, shown


@dataclass(frozen=True)
class Check:
    name: str
    limit: float
    value: float | None
    unit: str = ""
    at_most: bool = False

    @property
    def met(self) -> bool:
        """A value that could not be measured has not met its limit."""
        if self.value is None:
            return False
        return self.value <= self.limit if self.at_most else self.value >= self.limit


@dataclass(frozen=True)
class Verdict:
    checks: Sequence[Check]
    final: bool
    """All of the method's specimens have been tested, and none is missing."""

    @property
    def passed(self) -> bool | None:
        """None where there are no limits, or not yet all specimens."""
        return all(check.met for check in self.checks) if self.checks and self.final else None

    @property
    def text(self) -> str:
        if not self.checks:
            return "no limits were set"
        if self.passed is None:
            return "none: valid specimens are missing"
        return "PASSED" if self.passed else "FAILED"

    def to_json(self) -> dict[str, Any]:
        checks = [asdict(check) | {"met": check.met} for check in self.checks]
        return {"passed": self.passed, "checks": checks}

    def section(self) -> Section:
        rows = [
            (
                check.name,
                ("at most " if check.at_most else "at least ")
                + shown(check.limit, "g", check.unit),
                shown(check.value, ".5g", check.unit),
                ("met" if check.met else "NOT MET") + ("" if self.final else " so far"),
            )
            for check in self.checks
        ]
        return Section(f"Verdict: {self.text}", columns=("", "limit", "measured", ""), rows=rows)


def judge(limits: AcceptanceTable, values: dict[str, float | None], *, final: bool) -> Verdict:
    """`values` has those that exist, by the third column below."""
    candidates = (
        ("Median strength", limits.min_median_GPa, "median", "GPa"),
        ("15th percentile", limits.min_p15_GPa, "p15", "GPa"),
        ("Weakest specimen", limits.min_strength_GPa, "weakest", "GPa"),
        ("Weibull shape m", limits.min_m, "m", ""),
        ("Lower bound of n", limits.min_n, "least n", "")
        if "least n" in values
        else ("Stress corrosion n", limits.min_n, "n", ""),
        ("Breaks in the proof cycle", limits.max_proof_breaks, "proof breaks", ""),
    )
    checks = [
        Check(name, limit, values.get(key), unit, at_most=key == "proof breaks")
        for name, limit, key, unit in candidates
        if limit is not None
    ]
    return Verdict(checks, final)
