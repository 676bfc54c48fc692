"""Our drivers on the emulators' wires, with no sockets and on the bench's virtual clock."""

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
    "f4": watlow.F4,
    "f4t": watlow.F4T,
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
        return _CLASSES[getattr(settings, "model", name)](link, settings)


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
