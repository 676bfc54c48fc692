"""The faults that the emulators can rehearse."""

import math
from dataclasses import dataclass

_ANY_ROLE = ("stage", "load_cell", "chamber")
WIRE_FAULTS = ("cable", "unplugged", "missing", "late", "split", "garbled")
ROLES_OF = {
    **dict.fromkeys((*WIRE_FAULTS, "restart"), _ANY_ROLE),
    **dict.fromkeys(("stall", "limit-switch"), ("stage",)),
    **dict.fromkeys(("frozen", "overload", "detached"), ("load_cell",)),
    "alarm": ("chamber",),
}


@dataclass(frozen=True)
class Injection:
    role: str
    kind: str
    at_N: float = 0.0
    """It strikes once the fibre carries this load."""
    replies: float = math.inf
    """How many replies a fault of the wire spoils."""
    late_s: float = 1.0
    """By how much a `late` reply is late."""

    def __post_init__(self) -> None:
        if self.role not in _ANY_ROLE:
            raise ValueError(f'there is no role "{self.role}"; use {", ".join(_ANY_ROLE)}')
        kinds = [kind for kind, roles in ROLES_OF.items() if self.role in roles]
        if self.kind not in kinds:
            raise ValueError(f'the {self.role} has no fault "{self.kind}"; use {", ".join(kinds)}')
