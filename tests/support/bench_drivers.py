"""Our drivers on the emulators' wires, with no sockets and on the bench's virtual clock."""

from fiberpull.app import connection, doctor
from fiberpull.app.control import host
from fiberpull.app.control.machine import LocalMachine
from fiberpull.app.emulated_rig import rig_table, save_rig
from fiberpull.app.rig import RigConfig
from fiberpull.drivers import espec, gsv3, mark10, scpi, tic, watlow, zaber
from fiberpull.drivers.link import Link
from fiberpull.drivers.registry import find_driver
from fiberpull.drivers.transport import POLL_S
from fiberpull.hw_sim.emulators.bench import Bench
from fiberpull.hw_sim.emulators.setup import Setup

_CLASSES = {
    "tic": tic.Tic,
    "zaber": zaber.Zaber,
    "gsv3": gsv3.Gsv3,
    "mark10": mark10.Mark10,
    "scpi": scpi.Scpi,
    "espec": espec.Espec,
    "watlow": watlow.on_link,
}


class VirtualRig:
    """It is also the drivers' clock: the bench runs while they sleep."""

    def __init__(self, **setup):
        self.bench = Bench(Setup(**setup))
        self.world = self.bench.world
        self.now_s = self.bench.clock.now_s
        self.sleep_until = self.bench.run_until

    def sleep(self, duration_s):
        self.sleep_until(self.now_s() + duration_s)

    def connect(self, role):
        name, wire = getattr(self.bench.setup, role), self.bench.wires[role]
        address = wire.device.address_form.format(host="bench", port=1)
        table = {"address": address, **wire.device.rig_keys()}
        settings = find_driver(role, name).settings.from_table(table)
        link = Link(_WireEnd(self, wire), self, f"The {role}")
        return _CLASSES[name](link, settings)

    def as_rig_file(self, monkeypatch, path):
        """From now on the whole application runs on this bench, in this process."""
        connect = RigConfig.connect

        def on_the_bench(config, role, clock):
            return self.connect(role) if role in self.bench.wires else connect(config, role, clock)

        monkeypatch.setattr(connection, "RemoteMachine", LocalMachine)
        monkeypatch.setattr(host, "_clock", lambda speed: self)
        monkeypatch.setattr(doctor, "WallClock", lambda: self)
        monkeypatch.setattr(RigConfig, "connect", on_the_bench)
        save_rig(rig_table(self.bench, dict.fromkeys(self.bench.wires, "bench")), path)
        return path


class _WireEnd:
    def __init__(self, rig, wire):
        self._rig, self._wire = rig, wire

    def write(self, data):
        self._wire.write(data, self._rig.now_s())

    def read(self, wait):
        rig, wire = self._rig, self._wire
        end_s = rig.now_s() + POLL_S * wait
        while wire.host_due_s > rig.now_s() < end_s:
            rig.sleep_until(min(end_s, wire.host_due_s, rig.bench.due_s))
        return wire.read(rig.now_s())

    def close(self):
        self._wire.hang_up(self._rig.now_s())
