"""Reaches an emulator on the virtual clock, or over a socket from a thread of the test."""

import contextlib
import threading

from fiberpull.hw_sim.emulators.bench import Bench
from fiberpull.hw_sim.emulators.server import Server
from fiberpull.hw_sim.emulators.setup import Setup
from fiberpull.hw_sim.settings import SimulatorSettings

QUIET = {"noise": "0 N", "offset": "0 N", "drift": "0 N/h", "spike_probability": 0}


def quiet_setup(machine=None, **choices):
    """No noise and no ripple, so that bytes can be compared."""
    still = {"temperature_ripple": "0 K", "humidity_ripple": "0 %"}
    simulator = SimulatorSettings.from_table({"machine": QUIET | (machine or {}), "chamber": still})
    return Setup(simulator=simulator, **choices)


class VirtualPort:
    """Enough of a serial port for a third party's client."""

    def __init__(self, bench, role):
        self.bench = bench
        self.wire = bench.wires[role]
        self._unread = b""

    def wait(self, seconds):
        self.bench.run_until(self.bench.clock.now_s() + seconds)

    def write(self, data):
        self.wire.write(bytes(data), self.bench.clock.now_s())

    def read(self, count):
        self._unread += self.listen(0.005)
        data, self._unread = self._unread[:count], self._unread[count:]
        return data

    def listen(self, seconds):
        self.wait(seconds)
        return self.wire.read(self.bench.clock.now_s())

    def ask(self, data, seconds=0.1):
        self.write(data)
        return self.listen(seconds)

    def hang(self, weight_N, settle_s=20.0):
        self.bench.world.hang(weight_N)
        self.listen(settle_s)


def virtual_port(role, **choices):
    return VirtualPort(Bench(quiet_setup(**choices)), role)


@contextlib.contextmanager
def serving(**choices):
    server, done = Server(quiet_setup(**choices)), threading.Event()

    def serve():
        while not done.is_set():
            server.step()

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield server
    finally:
        done.set()
        thread.join()
        server.close()
