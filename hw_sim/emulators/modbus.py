"""Modbus functions 3, 4, 6 and 16, framed for a serial line (RTU) or for a network (TCP)."""

import struct
from typing import Protocol

from .device import Rejected

ILLEGAL_FUNCTION, INACTIVE_REGISTER, ILLEGAL_VALUE = 1, 2, 3
_UNIT = 1
_ANY_UNIT_ON_TCP = (0, _UNIT, 255)
_MOST_REGISTERS = 125


class Registers(Protocol):
    def read(self) -> dict[int, int]:
        """Every active register. The others read 0."""

    def write(self, first: int, words: tuple[int, ...]) -> None:
        """Raises `Rejected` with an exception code."""


def serve_rtu(unread: bytearray, registers: Registers) -> bytes:
    """Answer and remove each whole frame. One with a bad CRC gets no reply."""
    replies = b""
    while len(unread) >= 8:
        length = 9 + unread[6] if unread[1] in (15, 16) else 8
        if len(unread) < length:
            break
        frame = bytes(unread[:length])
        if _crc(frame[:-2]) != frame[-2:]:
            unread.clear()
            break
        del unread[:length]
        if frame[0] == _UNIT:
            reply = frame[:1] + _answer(frame[1:-2], registers)
            replies += reply + _crc(reply)
    return replies


def serve_tcp(unread: bytearray, registers: Registers) -> bytes:
    replies = b""
    while len(unread) >= 8:
        transaction, protocol, length, unit = struct.unpack_from(">HHHB", unread)
        if protocol or not 2 <= length <= 254:
            unread.clear()
        if len(unread) < 6 + length:
            break
        request = bytes(unread[7 : 6 + length])
        del unread[: 6 + length]
        if unit in _ANY_UNIT_ON_TCP:
            reply = _answer(request, registers)
            replies += struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply
    return replies


def _answer(request: bytes, registers: Registers) -> bytes:
    function = request[0]
    try:
        if function not in (3, 4, 6, 16):
            raise Rejected(ILLEGAL_FUNCTION)
        first, count = struct.unpack_from(">HH", request, 1)
        if function == 6:
            registers.write(first, (count,))
            return request
        if not 1 <= count <= _MOST_REGISTERS:
            raise Rejected(ILLEGAL_VALUE)
        if function == 16:
            registers.write(first, struct.unpack(f">{count}H", request[6:]))
            return request[:5]
    except Rejected as error:
        return bytes([function | 0x80, error.args[0]])
    except struct.error:
        return bytes([function | 0x80, ILLEGAL_VALUE])
    active = registers.read()
    words = [active.get(register, 0) for register in range(first, first + count)]
    return struct.pack(f">BB{count}H", function, 2 * count, *words)


def _crc(message: bytes) -> bytes:
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")
