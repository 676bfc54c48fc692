"""Which instruments are emulated, and the machine that suits them."""

import math
from dataclasses import dataclass, field

from ...analysis.fiber import Fiber
from ..settings import SimulatorSettings
from ..world import World
from .device import Device
from .espec import Espec
from .gsv3 import Gsv3
from .mark10 import Mark10
from .scpi import MODELS, Meter
from .tic import Tic
from .watlow import WatlowF4, WatlowF4T
from .zaber import Zaber

_CHOICES = {
    "stage": ("tic", "zaber"),
    "load_cell": ("gsv3", "mark10", "scpi"),
    "chamber": ("espec", "watlow", "manual"),
    "meter_model": tuple(MODELS),
    "watlow_model": ("f4", "f4t"),
}
_STRONGEST_GPA = 8.0
_CAPACITIES_N = (100.0, 250.0, 500.0, 1000.0, 2500.0, 5000.0, 10_000.0)
_SHORTEST_TRAVEL_MM = 150.0


@dataclass(frozen=True)
class Setup:
    stage: str = "tic"
    load_cell: str = "gsv3"
    chamber: str = "espec"
    seed: int = 0
    fiber: Fiber = field(default_factory=Fiber)
    simulator: SimulatorSettings = field(default_factory=lambda: SimulatorSettings.from_table({}))
    meter_model: str = "34465A"
    watlow_model: str = "f4"
    pty: bool = False
    """Serial instruments get pseudo-terminals in place of sockets."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise ValueError(
                    f'there is no emulated {name.replace("_", " ")} "{getattr(self, name)}"; '
                    f"use {', '.join(choices)}"
                )
        if self.stage == "zaber" and self.simulator.machine.capstan == "rotating":
            raise ValueError("a Zaber stage translates; use the tic for a rotating capstan")

    def world_settings(self) -> SimulatorSettings:
        """The simulator's settings, with a cell and a travel to fit the fibre unless they say."""
        machine, fiber = self.simulator.machine, self.fiber
        load_N = fiber.force_N(_STRONGEST_GPA)
        pull_mm = fiber.elongation_mm(_STRONGEST_GPA) + machine.compliance_mm_N * load_N
        fitting = {
            "capacity_N": next((N for N in _CAPACITIES_N if load_N <= N), _CAPACITIES_N[-1]),
            "travel_mm": max(
                _SHORTEST_TRAVEL_MM, 50.0 * math.ceil(1.25 * (pull_mm + machine.slack_mm) / 50)
            ),
            "acceleration_mm_s2": 500.0,
            "resolution_N": 1e-5,  # each instrument rounds to its own
            "grip_break_probability": 0.0,  # nobody can look at the grips over the wire
        }
        if self.load_cell == "mark10":  # its sensor has no cable to pick up spikes
            fitting["spike_probability"] = 0.0
        update = {
            key: value for key, value in fitting.items() if key not in machine.model_fields_set
        }
        return self.simulator.model_copy(update={"machine": machine.model_copy(update=update)})

    def devices(self, world: World) -> dict[str, Device]:
        """By role. A manual chamber has none."""
        devices: dict[str, Device] = {"stage": Tic(world) if self.stage == "tic" else Zaber(world)}
        if self.load_cell == "scpi":
            devices["load_cell"] = Meter(world, self.meter_model)
        else:
            devices["load_cell"] = Gsv3(world) if self.load_cell == "gsv3" else Mark10(world)
        if self.chamber == "espec":
            devices["chamber"] = Espec(world)
        elif self.chamber == "watlow":
            f4 = self.watlow_model == "f4"
            devices["chamber"] = WatlowF4(world) if f4 else WatlowF4T(world, network=not self.pty)
        return devices
