"""The analysers that are not of the big SCPI families: what each one's own traps would do to a scan."""

import numpy as np
import pytest

from drivers import CommunicationError, DriverConfig, InstrumentError, Segment, Sweep
from drivers.vna.librevna import LibreVna
from tests.drivers.test_analysers import ONE, SWEEPS, analyser, expected
from tests.ranges import needs_terminals

pytestmark = needs_terminals
LONG = Sweep(segments=(Segment(2e9, 2.099e9, 100), Segment(2.1e9, 2.2e9, 101)))


@pytest.mark.parametrize(
    ("driver", "changes", "message"),
    [
        ("nanovna-v2", {"segments": (Segment(5e9, 5e9, 1),)}, "4.4 GHz"),
        ("nanovna-v2", {"parameters": ("S22",)}, "only S11 and S21"),
        ("librevna", {"segments": (Segment(5e9, 7e9, 3),)}, "instead of 3 points from 5 to 7"),
        ("librevna", {"segments": (Segment(1e9, 2e9, 5001),)}, "4501 points"),
        ("librevna", {"power_dbm": 5}, "power_dbm to 0 instead of 5"),
        ("fieldfox", {"averages": 500}, "averages to 100 instead of 500"),
        ("fieldfox", {"parameters": ("S31",)}, "only two ports"),
        ("hp8753", {"segments": (Segment(1e9, 2e9, 2001),)}, "at most 1601 points"),
        ("hp8753", {"segments": (Segment(5e9, 7e9, 4),)}, "instead of 4 points from 5 to 7"),
        ("hp8753", {"power_dbm": 20}, "power_dbm to 10 instead of 20"),
    ],
)
def test_what_it_cannot_do_is_refused(emulated, driver, changes, message):
    with pytest.raises(InstrumentError, match=message):
        analyser(emulated, driver)[0].configure(Sweep(**{"segments": SWEEPS["single"]} | changes))


@pytest.mark.parametrize("fault", ["preset", "overload"])
@pytest.mark.parametrize("driver", ["librevna", "fieldfox", "hp8753"])
def test_no_trace_is_given_after_a_preset_or_an_overload(emulated, driver, fault):
    receiver, server = analyser(emulated, driver)
    receiver.configure(LONG)  # as many points as a preset leaves
    server.inject(fault)
    with pytest.raises(InstrumentError):
        receiver.measure()
    receiver.resync()
    receiver.configure(ONE)  # an overload trips an 8753's source
    assert receiver.measure() == pytest.approx(expected(server.device, ONE), rel=1e-5)


@pytest.mark.parametrize("driver", ["librevna", "hp8753"])
def test_its_source_goes_off_and_its_calibration_is_recorded(emulated, driver):
    receiver, server = analyser(emulated, driver)
    state = receiver.configure(ONE)
    assert (state.settings["correction"], state.is_timed, server.device.rf_on) == (True, False, True)
    receiver.rf_off()
    assert not server.device.rf_on


def test_a_v2_with_early_firmware_and_steps_that_are_no_whole_hertz(emulated):
    receiver, server = analyser(emulated, "nanovna-v2")
    server.device.registers[0xF4] = 1
    receiver.connect()
    sweep = Sweep(segments=(Segment(1e5, 1e6, 8), Segment(1e9, 1.1e9, 600)))
    state = receiver.configure(sweep)
    assert state.freq_hz == pytest.approx(sweep.freq_hz, rel=1e-6, abs=0.5)
    server.device.world.transmission = lambda freq_hz, *_: 0.5j + freq_hz / 1e10
    assert receiver.measure()[0] == pytest.approx(0.5j + state.freq_hz / 1e10, abs=2e-9)


def test_a_litevna_reaches_higher_and_a_clipped_trace_and_a_boot_loader_are_named(emulated):
    receiver, server = analyser(emulated, "nanovna-v2")
    server.device.registers[0xF3:0xF5] = [2, 2]
    assert receiver.connect().startswith("LiteVNA")
    receiver.configure(Sweep(segments=(Segment(6e9, 6e9, 1),)))
    server.device.world.transmission = lambda freq_hz, *_: np.full(len(freq_hz), 3 + 0j)
    with pytest.raises(InstrumentError, match="overloaded"):
        receiver.measure()
    server.device.registers[0xF3] = 0xFF
    with pytest.raises(InstrumentError, match="boot loader"):
        receiver.connect()


def test_a_librevnas_own_traces_are_left_alone_and_an_old_program_is_named(emulated):
    receiver, server = analyser(emulated, "librevna")
    receiver.configure(ONE)
    server.device.traces["ECHORANGE_S21"].deembedded = True
    assert "de-embeds" in receiver.configure(ONE).warnings[0]
    assert server.device.traces["S21"].paused
    server.device.has_device = False  # it was unplugged for a moment
    with pytest.raises(CommunicationError, match="did not finish"):
        receiver.measure()
    server.device.version = "1.5.1"
    with pytest.raises(InstrumentError, match=r"1\.6\.1 or later"):
        receiver.connect()


def test_a_visa_resource_is_no_address_for_a_librevna():
    with pytest.raises(InstrumentError, match="must be a host, or host:port"):
        LibreVna(DriverConfig(address="TCPIP::127.0.0.1::1::SOCKET")).connect()


def test_a_fieldfoxs_power_is_recorded_only_when_it_is_levelled(emulated):
    receiver, _ = analyser(emulated, "fieldfox")
    assert receiver.configure(ONE).settings["power_dbm"] is None
    assert receiver.configure(Sweep(segments=SWEEPS["single"], power_dbm=-20)).settings["power_dbm"] == -20


def test_an_early_8720_has_its_source_tripped(emulated):
    receiver, server = analyser(emulated, "hp8753")
    server.device.model = "8720B"
    receiver.connect()
    receiver.rf_off()
    assert not server.device.rf_on
    receiver.configure(ONE)
    assert receiver.measure() == pytest.approx(expected(server.device, ONE))
    assert server.device.rejected == []
