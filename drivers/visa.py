"""A VISA resource as a `Transport`.

VISA calls block, and a short time-out loses half a reply. So a thread makes the calls, and the
control loop only ever looks into a queue.
"""

import queue
import re
import socket
import threading
from contextlib import suppress
from typing import Any

import pyvisa

from .transport import POLL_S, Claim

_TIMEOUT_MS = 2000
_CLOSE_WAIT_S = 0.3
_SOCKET_URL = re.compile(r"^(?:socket|tcp)://([^:/]+):(\d+)/?$", re.IGNORECASE)


class VisaTransport:
    def __init__(self, address: str, library: str) -> None:
        address = _SOCKET_URL.sub(r"TCPIP0::\1::\2::SOCKET", address)
        self._claim = Claim(address)
        try:
            self._resource: Any = pyvisa.ResourceManager(library).open_resource(
                address, open_timeout=_TIMEOUT_MS, timeout=_TIMEOUT_MS, read_termination="\n"
            )
        except Exception as error:  # pyvisa-py raises a bare Exception, among others
            self._claim.release()
            raise OSError(_reason(error, address)) from None
        _send_without_delay(self._resource)
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes | OSError] = queue.SimpleQueue()
        self._closed = False
        self._worker = threading.Thread(target=self._serve, name="visa", daemon=True)
        self._worker.start()

    def write(self, data: bytes) -> None:
        if self._closed:
            raise OSError("the port is closed")
        self._requests.put(data)

    def read(self, wait: bool) -> bytes:
        try:
            reply = self._replies.get(wait, POLL_S)
        except queue.Empty:
            return b""
        if isinstance(reply, OSError):
            raise reply
        return reply

    def close(self) -> None:
        self._closed = True
        self._requests.put(None)
        self._worker.join(_CLOSE_WAIT_S)
        with suppress(Exception):
            self._resource.close()
        self._claim.release()

    def _serve(self) -> None:
        out_of_step = False
        while (request := self._requests.get()) is not None:
            try:
                if out_of_step:
                    self._resource.flush(pyvisa.constants.BufferOperation.discard_read_buffer_no_io)
                    out_of_step = False
                self._resource.write_raw(request)
                if b"?" in request:
                    self._replies.put(self._resource.read_raw())
            except Exception as error:  # each backend has its own types
                out_of_step = True
                self._replies.put(OSError(getattr(error, "strerror", None) or str(error)))


def _send_without_delay(resource: Any) -> None:
    """pyvisa-py rejects the attribute for this, so its socket is set directly."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    if isinstance(interface, socket.socket):
        with suppress(OSError):
            interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _reason(error: Exception, address: str) -> str:
    if "::" not in address:
        return "the address should be a VISA resource, like TCPIP0::HOST::5025::SOCKET"
    return " ".join(str(error).split())
