"""A chamber that lags behind its set points and ripples about them."""

import math

from ..drivers.interfaces import Climate
from .settings import ChamberSettings

_TEMPERATURE_CYCLE_S = 410.0
_HUMIDITY_CYCLE_S = 290.0
_HUMIDITY_LAG_FACTOR = 1.5


class ClimateModel:
    def __init__(self, settings: ChamberSettings, time_s: float) -> None:
        self._settings = settings
        self.set_point = Climate(settings.temperature_C, settings.humidity_percent)
        self._start = self.set_point
        self._born_s = self._set_s = time_s

    def set(self, time_s: float, set_point: Climate) -> None:
        self._start = self._mean(time_s)
        self._set_s, self.set_point = time_s, set_point

    def at(self, time_s: float) -> Climate:
        mean, angle = self._mean(time_s), math.tau * (time_s - self._born_s)
        warmer_C = self._settings.temperature_ripple_C * math.sin(angle / _TEMPERATURE_CYCLE_S)
        wetter = self._settings.humidity_ripple_percent * math.sin(angle / _HUMIDITY_CYCLE_S)
        humidity_percent = min(100.0, max(0.1, mean.humidity_percent + wetter))
        return Climate(mean.temperature_C + warmer_C, humidity_percent)

    def _mean(self, time_s: float) -> Climate:
        lags = max(0.0, time_s - self._set_s) / self._settings.lag_s
        start, end = self._start, self.set_point
        return Climate(
            end.temperature_C + (start.temperature_C - end.temperature_C) * math.exp(-lags),
            end.humidity_percent
            + (start.humidity_percent - end.humidity_percent)
            * math.exp(-lags / _HUMIDITY_LAG_FACTOR),
        )
