import pytest
from transcripts import (
    MARK10_LIST,
    Transcript,
    block,
    started_gsv3,
    started_mark10,
    started_scpi,
)

from fiberpull.drivers.errors import DriverError
from fiberpull.drivers.gsv3 import rate_of
from fiberpull.drivers.scpi import parse_block


def forces(port, cell, data):
    port.emit(data)
    port.sleep(0.05)
    return [force_N for _, force_N in cell.read()]


@pytest.mark.parametrize(
    ("code", "rate_hz"), [("08F85F", 10), ("07FCF3", 50), ("04FD8F", 500), ("03FD8F", 1000)]
)
def test_gsv3_vendor_rates(code, rate_hz):
    assert rate_of(bytes.fromhex(code)) == pytest.approx(rate_hz, rel=0.001)


def test_gsv3_scale_and_split_frames(port):
    cell = started_gsv3(port, b"\xa5\xa0\x00")
    assert forces(port, cell, b"\xa5\xa0\x00\xa5\xa0") == pytest.approx([26.25])
    assert forces(port, cell, b"\x01") == pytest.approx([26.2532], abs=1e-4)


@pytest.mark.parametrize("frame", [b"\xa5\xff\xff", b"\xa5\x00\x00"])
def test_gsv3_saturation_is_at_or_beyond_capacity(port, frame):
    cell = started_gsv3(port, frame, sensitivity="3 mV/V")
    assert cell.info.capacity_N == pytest.approx(70, abs=0.01)
    assert abs(forces(port, cell, frame)[0]) >= cell.info.capacity_N


def test_gsv3_gives_up_on_lasting_rubbish(port):
    cell = started_gsv3(port)
    with pytest.raises(DriverError, match="garbled"):
        forces(port, cell, bytes(range(100)))


def test_mark10_tension_is_positive_and_bad_lines_are_counted(port):
    cell = started_mark10(port)
    lines = [
        "-1.725 N",
        "-1.72 N",
        "-1.726 N",
        "1.726 N",
        "-1.727 N",
        "-7.727 N",
        "-1.728 N",
        "*10",
    ]
    assert forces(port, cell, "\r\n".join([*lines, ""])) == [1.725, 1.726, 1.727, 1.728]
    assert cell.lost_samples == 4
    assert str(cell.info.identity) == "mark10 (M5 M5-20, V1.00)"


def test_mark10_peak_is_not_confused_with_the_stream(port):
    cell = started_mark10(port)
    port.expect("CLR\rAOUT0\r", "-1.723 N\r\n").expect("LIST\r", MARK10_LIST)
    port.expect("?PT\r", "-91.500 N\r\n").expect("?PT\r", "-61.500 N\r\n", times=2)
    port.expect("AOUT125\r")
    cell.reset_peak()
    assert cell.peak_N() == 61.5
    assert forces(port, cell, "-1.722 N\r\n") == [1.723, 1.722]


def test_mark10_changes_rate_without_waiting(port):
    cell = started_mark10(port)
    port.expect("AOUT25\r")
    start_s = port.clock.now_s()
    assert (cell.set_rate(5), port.clock.now_s()) == (25, start_s)


def test_mark10_overload_and_a_changed_unit(port):
    cell = started_mark10(port)
    assert min(forces(port, cell, "OVER\r\n" * 3)) >= cell.info.capacity_N
    with pytest.raises(DriverError, match="unit"):
        forces(port, cell, "-0.388 lbF\r\n")


def test_mark10_of_the_older_edition_is_accepted(port):
    started_mark10(port, "*10\r\n" + MARK10_LIST.replace("IPOL0;OPOL0;", ""))


def test_mark10_that_keeps_its_sign_inverted_is_refused():
    with pytest.raises(DriverError, match="IPOL1"):
        started_mark10(Transcript(), MARK10_LIST.replace("IPOL0", "IPOL1"))


def test_scpi_blocks():
    vendor = "#247-4.98748741E-01,-4.35163427E-01,-7.41859188E-01"
    assert parse_block(vendor) == [-0.498748741, -0.435163427, -0.741859188]
    assert parse_block("#10") == []
    assert parse_block(vendor.replace("351", "31")) == [None] * 3
    assert parse_block(vendor.replace("351", "3x1"))[1] is None


def test_scpi_slow_reply_holds_nothing_up(port):
    cell = started_scpi(port)
    port.expect("R?\n", block(-0.451), after_s=0.1)
    start_s = port.clock.now_s()
    assert cell.read() == []
    assert port.clock.now_s() - start_s < 0.02
    port.sleep(0.1)
    assert cell.read()[0][1] == pytest.approx(-4.51)


def test_scpi_missing_reply_raises(port):
    cell = started_scpi(port)
    port.expect("R?\n")
    start_s = port.clock.now_s()
    with pytest.raises(DriverError, match="does not reply"):
        for _ in range(100):
            cell.read()
            port.sleep(0.01)
    assert port.clock.now_s() - start_s < 0.3


def test_scpi_overload_is_finite_and_beyond_capacity(port):
    cell = started_scpi(port)
    port.expect("R?\n", block(9.9e37, 9.9e37))
    assert [force_N for _, force_N in cell.read()] == [120, 120]


def test_scpi_set_up_error_is_shown():
    with pytest.raises(DriverError, match="Undefined header"):
        started_scpi(Transcript(), '-113,"Undefined header"')


def test_scpi_forms_that_are_not_verified():
    assert parse_block("") == parse_block("#0") == []
    assert parse_block("#216-9.9E37,9.91E+37") == [-9.9e37, None]


def test_gsv3_takes_the_next_rate_if_it_refuses_one(port):
    cell = started_gsv3(port)
    for code in ("05 FD 8F", "05 FD 8F", "04 FD 8F"):
        port.expect(b"\x23\x14\x8b", bytes.fromhex("3B 06 FC F3"))
        port.expect(bytes.fromhex(f"8A {code} 8B"), bytes.fromhex("3B 04 FD 8F"))
    port.expect(b"\x24", b"\xa5\x80\x00" * 5)
    assert cell.start(250) == 500
