"""The loop's samples, outside any run."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...drivers.errors import Fault
from ...hw_sim.world import World
from ..connection import Connection
from ..control.events import Event, Samples
from ..control.loop import ControlLoop
from ..control.steps import Step
from ..errors import InputError, MachineFault
from ..records.trace import Trace
from .choosing import home_store

_STIFFEST_MM_N = 0.002
"""The take-up is slow enough for a machine as stiff as this."""

Sampler = Callable[[Sequence[Step]], Trace]


@contextlib.contextmanager
def watching(rig: Connection) -> Iterator[Sampler]:
    """Gives a function that runs steps under the rig's limits, and returns their samples."""
    if rig.writer is not None:
        raise InputError("a rig cannot be calibrated during a run")
    machine, pieces = rig.machine, list[Samples]()

    def on_event(event: Event) -> None:
        if isinstance(event, Samples):
            pieces.append(event)

    def record(steps: Sequence[Step]) -> Trace:
        from_s = machine.status.time_s
        pieces.clear()
        if machine.run(steps).broke:
            raise MachineFault("The force fell as at a break", "Check that the link holds.")
        columns = zip(*((p.time_s, p.force_N, p.position_mm) for p in list(pieces)), strict=True)
        time_s, force_N, position_mm = [*map(np.concatenate, columns)] or [np.empty(0)] * 3
        return Trace(time_s, force_N, position_mm).between(from_s, np.inf)

    machine.raise_if_halted()
    home_store().check_writable()
    machine.in_world(World.hang, 0.0)
    machine.listen(on_event)
    try:
        machine.in_loop(ControlLoop.begin_specimen, _STIFFEST_MM_N, 0.0)
        yield record
    finally:
        machine.unlisten(on_event)
        with contextlib.suppress(Fault):  # the loop's process may be what has failed
            machine.in_loop(ControlLoop.end_specimen)
            machine.in_world(World.hang, 0.0)
