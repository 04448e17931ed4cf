import socket
from contextlib import closing

import numpy as np
import pytest

from drivers import CommunicationError, DriverConfig, InstrumentError, Segment, Sweep
from drivers.vna.scpi import Ena, Znb
from tests.ranges import ANALYSERS, SCPI_ANALYSERS, WITHOUT_LISTS, turntable

SWEEPS = {
    "single": (Segment(2e9, 2e9, 1),),
    "linear": (Segment(1e9, 2e9, 251),),
    "mixed": (Segment(1e9, 1.2e9, 3), Segment(1.5e9, 1.5e9, 1), Segment(2e9, 2.5e9, 6)),
}
ONE = Sweep(segments=SWEEPS["single"])


def analyser(emulated, driver):
    bench = emulated(turntable(analyser=driver, table="rotctld"))
    bench.receiver.connect()
    return bench.receiver, bench.emulators["analyser"]


def expected(device, sweep):
    return device.world.traces(sweep.parameters, sweep.freq_hz, device.clock.now(), 0, 1)


@pytest.mark.parametrize("kind", SWEEPS)
@pytest.mark.parametrize("driver", ANALYSERS)
def test_sweeps_with_averages_and_several_parameters(emulated, driver, kind):
    receiver, server = analyser(emulated, driver)
    sweep = Sweep(segments=SWEEPS[kind], parameters=("S21", "S11"), averages=3)
    if kind == "mixed" and driver in WITHOUT_LISTS:
        with pytest.raises(InstrumentError, match="only in even steps"):
            receiver.configure(sweep)
        return
    assert receiver.configure(sweep).freq_hz == pytest.approx(sweep.freq_hz)
    receiver.measure()
    server.device.world.drives["azimuth"].place(40)  # an average that was not cleared would blend the two
    assert receiver.measure() == pytest.approx(expected(server.device, sweep), rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("driver", SCPI_ANALYSERS)
def test_three_messages_a_point_and_the_labs_calibration_is_left_alone(emulated, driver):
    receiver, server = analyser(emulated, driver)
    for _ in range(2):
        state = receiver.configure(Sweep(segments=SWEEPS["linear"], parameters=("S21", "S11", "S12"), averages=4))
    before = server.requests
    receiver.measure()
    assert server.requests - before == (4 if driver == "cmt" else 3)  # text is fetched twice
    assert state.settings["correction"]
    assert server.device.corrected
    assert "Trc1" in server.device.traces


@pytest.mark.parametrize("driver", SCPI_ANALYSERS)
def test_what_the_analyser_silently_adjusts_is_noticed(emulated, driver):
    receiver, server = analyser(emulated, driver)
    receiver.rf_off()
    with pytest.raises(InstrumentError, match=r"instead of 11 points from 10 to 80 GHz; keep \[sweep\] within"):
        receiver.configure(Sweep(segments=(Segment(10e9, 80e9, 11),)))
    with pytest.raises(InstrumentError, match="power_dbm to 10 instead of 25"):
        receiver.configure(Sweep(segments=SWEEPS["single"], power_dbm=25))
    assert not server.device.rf_on
    assert (
        "bandwidth to 1500 Hz" in receiver.configure(Sweep(segments=SWEEPS["single"], if_bandwidth_hz=1100)).warnings[0]
    )


@pytest.mark.parametrize("driver", ["pna", "nanovna"])
def test_a_late_reply_is_not_taken_for_the_next_answer(emulated, driver):
    receiver, server = analyser(emulated, driver)
    receiver.configure(ONE)
    server.inject("late", after=1)
    with pytest.raises(CommunicationError):
        receiver.measure()
    server.device.world.drives["azimuth"].place(40)
    receiver.resync()
    assert receiver.measure() == pytest.approx(expected(server.device, ONE), abs=1e-8)


@pytest.mark.parametrize(
    ("driver", "attribute", "value"),
    [("pna", "trigger_mode", "POIN"), ("ena", "point_trigger", True), ("znb", "source", "EXT")],
)
def test_a_trigger_that_the_lab_left_set_up_for_its_own_positioner(emulated, driver, attribute, value):
    receiver, server = analyser(emulated, driver)
    setattr(server.device, attribute, value)
    receiver.configure(ONE)
    assert receiver.measure() == pytest.approx(expected(server.device, ONE))


def test_a_pnas_segments_have_the_power_and_the_bandwidth_that_are_recorded(emulated):
    receiver, server = analyser(emulated, "pna")
    server.device.segments_have_own_power = server.device.segments_have_own_bandwidth = True
    receiver.configure(Sweep(segments=SWEEPS["mixed"]))
    assert not (server.device.segments_have_own_power or server.device.segments_have_own_bandwidth)


def test_an_e5080_is_sold_as_an_ena_and_speaks_as_a_pna(emulated):
    server = emulated(turntable(table="rotctld")).emulators["analyser"]
    server.device.IDENTITY = "Keysight Technologies,E5080B,EMULATED,A.15.00.00"
    with closing(Ena(DriverConfig(address=server.address))) as receiver:
        receiver.connect()
        receiver.configure(ONE)
        assert receiver.measure() == pytest.approx(expected(server.device, ONE))


@pytest.mark.parametrize("lost", [b"CALC1:PAR1:DEF S21", b"OUTP 1"])
def test_a_lost_setting_that_would_give_another_trace_is_noticed(emulated, lost):
    receiver, server = analyser(emulated, "ena")
    receiver.rf_off()
    handle = server.device.handle
    server.device.handle = lambda request: b"" if request == lost else handle(request)
    with pytest.raises(CommunicationError, match=lost.decode()):
        receiver.configure(ONE)


def test_a_nanovna_that_is_too_old_is_named(emulated):
    receiver, server = analyser(emulated, "nanovna")
    server.device.firmware = "oldest"
    with pytest.raises(InstrumentError, match=r"0\.7\.1 or later"):
        receiver.configure(ONE)


def test_line_feeds_inside_a_block(emulated):
    receiver, server = analyser(emulated, "pna")
    receiver.configure(ONE)
    value = np.frombuffer(b"\n\n;#\n\n\xe0?" * 2, complex)
    server.device.world.transmission = lambda *_: value
    assert receiver.measure()[0] == value


def test_the_wrong_driver_and_a_closed_port_are_named(emulated):
    address = emulated(turntable(table="rotctld")).emulators["analyser"].address
    with pytest.raises(InstrumentError, match=r"calls itself 'Keysight.*does not suit"):
        Znb(DriverConfig(address=address)).connect()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(CommunicationError, match="cannot be opened"):
            Znb(DriverConfig(address=f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET")).connect()


@pytest.mark.parametrize(
    ("firmware", "base_hz", "reached"),
    [
        ("H", 4000, [1000, 307, 10]),
        ("H", 2000, [1000, 333, 10]),
        ("original", 0, [1000, 300, 10]),
        ("early", 0, [1000] * 3),
    ],
)
def test_each_firmware_of_the_nanovna_gets_the_bandwidth_that_is_recorded(emulated, firmware, base_hz, reached):
    receiver, server = analyser(emulated, "nanovna")
    server.device.firmware, server.device.base_hz = firmware, base_hz
    for wanted, expected_hz in zip((1000, 300, 10), reached, strict=True):
        state = receiver.configure(Sweep(segments=SWEEPS["single"], if_bandwidth_hz=wanted))
        assert state.settings["if_bandwidth_hz"] == server.device.bandwidth == expected_hz


def test_what_the_nanovna_does_to_its_traces_is_recorded(emulated):
    receiver, server = analyser(emulated, "nanovna")
    server.device.is_calibrated, server.device.offset_db = False, 6
    state = receiver.configure(ONE)
    assert (state.settings["correction"], state.settings["s21_offset_db"]) == (False, 6)
    assert "an offset of 6 dB" in state.warnings[0]


def test_the_znb_averages_real_and_imaginary_parts(emulated):
    receiver, server = analyser(emulated, "znb")
    receiver.configure(Sweep(segments=SWEEPS["single"], averages=2))
    values = iter([[1 + 0j], [1j]])
    server.device.world.transmission = lambda *_: np.array(next(values, [0j]))
    assert receiver.measure()[0] == pytest.approx(0.5 + 0.5j)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        (Sweep(segments=SWEEPS["single"], parameters=("S12",)), "only S11 and S21"),
        (Sweep(segments=SWEEPS["single"], power_dbm=0), "no power in dBm"),
        (Sweep(segments=(Segment(5e9, 5e9, 1),)), "2.7 GHz"),
    ],
)
def test_nanovna_refuses_what_it_cannot_do(emulated, sweep, message):
    with pytest.raises(InstrumentError, match=message):
        analyser(emulated, "nanovna")[0].configure(sweep)
