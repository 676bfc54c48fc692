"""A chamber with a Watlow F4 or F4T controller, over Modbus RTU or TCP.

A register that is not in use reads as 0 rather than failing, and units and decimal places are
settings of the controller. So these are read each time, and a set point is read back.
"""

import math
import struct
from abc import abstractmethod
from collections.abc import Container

from .clock import Clock
from .driver_settings import WatlowSettings
from .interfaces import Chamber, ChamberInfo, Climate, Identity
from .link import Link, connect_serial
from .modbus import Modbus, RefusedError

_TEMPERATURE, _HUMIDITY = 0, 1
_LOOP_NAMES = ("temperature", "humidity")
_CHECK_MODEL = "Check model and the registers in the rig file against the chamber's manual."


class Watlow(Chamber):
    _VALUES: tuple[int, int]
    _EVENT_ON: int

    def __init__(self, link: Link, modbus: Modbus, settings: WatlowSettings) -> None:
        self._link = link
        self._modbus = modbus
        self._start_registers = settings.start_registers
        chosen = (settings.temperature_register, settings.humidity_register)
        self._values = [
            usual if register is None else register
            for register, usual in zip(chosen, self._VALUES, strict=True)
        ]
        self.info = ChamberInfo(Identity("watlow", self._identify()))

    def set_climate(self, climate: Climate) -> None:
        celsius = climate.temperature_C
        self._set_point(_TEMPERATURE, celsius if self._in_celsius() else celsius * 1.8 + 32)
        self._set_point(_HUMIDITY, climate.humidity_percent)
        for register in self._start_registers:
            self._modbus.write(register, [self._EVENT_ON])

    def read(self) -> Climate:
        temperature, humidity = self._value(_TEMPERATURE), self._value(_HUMIDITY)
        celsius = temperature if self._in_celsius() else (temperature - 32) / 1.8
        if not (-100 <= celsius <= 350 and 0 < humidity <= 105):
            raise self._link.error(
                f"reads {celsius:.4g} °C and {humidity:.4g} % RH: a sensor fault or wrong register",
                _CHECK_MODEL,
            )
        return Climate(round(celsius, 3), round(min(humidity, 100.0), 3))

    def close(self) -> None:
        self._link.close()

    @abstractmethod
    def _identify(self) -> str: ...

    @abstractmethod
    def _in_celsius(self) -> bool: ...

    @abstractmethod
    def _value(self, loop: int) -> float: ...

    @abstractmethod
    def _set_point(self, loop: int, value: float) -> None: ...

    def _write_checked(self, loop: int, register: int, words: list[int]) -> None:
        self._modbus.write(register, words)
        if self._modbus.read(register, len(words)) != words:
            raise self._link.error(f"did not take its {_LOOP_NAMES[loop]} set point", _CHECK_MODEL)

    def _setting(self, register: int, allowed: Container[int], name: str) -> int:
        (value,) = self._modbus.read(register)
        if value not in allowed:
            raise self._link.error(f"gives {value} for its {name}", _CHECK_MODEL)
        return value


class F4(Watlow):
    """Whole numbers, with decimal places set for each input."""

    _VALUES, _SET_POINTS, _DECIMALS, _ERRORS = (100, 104), (300, 319), (606, 616), (101, 105)
    _UNIT, _EVENT_ON = 901, 1

    def _identify(self) -> str:
        self._in_celsius()  # it has no name to give, so any good reply must do
        return "Watlow F4"

    def _in_celsius(self) -> bool:
        return self._setting(self._UNIT, range(2), "temperature unit") == 1

    def _value(self, loop: int) -> float:
        (word,) = self._modbus.read(self._values[loop])
        if self._modbus.read(self._ERRORS[loop]) != [0]:
            raise self._link.error(
                f"has an alarm: its {_LOOP_NAMES[loop]} sensor has failed", "Check the sensor."
            )
        return (word - 0x10000 if word & 0x8000 else word) / self._scale(loop)

    def _set_point(self, loop: int, value: float) -> None:
        whole = round(value * self._scale(loop))
        if not -0x8000 <= whole < 0x8000:
            raise self._link.error(f"cannot hold a {_LOOP_NAMES[loop]} set point of {value:g}")
        self._write_checked(loop, self._SET_POINTS[loop], [whole & 0xFFFF])

    def _scale(self, loop: int) -> float:
        return 10.0 ** self._setting(self._DECIMALS[loop], range(4), "decimal places")


class F4T(Watlow):
    """Data map 1: 32-bit floats, low word first."""

    _VALUES, _SET_POINTS = (2820, 2980), (2782, 2942)
    _CELSIUS, _FAHRENHEIT, _EVENT_ON = 15, 30, 63
    _UNITS = (_CELSIUS, _FAHRENHEIT)

    @classmethod
    def answers(cls, modbus: Modbus) -> bool:
        """An F4 has no such register, so it gives 0 or refuses."""
        try:
            return modbus.read(cls._unit_register(modbus))[0] in cls._UNITS
        except RefusedError:
            return False

    @staticmethod
    def _unit_register(modbus: Modbus) -> int:
        return 6730 if modbus.over_tcp else 14080

    def _identify(self) -> str:
        self._in_celsius()
        letters = "".join(chr(word) for word in self._modbus.read(16, 15) if 32 <= word < 127)
        return f"Watlow {letters.strip() or 'F4T'}"

    def _in_celsius(self) -> bool:
        register = self._unit_register(self._modbus)
        return self._setting(register, self._UNITS, "temperature unit") == self._CELSIUS

    def _value(self, loop: int) -> float:
        (value,) = struct.unpack(
            "<f", struct.pack("<2H", *self._modbus.read(self._values[loop], 2))
        )
        if not math.isfinite(value):
            raise self._link.error(
                f"has an alarm: its {_LOOP_NAMES[loop]} sensor has failed", "Check the sensor."
            )
        return float(value)

    def _set_point(self, loop: int, value: float) -> None:
        words = list(struct.unpack("<2H", struct.pack("<f", value)))
        self._write_checked(loop, self._SET_POINTS[loop], words)


def on_link(link: Link, settings: WatlowSettings) -> Watlow:
    modbus = Modbus(link, settings.unit, settings.address.lower().startswith("tcp://"))
    is_f4t = settings.model == "f4t" if settings.model else F4T.answers(modbus)
    return (F4T if is_f4t else F4)(link, modbus, settings)


def connect(settings: WatlowSettings, clock: Clock) -> Watlow:
    return connect_serial(
        settings, clock, "chamber", "Watlow", lambda link: on_link(link, settings)
    )
