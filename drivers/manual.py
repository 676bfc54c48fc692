"""For a lab with no chamber: the operator reads the room's thermometer and hygrometer."""

from .clock import Clock
from .driver_settings import ManualSettings
from .errors import DriverError
from .interfaces import Chamber, ChamberInfo, Climate, Identity


class ManualChamber(Chamber):
    def __init__(self, settings: ManualSettings) -> None:
        self.info = ChamberInfo(Identity("manual"), controls_climate=False)
        self._climate: Climate | None = None
        if settings.temperature_C is not None and settings.humidity_percent is not None:
            self.enter(Climate(settings.temperature_C, settings.humidity_percent))

    def enter(self, climate: Climate) -> None:
        """Take the values that the operator typed."""
        self._climate = climate

    def set_climate(self, climate: Climate) -> None:
        """A room has no set points, and a wish must not pass for a measurement."""

    def read(self) -> Climate:
        if self._climate is None:
            raise DriverError(
                "The room's temperature and humidity have not been entered",
                "Type them when asked, or give temperature and humidity under [chamber].",
            )
        return self._climate

    def close(self) -> None:
        """There is no port."""


def connect(settings: ManualSettings, clock: Clock) -> ManualChamber:
    return ManualChamber(settings)
