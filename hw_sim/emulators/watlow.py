"""Watlow F4 and F4T controllers, in degrees Celsius. Event output 1 is the chamber's power."""

import math
import struct
from abc import abstractmethod
from dataclasses import replace
from typing import Any

from ..world import World
from .chamber import ChamberDevice
from .device import Rejected
from .modbus import ILLEGAL_VALUE, INACTIVE_REGISTER, serve_rtu, serve_tcp

_SPANS = {"temperature_C": (-40.0, 150.0), "humidity_percent": (0.0, 100.0)}
_FRAME_GAP_S = 0.05
"""Longer than the standard's 3.5 characters, since a socket does not keep a frame together."""


class _Watlow(ChamberDevice):
    _heard_s = -math.inf

    def receive(self, data: bytes) -> bytes:
        now_s = self._world.advance()
        if now_s - self._heard_s > _FRAME_GAP_S + len(data) * 10 / self.baud_rate:
            self._unread.clear()
        self._heard_s = now_s
        self._unread += data
        return (serve_tcp if self.baud_rate == math.inf else serve_rtu)(self._unread, self)

    @abstractmethod
    def read(self) -> dict[int, int]: ...

    @abstractmethod
    def write(self, first: int, words: tuple[int, ...]) -> None: ...

    def _aim(self, field: str, value: float) -> None:
        if not _SPANS[field][0] <= value <= _SPANS[field][1]:
            raise Rejected(ILLEGAL_VALUE)
        self._set_point = replace(self._set_point, **{field: value})
        self._regulate()

    def _switch(self, word: int, off: int, on: int) -> None:
        if word not in (off, on):
            raise Rejected(ILLEGAL_VALUE)
        self._running = word == on
        self._regulate()


class WatlowF4(_Watlow):
    """Its alarm is a fault of the humidity sensor."""

    def __init__(self, world: World, decimals: int = 1) -> None:
        super().__init__(world)
        self._decimals = decimals

    def rig_keys(self) -> dict[str, Any]:
        return {"model": "f4", "start_registers": [2000]}

    def read(self) -> dict[int, int]:
        measured, aim = self._measured, self._set_point
        scaled = {
            100: measured.temperature_C,
            104: measured.humidity_percent,
            300: aim.temperature_C,
            319: aim.humidity_percent,
        }
        words = {key: round(value * 10**self._decimals) % 2**16 for key, value in scaled.items()}
        decimals = dict.fromkeys((606, 616), self._decimals)
        return words | decimals | {105: self.alarm, 901: 1, 2000: self._running}

    def write(self, first: int, words: tuple[int, ...]) -> None:
        for register, word in enumerate(words, first):
            value = (word - 2**16 if word >= 2**15 else word) / 10**self._decimals
            if register in (300, 319):
                self._aim("temperature_C" if register == 300 else "humidity_percent", value)
            elif register == 2000:
                self._switch(word, 0, 1)
            else:
                raise Rejected(INACTIVE_REGISTER)


class WatlowF4T(_Watlow):
    """Data map 1, where a float takes two registers, low word first."""

    def __init__(self, world: World, *, network: bool) -> None:
        super().__init__(world)
        self._unit_register = 6730 if network else 14080
        if network:
            self.baud_rate, self.address_form = math.inf, "tcp://{host}:{port}"

    def rig_keys(self) -> dict[str, Any]:
        return {"model": "f4t", "start_registers": [16594]}

    def read(self) -> dict[int, int]:
        measured, aim = self._measured, self._set_point
        floats = {
            **dict.fromkeys((2820, 27586), measured.temperature_C),
            **dict.fromkeys((2980, 28906), measured.humidity_percent),
            2782: aim.temperature_C,
            2942: aim.humidity_percent,
        }
        words = dict(enumerate(b"F4T EMULATED", 16))
        for register, value in floats.items():
            words[register], words[register + 1] = struct.unpack("<HH", struct.pack("<f", value))
        return words | {self._unit_register: 15, 16594: 63 if self._running else 62}

    def write(self, first: int, words: tuple[int, ...]) -> None:
        if first in (2782, 2942) and len(words) == 2:
            (value,) = struct.unpack("<f", struct.pack("<HH", *words))
            self._aim("temperature_C" if first == 2782 else "humidity_percent", value)
        elif first == 16594 and len(words) == 1:
            self._switch(words[0], 62, 63)
        else:
            raise Rejected(INACTIVE_REGISTER)
