import os
import socket
import threading

import pytest

from fiberpull.drivers.clock import WallClock
from fiberpull.drivers.errors import DriverError
from fiberpull.drivers.link import connect_over
from fiberpull.drivers.transport import open_port
from fiberpull.drivers.visa import VisaTransport


def linked(address, opener=open_port, argument=9600, build=lambda link: link):
    return connect_over(lambda: opener(address, argument), WallClock(), "The gauge", build)


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


def url(server):
    return f"socket://127.0.0.1:{server.getsockname()[1]}"


def test_a_stall_of_the_computer_is_not_a_missing_reply(port):
    read = port.read

    def stalling_read(wait):
        port.read = read
        port.sleep(2.0)  # nothing has run meanwhile, not even the adapter's driver
        port.emit("late\n", after_s=0.02)
        return b""

    port.read = stalling_read
    assert port.link.wait_for(port.link.take_line) == "late"


def test_endless_babble_ends_in_an_error(port):
    port.read = lambda wait: b"x" * 1000
    with pytest.raises(DriverError, match="garbled"):
        port.link.wait_for(port.link.take_line)


def test_a_pyserial_url():
    link = linked("loop://")
    link.send(b"echo\r\n")
    assert link.wait_for(link.take_line) == "echo"
    link.close()
    with pytest.raises(DriverError, match="no connection"):
        link.receive()


@pytest.mark.parametrize("address", ["no-such-port", "socket://", "socket://[", "nonsense://x"])
def test_a_bad_address_is_named(address):
    with pytest.raises(DriverError, match="The gauge cannot be opened"):
        linked(address)


@pytest.mark.realtime
def test_a_socket_is_exclusive_and_a_pulled_cable_shows(server):
    link = linked(url(server))
    with pytest.raises(DriverError, match="in use by another program"):
        linked(url(server))
    server.accept()[0].close()
    with pytest.raises(DriverError, match="no connection"):
        link.wait_for(link.take_line, 5)
    link.close()
    linked(url(server)).close()


@pytest.mark.realtime
def test_the_port_is_released_when_the_driver_gives_up(server):
    def give_up(link):
        raise link.no_reply()

    for _ in range(2):
        with pytest.raises(DriverError, match="does not reply"):
            linked(url(server), build=give_up)


@pytest.mark.realtime
@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port_is_exclusive_and_a_pulled_cable_shows():
    device, host = os.openpty()
    link = linked(os.ttyname(host))
    with pytest.raises(DriverError, match="in use by another program"):
        linked(os.ttyname(host))
    os.close(host)
    os.close(device)
    with pytest.raises(DriverError, match="no connection"):
        link.wait_for(link.take_line, 5)
    link.close()


@pytest.mark.realtime
def test_visa_keeps_a_reply_that_comes_in_halves(server):
    link = linked(f"TCPIP0::127.0.0.1::{server.getsockname()[1]}::SOCKET", VisaTransport, "@py")
    with server.accept()[0] as meter:
        link.send(b"R?\n")
        assert meter.recv(9) == b"R?\n"
        meter.sendall(b"#1")
        assert not link.receive(wait=True)
        threading.Timer(0.05, meter.sendall, [b"0\n"]).start()
        assert link.wait_for(link.take_line, 5) == "#10"
        link.close()


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("form", "opener", "argument"),
    [
        ("TCPIP0::127.0.0.1::{}::SOCKET", open_port, 9600),
        ("socket://127.0.0.1:{}", VisaTransport, "@py"),
    ],
)
def test_a_socket_may_be_named_in_either_way(server, form, opener, argument):
    link = linked(form.format(server.getsockname()[1]), opener, argument)
    with server.accept()[0] as instrument:
        link.send(b"ABOR\n")
        assert instrument.recv(9) == b"ABOR\n"
        link.close()
