"""What streaming load cells share: time stamps, dropping bad samples, and giving up on them."""

from abc import abstractmethod
from collections.abc import Iterable
from contextlib import suppress

from .errors import DriverError
from .interfaces import LoadCell, Sample
from .link import Link
from .sample_times import SampleTimes
from .spikes import SpikeFilter

SLOWEST_HZ = 25.0
"""Any slower, and one dropped sample would look like a silent cell."""

_SETTLING_SAMPLES = 4
_FIRST_SAMPLES_S = 1.5
_FORGIVEN_PER_GOOD_SAMPLE = 0.25
_BEARABLE_SAMPLES, _BEARABLE_S = 8, 0.1


def next_rate(rates_hz: Iterable[float], rate_hz: float) -> float:
    """The lowest of `rates_hz` that is not below `rate_hz`, or else the highest."""
    ordered = sorted(rates_hz)
    return next((rate for rate in ordered if rate >= rate_hz * 0.999), ordered[-1])


class StreamingCell(LoadCell):
    def __init__(self, link: Link, reverse: bool) -> None:
        self._link = link
        self._sign = -1 if reverse else 1
        self._rate_hz = 0.0
        """Zero while there is no stream."""
        self._times = SampleTimes(1.0, 0.0)
        self._spikes = SpikeFilter(0.0, 0.0)
        self._backlog: list[Sample] = []
        self._trouble = 0.0

    def start(self, rate_hz: float) -> float:
        self._rate_hz = 0.0
        self._stream_at(self._start_stream(rate_hz))
        self._spikes = SpikeFilter(self.info.resolution_N, self.info.capacity_N)
        self._trouble = 0.0
        # Watching the first samples come fixes the phase of the instrument's clock.
        seen = 0
        for _ in self._link.looks(_FIRST_SAMPLES_S):
            seen += len(self._accept(self._poll(wait=True)))
            if seen >= _SETTLING_SAMPLES:
                self._backlog = []
                return self._rate_hz
        raise self._link.error("sends no readings", "Check its cable, and leave any open menu.")

    def set_rate(self, rate_hz: float) -> float:
        return self._rate_hz

    def read(self) -> list[Sample]:
        if not self._rate_hz:
            return []
        samples = self._backlog + self._accept(self._poll(wait=False))
        self._backlog = []
        return samples

    def close(self) -> None:
        if not self._link.closed:
            with suppress(DriverError):
                self._end_stream()
            self._link.close()

    @abstractmethod
    def _start_stream(self, rate_hz: float) -> float: ...

    @abstractmethod
    def _poll(self, wait: bool) -> list[float | None]:
        """The forces that have arrived, with None in the place of each garbled one."""

    @abstractmethod
    def _end_stream(self) -> None: ...

    def _stream_at(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._times = SampleTimes(1 / rate_hz, self.info.delay_s, self._times.last_s)

    def _accept(self, forces_N: list[float | None]) -> list[Sample]:
        times_s = self._times.stamp(len(forces_N), self._link.clock.now_s())
        self.lost_samples += self._times.missing
        samples: list[Sample] = []
        dropped = self._spikes.dropped
        for time_s, force_N in zip(times_s, forces_N, strict=True):
            if force_N is None:
                self._count_garbled()
            else:
                samples += self._spikes.add((time_s, self._sign * force_N))
                self._trouble = max(self._trouble - _FORGIVEN_PER_GOOD_SAMPLE, 0.0)
        self.lost_samples += self._spikes.dropped - dropped
        return samples

    def _count_garbled(self) -> None:
        self._spikes.note_garbled()
        self.lost_samples += 1
        self._trouble += 1
        if self._trouble > max(_BEARABLE_SAMPLES, _BEARABLE_S * self._rate_hz):
            raise self._link.garbled()
