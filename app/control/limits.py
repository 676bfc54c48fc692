"""What the rig may and can do."""

from dataclasses import dataclass

from ...drivers.interfaces import LoadCellInfo, StageInfo


@dataclass(frozen=True)
class Limits:
    force_N: float
    travel_mm: float
    speed_mm_s: float
    return_speed_mm_s: float
    slack_mm: float
    zero_N: float
    time_s: float | None = None


@dataclass(frozen=True)
class RigInfo:
    stage: StageInfo
    load_cell: LoadCellInfo
    limits: Limits
    start_mm: float
    """The stage's own reading at the start position."""
