"""What a run needs of the person at the machine. Any answer may raise `Stopped` instead."""

from typing import Literal, Protocol

from ...drivers.interfaces import Climate
from ..records.specimen import Specimen

BreakPlace = Literal["gauge", "grip", "not broken"]


class Operator(Protocol):
    def mount(self, number: int) -> None:
        """Return when this specimen is in the grips, slack, and hands are clear."""

    def confirm_break(self, specimen: Specimen) -> BreakPlace:
        """Where it broke."""

    def acknowledge(self, text: str) -> None:
        """Return when the text has been acted on."""

    def read_climate(self) -> Climate | None:
        """The room's values, in a lab with no chamber; None to keep the last ones."""


class Unattended:
    """Says yes to everything. On the simulator it sees where the fibre really broke."""

    def mount(self, number: int) -> None:
        pass

    def confirm_break(self, specimen: Specimen) -> BreakPlace:
        if specimen.truth is None:
            return "gauge"
        if specimen.truth["break_load_N"] is None:
            return "not broken"
        return "grip" if specimen.truth["broke_at_grip"] else "gauge"

    def acknowledge(self, text: str) -> None:
        pass

    def read_climate(self) -> Climate | None:
        return None
