"""Modbus registers over a `Link`, with pymodbus's frames.

pymodbus's own clients open their own port, and on RTU would take a late reply for the answer to
the next read, since a reply does not name its register.
"""

import logging
from collections.abc import Sequence

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from .errors import DriverError
from .link import Link

_TIMEOUT_S = 0.7
_ATTEMPTS = 2
_BETWEEN_REQUESTS_S = 0.03
_LONGEST_FRAME_BYTES = 260
_MARKER_COUNT = 3
"""No other read is of this many registers."""
_REFUSALS = {1: "unknown function", 2: "no such register", 3: "value out of range"}

# It would print a line for each garbled frame, which we report in our own words.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class RefusedError(DriverError):
    """The controller answered with an exception code."""


class Modbus:
    def __init__(self, link: Link, unit: int, over_tcp: bool) -> None:
        self._link = link
        self._unit = unit
        self.over_tcp = over_tcp
        self._framer = (FramerSocket if over_tcp else FramerRTU)(DecodePDU(False))
        self._transaction = 0
        self._in_step = True

    def read(self, register: int, count: int = 1) -> list[int]:
        return list(self._ask(ReadHoldingRegistersRequest(address=register, count=count)).registers)

    def write(self, register: int, values: Sequence[int]) -> None:
        kind = WriteSingleRegisterRequest if len(values) == 1 else WriteMultipleRegistersRequest
        self._ask(kind(address=register, registers=list(values)))

    def _ask(self, request: ModbusPDU) -> ModbusPDU:
        """A frame with a bad CRC gets no reply, and is none, so a silence is worth a second try."""
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                if not self._in_step:  # replies keep their order: older ones come before this
                    marker = ReadHoldingRegistersRequest(address=100, count=_MARKER_COUNT)
                    self._exchange(marker)
                reply = self._exchange(request)
                break
            except DriverError:
                if attempt == _ATTEMPTS:
                    raise
        if reply.isError():
            reason = _REFUSALS.get(reply.exception_code, f"exception {reply.exception_code}")
            raise RefusedError(
                self._link.error(f"refused register {request.address}: {reason}").cause,
                "Check model and the registers in the rig file, and its set point limits.",
            )
        return reply

    def _exchange(self, request: ModbusPDU) -> ModbusPDU:
        link = self._link
        if self.over_tcp:
            self._transaction = self._transaction % 0xFFFF + 1
        request.dev_id, request.transaction_id = self._unit, self._transaction
        link.pause(_BETWEEN_REQUESTS_S)
        link.discard()
        self._in_step = False
        link.send(self._framer.buildFrame(request))
        reply = link.wait_for(lambda: self._take_reply(request), _TIMEOUT_S)
        self._in_step = True
        return reply

    def _take_reply(self, request: ModbusPDU) -> ModbusPDU | None:
        """Tries each place where a frame of ours could begin, so rubbish before it does no harm."""
        buffer = self._link.buffer
        del buffer[:-_LONGEST_FRAME_BYTES]
        first_byte = self._transaction >> 8 if self.over_tcp else self._unit
        for start in (index for index, byte in enumerate(buffer) if byte == first_byte):
            try:
                used, unit, transaction, payload = self._framer.decode(bytes(buffer[start:]))
                reply = self._framer.decoder.decode(payload) if payload else None
            except (ModbusException, IndexError, ValueError):
                continue
            ours = (unit, transaction) == (self._unit, self._transaction)
            if ours and reply is not None and _answers(reply, request):
                return reply
            if reply is not None and start == 0:  # a late one, which is no sign of a noisy line
                del buffer[:used]
                return self._take_reply(request)
        return None


def _answers(reply: ModbusPDU, request: ModbusPDU) -> bool:
    if reply.function_code & 0x7F != request.function_code:
        return False
    if reply.isError():
        return True
    if isinstance(request, ReadHoldingRegistersRequest):
        return len(reply.registers) == request.count
    return reply.address == request.address
