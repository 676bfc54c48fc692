"""The verdict against the method's limits, in a word."""

from ..studies.verdict import Verdict
from .widgets import Chip


class VerdictChip(Chip):
    def __init__(self) -> None:
        super().__init__()
        self.hide()

    def show_verdict(self, verdict: Verdict) -> None:
        if not verdict.checks:
            self.say("")
        elif verdict.passed is not None:
            self.say(*(("✔ PASSED", "good") if verdict.passed else ("✖ FAILED", "danger")))
        elif all(check.met for check in verdict.checks):
            self.say("Limits met so far")
        else:
            self.say("Limits not met so far", "warning")
