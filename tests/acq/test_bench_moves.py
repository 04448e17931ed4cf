"""No move of the bench passes a limit or enters the zone, and the stop works whatever is going on."""

import threading

import numpy as np
import pytest

import acq
from acq.bench.lanes import Stopped
from sim.clock import RunningClock
from sim.emulators.grbl import GrblEmulator
from sim.instruments import SimMotion
from tests.ranges import arm, needs_terminals, turntable
from tests.stations import PLANE, begin, do, station_for, until, world_of

SLOW = {"speed": 1, "limits": [-180, 180]}


def test_jogs_and_moves_take_units_and_several_axes():
    with station_for(grid=PLANE) as station:
        do(station, "go x 20mm y -3 cm pol 45")
        assert do(station, "JOG x -5 mm pol 0.5rad")["axes"] == pytest.approx(
            {"x": 0.015, "y": -0.03, "z": 0.1, "pol": 73.648}, abs=1e-3
        )
        assert world_of(station).read_back("x") == pytest.approx(0.015)


def test_what_is_barred_or_mistyped_is_refused_and_moves_nothing():
    axes = {"x": {"limits": [-0.15, 0.15], "approach": "rising"}}
    refusals = {
        "go x 151 mm": "limits are -0.15 to 0.15",
        "go x -149 mm": "with its overshoot",
        "go z 55 mm": "5 mm into the zone",
        "go z -100 mm": "on the way the probe would come",
        "jog x 10": "give the unit",
        "jog x 10 deg": "not a unit of length",
        "jog pol nan": "write it as|no axis",
        "jog pol 1e999": "finite",
        "jog pol 1e9": "over 15 minutes",
        "jog w 1": "no axis 'w'",
        "jog x": "write it as `jog AXIS STEP",
        "jog pol 1 pol 2": "write it as",
        "nudge pol 1": "use `jog`",
        "jgo": "did you mean",
        "": "no command",
        "freq 9 GHz": "the sweep covers",
        "probe 2": "choose from 1",
        "range -3": "from 1 to 200",
    }
    with station_for(grid=PLANE, rig={"axes": axes}) as station:
        start = do(station, "go x 0 y 0")["axes"]
        for line, message in refusals.items():
            with pytest.raises(acq.InputError, match=message):
                do(station, line)
        assert do(station, "axes")["axes"] == start


def test_a_rig_found_beyond_a_limit_or_in_the_zone_may_only_come_back():
    with station_for(grid=PLANE, rig={"axes": {"pol": {"limits": [-10, 10]}}}) as station:
        for name, value in {"x": 0, "y": 0, "z": 0.055, "pol": 30}.items():
            world_of(station).drives[name].place(value)
        for line, message in {"jog z -1 mm": "deeper", "go z -0.2 m": "deeper", "jog pol 1": "limits"}.items():
            with pytest.raises(acq.InputError, match=message):
                do(station, line)
        assert do(station, "jog z 2 mm pol -5")["axes"] == pytest.approx({"x": 0, "y": 0, "z": 0.057, "pol": 25})


@needs_terminals
def test_an_arm_keeps_within_its_reach_and_out_of_the_zone():
    with station_for("emulate", **arm("meca500")) as station:
        start = do(station, "home", "yes")["axes"]
        refusals = {"jog x 0.5 m": "the arm would meet", "go x 0 y 0 z 25 mm": "into the zone", "zero x": "fit-arm"}
        for line, message in refusals.items():
            with pytest.raises(acq.InputError, match=message):
                do(station, line)
        assert do(station, "jog z 5 mm")["axes"] == pytest.approx(start | {"z": start["z"] + 0.005}, abs=1e-3)


def assert_stops(station, command):
    drive = world_of(station).drives["azimuth"]
    until(lambda: drive.moving)
    with pytest.raises(acq.InputError, match="still going on"):
        station.start("jog azimuth 1")
    assert station.stop() is None
    assert (drive.moving, type(command.exception())) == (False, Stopped)
    return do(station, "axes")["axes"]["azimuth"]


@pytest.mark.parametrize("line", ["go azimuth 0", "peak", "sense azimuth 100"])
def test_stop_ends_a_move_a_search_and_a_test_of_sense(line):
    with station_for(clock=RunningClock(5), **turntable(axis=SLOW)) as station:
        assert abs(assert_stops(station, station.start(line))) > 150


def test_neither_stop_nor_closing_waits_for_a_slow_sweep():
    changes = turntable(axis=SLOW) | {"sweep": {"frequencies": [2e9], "if_bandwidth": 0.001}}
    with station_for(clock=RunningClock(), **changes) as station:
        reading = station.start("read")
        until(lambda: station.readout._sweep_ends)
        assert (station.stop(), type(reading.exception())) == (None, Stopped)
        assert_stops(station, station.start("go azimuth 0"))
        station.start("go azimuth 0")
        until(lambda: world_of(station).drives["azimuth"].moving)
    assert (world_of(station).drives["azimuth"].moving, station.bench.receiver._sweep) == (False, None)


@pytest.fixture
def deaf_while_homing(monkeypatch):
    """As the firmware is: it answers nothing until it is home, and only a reset ends the search."""
    handle = GrblEmulator.handle

    def homing(self, request):
        if request == b"$H":
            self.is_searching = True
            self.axes["X"].go_home()
        elif request == b"\x18" or not getattr(self, "is_searching", False):
            self.is_searching = False
            return handle(self, request)
        return b""

    monkeypatch.setattr(GrblEmulator, "handle", homing)


@needs_terminals
@pytest.mark.parametrize("table", ["grbl", "esp301", "marlin"])
def test_stop_ends_a_homing_and_leaves_the_axis_untrusted(table, deaf_while_homing):
    changes = turntable(table=table, axis=SLOW | {"offset": 0})
    with station_for("emulate", RunningClock(10), **changes) as station:
        assert assert_stops(station, begin(station, "home", "yes")) is None
        with pytest.raises(acq.InputError, match="needs homing"):
            do(station, "jog azimuth 1")
    assert not station.bench.emulators["analyser"].device.rf_on


@needs_terminals
@pytest.mark.parametrize("table", ["grblhal", "esp301"])
def test_a_stop_that_is_lost_on_the_wire_is_sent_again(table, monkeypatch):
    with station_for("emulate", RunningClock(5), **turntable(table=table, axis=SLOW)) as station:
        device, lost = station.bench.emulators["table"].device, []
        handle = device.handle

        def lose_one(request):
            if request in (b"!", b"2ST") and not lost:
                return lost.append(request) or b""
            return handle(request)

        monkeypatch.setattr(device, "handle", lose_one)
        do(station, "home", "yes")
        assert (assert_stops(station, station.start("go azimuth 0")) < -90, len(lost)) == (True, 1)


@needs_terminals
def test_a_controller_that_cannot_brake_must_be_homed_after_a_stop():
    with station_for("emulate", RunningClock(10), **turntable(table="marlin", axis=SLOW)) as station:
        do(station, "home", "yes")
        assert assert_stops(station, station.start("go azimuth 0")) is None


def test_stop_gets_past_a_driver_that_blocks_in_its_own_code(monkeypatch):
    stopped, start_move, stop = threading.Event(), SimMotion.start_move, SimMotion.stop
    monkeypatch.setattr(SimMotion, "start_move", lambda *given: (start_move(*given), stopped.wait()))
    monkeypatch.setattr(SimMotion, "stop", lambda self: (stop(self), stopped.set()))
    with station_for(clock=RunningClock(), **turntable(axis=SLOW)) as station:
        assert abs(assert_stops(station, station.start("go azimuth 0"))) > 150


@needs_terminals
def test_a_fault_stops_the_rig_and_takes_the_trust_in_its_position():
    with station_for("emulate", **turntable()) as station:
        do(station, "home", "yes")
        station.bench.emulators["table"].inject("alarm")
        with pytest.raises(acq.RunError, match=r"limit switch(.|\n)*Motion is stopped"):
            do(station, "jog azimuth 20")
        assert do(station, "axes")["axes"]["azimuth"] is None


@needs_terminals
def test_homing_that_is_known_to_cross_the_zone_is_refused():
    axes = {name: {"controller": "table", "channel": name} for name in "xy"}
    axes["z"] = {"controller": "table", "channel": "z", "offset": 100}  # it homes below the AUT
    with station_for("emulate", **turntable(grid=PLANE, rig={"axes": axes})) as station:
        do(station, "home", "yes")
        for line in ("go x 0.1 m", "go z 0.1 m", "go x 0"):
            do(station, line)
        with pytest.raises(acq.InputError, match="cannot home from here: on the way"):
            do(station, "home z")
        assert np.isclose(world_of(station).read_back("z"), 0.1)
