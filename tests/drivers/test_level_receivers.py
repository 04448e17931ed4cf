from dataclasses import replace

import numpy as np
import pytest

from drivers import CommunicationError, InstrumentError, Segment, Sweep
from tests.ranges import instrument, needs_terminals, turntable

pytestmark = needs_terminals
SWEEP = Sweep(segments=(Segment(2e9, 2.5e9, 2),), if_bandwidth_hz=1e4)
BOTH = ["tinysa", "scpi-spectrum"]


def receiver_of(emulated, driver, **options):
    changes = turntable(analyser=driver, table="rotctld")
    changes["instruments"]["analyser"] = instrument(driver, **options)
    bench = emulated(changes)
    bench.receiver.connect()
    return bench.receiver, bench.emulators["analyser"]


def levels(device, sweep):
    return np.abs(device.world.traces(("S21",), sweep.freq_hz, device.clock.now(), 0, 1))


@pytest.mark.parametrize("driver", BOTH)
def test_it_gives_the_root_of_the_milliwatts_of_a_tone_that_is_a_little_off(emulated, driver):
    receiver, server = receiver_of(emulated, driver, generator="unused")
    server.device.source_error_hz = 30_000
    state = receiver.configure(replace(SWEEP, power_dbm=-20, averages=2))
    assert (type(receiver).levels_only, state.settings["levels_only"], state.is_timed) == (True, True, False)
    for azimuth in (0, 40, 0):  # whichever is the weaker, a held maximum would hide it
        server.device.world.drives["azimuth"].place(azimuth)
        trace = receiver.measure()
        assert trace.dtype == complex
        assert trace == pytest.approx(0.1 * levels(server.device, SWEEP), rel=2e-3)
    receiver.rf_off()
    assert not server.device.generator.rf_on


@pytest.mark.parametrize(
    ("driver", "options", "changes", "message"),
    [
        ("tinysa", {}, {"parameters": ("S21", "S11")}, "only the level"),
        ("scpi-spectrum", {}, {"parameters": ("S11",)}, "only the level"),
        ("scpi-spectrum", {}, {"power_dbm": 0}, "has no source"),
        ("scpi-spectrum", {}, {"segments": (Segment(2e9, 2.00001e9, 2),)}, "would take in the next"),
        ("scpi-spectrum", {}, {"segments": (Segment(30e9, 30e9, 1),)}, "26.5 GHz instead of 30"),
        ("scpi-spectrum", {"generator": "x"}, {"segments": (Segment(25e9, 25e9, 1),)}, "generator tuned to 20 GHz"),
        ("scpi-spectrum", {"generator": "x"}, {"power_dbm": 30}, "16 dBm instead of 30"),
        ("tinysa", {"span_hz": 1e8}, {}, "so wide a span"),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_source_off(emulated, driver, options, changes, message):
    receiver, server = receiver_of(emulated, driver, **options)
    with pytest.raises(InstrumentError, match=message):
        receiver.configure(replace(SWEEP, **changes))
    assert not (server.device.generator and server.device.generator.rf_on)


@pytest.mark.parametrize("driver", BOTH)
def test_a_level_that_may_be_compressed_is_refused(emulated, driver):
    receiver, server = receiver_of(emulated, driver)
    receiver.configure(SWEEP)
    server.device.world.transmission = lambda *_: np.array([5.0])
    with pytest.raises(InstrumentError, match=r"14\.0 dBm.*compressed"):
        receiver.measure()


def test_a_silent_generator_or_a_preset_does_not_pass_for_a_null(emulated):
    receiver, server = receiver_of(emulated, "scpi-spectrum", generator="unused")
    for spoil in (lambda: setattr(server.device.generator, "rf_on", False), server.device.preset):
        receiver.configure(SWEEP)
        spoil()
        with pytest.raises(CommunicationError, match="no longer has the settings"):
            receiver.measure()


def test_the_generator_goes_off_although_the_analyser_is_dead(emulated):
    receiver, server = receiver_of(emulated, "scpi-spectrum", generator="unused")
    receiver.configure(SWEEP)
    server.device.IDENTITY = "noise"
    with pytest.raises(CommunicationError):
        receiver.resync()
    assert not server.device.generator.rf_on


def test_an_r_and_s_has_its_own_command_for_the_traces_mode(emulated):
    receiver, server = receiver_of(emulated, "scpi-spectrum")
    server.device.IDENTITY = "Rohde&Schwarz,FSL-6,EMULATED,2.30"
    receiver.connect()
    receiver.configure(SWEEP)
    assert (server.device.trace_mode, server.device.rejected) == ("WRIT", [])


def test_each_tinysa_is_kept_to_its_range_and_read_with_its_own_zero(emulated):
    receiver, server = receiver_of(emulated, "tinysa")
    server.device.ultra_mode = False
    with pytest.raises(InstrumentError, match="Ultra mode"):
        receiver.configure(SWEEP)
    server.device.is_ultra, server.device.zero_dbm = False, 150
    receiver.connect()
    sweep = replace(SWEEP, segments=(Segment(868e6, 868e6, 1),))
    assert receiver.configure(sweep).settings["input"] == "high"
    assert receiver.measure() == pytest.approx(levels(server.device, sweep), rel=2e-3)
    with pytest.raises(InstrumentError, match="240–959 MHz"):
        receiver.configure(replace(SWEEP, segments=(Segment(1e8, 868e6, 2),)))
