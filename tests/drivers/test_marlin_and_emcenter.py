from contextlib import closing

import pytest

from drivers import CommunicationError, DriverConfig, InstrumentError
from drivers.positioners.emcenter import EmCenter
from sim.emulators.device import Bay
from sim.emulators.emcenter import EmCenterEmulator
from tests.ranges import needs_terminals, turntable

pytestmark = needs_terminals


def table(emulated, driver, axis=None, options=None, **firmware):
    bench = emulated(turntable(table=driver, axis=axis, table_options=options))
    vars(bench.emulators["table"].device).update(firmware)
    controller = bench.motion.controllers["table"]
    controller.connect()
    controller.home()
    return controller, bench.emulators["table"]


def go(controller, **targets):
    controller.start_move(targets, dict.fromkeys(targets, 20))
    while controller.is_moving():
        controller.clock.sleep(0.4)
    return controller.position()


@pytest.mark.parametrize(
    "firmware",
    [{"is_core_xy": True}, {"work_offset": 12.34}, {"steps_per_unit": 80 / 9}, {"restarts_on_opening": True}],
    ids=str,
)
def test_marlin_says_that_it_has_arrived_only_when_it_has(emulated, firmware):
    marlin, server = table(emulated, "marlin", **firmware)
    assert go(marlin, X=351) == {"X": 351}
    assert not server.device.moving
    assert server.device.reading("X") == pytest.approx(351 - server.device.work_offset, abs=0.01)


def test_marlin_is_made_fit_to_scan_and_tells_where_it_is_in_mid_move(emulated):
    marlin, server = table(emulated, "marlin", is_relative=True)
    device = server.device
    assert (device.homed, device.has_raised_z, device.is_levelling, device.release_s) == ({"X"}, False, False, 0)
    marlin.start_move({"X": 100}, {"X": 10})
    marlin.clock.sleep(5)
    assert marlin.position()["X"] == pytest.approx(device.reading("X"), abs=0.02)
    assert go(marlin, X=500) == {"X": 400}  # clipped, which the engine then refuses


def test_marlin_obeys_no_move_after_a_restart_whose_greeting_was_lost(emulated):
    marlin, server = table(emulated, "marlin")
    marlin.position = lambda: {"X": 0}
    server.device._power_up()
    with pytest.raises(CommunicationError):
        marlin.start_move({"X": 100}, {"X": 10})
    assert not server.device.moving
    with pytest.raises(InstrumentError, match="was reset"):
        marlin.resync()


def test_marlins_zero_outlasts_a_program_but_not_an_abrupt_stop(emulated):
    marlin, _ = table(emulated, "marlin", options={"home": False})
    marlin.stop()
    marlin.connect()
    assert marlin.is_referenced()
    marlin.start_move({"X": 100}, {"X": 10})
    marlin.stop()
    marlin.connect()
    assert not marlin.is_referenced()


def test_a_marlin_that_can_home_does_so_for_each_program(emulated):
    marlin, _ = table(emulated, "marlin")
    marlin.connect()
    assert not marlin.is_referenced()


def test_marlin_homes_z_only_when_told_that_the_way_is_clear(emulated):
    with pytest.raises(InstrumentError, match="home_z = true"):
        table(emulated, "marlin", axis={"channel": "Z"})
    assert table(emulated, "marlin", axis={"channel": "Z"}, options={"home_z": True})[1].device.homed == {"Z"}


def test_a_continuous_table_goes_the_way_that_was_planned(emulated):
    emcenter, server = table(emulated, "emcenter", is_continuous=True, acknowledges=False)
    for angle in (350, 0, 359.5, 10):
        assert go(emcenter, **{"2B": angle}) == {"2B": pytest.approx(angle)}
        assert server.device.reading("2B") == pytest.approx(angle)  # and not a turn away
    server.device.world.drives["azimuth"].place(-180.1)
    assert emcenter.position() == {"2B": pytest.approx(-0.1)}
    with pytest.raises(InstrumentError, match=r"to 0…359\.5°"):
        go(emcenter, **{"2B": 360})


def test_an_emcenters_refusals_and_old_errors(emulated):
    emcenter, server = table(emulated, "emcenter")
    with pytest.raises(InstrumentError, match="ERROR 2 at 2B: the target is above its limit"):
        go(emcenter, **{"2B": 500})
    server.device.error_bits["2B"] = 32
    emcenter.connect()
    assert go(emcenter, **{"2B": 20}) == {"2B": 20}
    server.device.error_bits["2B"] = 2
    with pytest.raises(InstrumentError, match="lost its settings"):
        emcenter.connect()


def test_a_tower_on_a_serial_port_whose_lines_end_in_cr(emulated):
    from sim.emulators.terminal import TerminalServer

    axis = emulated(turntable(table="emcenter")).emulators["table"].device.axes["2B"]
    tower = type(axis)(axis.world, "height", scale=1000, offset=1000)
    device = EmCenterEmulator(Bay(world=axis.world, axes={"1A": tower}))
    device.reply_end = b"\r"
    with closing(TerminalServer(device, 1)) as server:
        server.start()
        config = {"address": server.address, "channels": {"1A": 0}, "clock": device.clock}
        with closing(EmCenter(DriverConfig(**config, units={"1A": "mm"}))) as emcenter:
            emcenter.connect()
            assert go(emcenter, **{"1A": 1234}) == {"1A": pytest.approx(1234)}
        assert axis.world.read_back("height") == pytest.approx(0.234)
        with (
            closing(EmCenter(DriverConfig(**config, units={"1A": "deg"}))) as emcenter,
            pytest.raises(InstrumentError, match="has a tower at 1A"),
        ):
            emcenter.connect()
