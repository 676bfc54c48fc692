"""The peer: a force ramp by Crappy's Generator, PID, FakeMachine and Recorder, all at 1 kHz.

python -m benchmarks.crappy_loop SECONDS FOLDER
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import crappy

RATE_HZ = 1000


class TimedPID(crappy.blocks.PID):
    """Labels each command with the time of the sample that it answers."""

    def recv_last_data(self, fill_missing: bool = True) -> dict[str, Any]:
        data = super().recv_last_data(fill_missing)
        if "F(N)" in data:
            self.sampled_s = data["t(s)"]
        return data

    def send(self, data: list[float]) -> None:
        super().send([self.sampled_s, *data[1:]])


class TimedMachine(crappy.blocks.FakeMachine):
    """Notes when each new command reaches it, and how old its sample then is."""

    def __init__(self, result: Path) -> None:
        super().__init__(rigidity=5e4, max_strain=100, cmd_label="pid", freq=RATE_HZ)
        self.result = result
        self.commands: list[tuple[float, float]] = []

    def recv_last_data(self, fill_missing: bool = True) -> dict[str, Any]:
        data = super().recv_last_data(fill_missing)
        if "pid" in data and not (self.commands and self.commands[-1][1] == data["t(s)"]):
            self.commands.append((time.time() - self.t0, data["t(s)"]))
        return data

    def finish(self) -> None:
        self.result.write_text(json.dumps(self.commands))


def main(duration_s: float, folder: Path) -> None:
    ramp = {"type": "Ramp", "speed": 100, "init_value": 0, "condition": f"delay={duration_s}"}
    generator = crappy.blocks.Generator([ramp], freq=RATE_HZ, spam=True, end_delay=0)
    pid = TimedPID(kp=0.005, ki=0.005, setpoint_label="cmd", input_label="F(N)", freq=RATE_HZ)
    machine = TimedMachine(folder / "commands.json")
    recorder = crappy.blocks.Recorder(folder / "samples.csv")
    for source, sink in ((generator, pid), (machine, pid), (pid, machine), (machine, recorder)):
        crappy.link(source, sink)
    crappy.start(log_level=None)


if __name__ == "__main__":
    main(float(sys.argv[1]), Path(sys.argv[2]))
