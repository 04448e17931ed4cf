"""What controllers tell of themselves, parking, and zeros that are lost between scans."""

from contextlib import ExitStack, closing

import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble, start_emulators
from acq.engine.check import check
from acq.engine.session import open_session
from acq.simulation import build_world
from sim.clock import SimClock
from sim.emulators.device import EmulatedAxis
from tests.helpers import make_scan, simulate
from tests.ranges import CUT, needs_terminals, turntable

pytestmark = needs_terminals


def checked(changes, **settings):
    with closing(assemble(plan := acq.plan(make_scan(**changes)), "emulate")) as bench:
        vars(bench.emulators["table"].device).update(settings)
        return check(plan, bench)


def test_steps_coarser_than_the_grid_or_the_tolerance_are_problems():
    assert checked(turntable(table="gs232")).problems == []
    (problem,) = checked(turntable(table="gs232", grid=CUT | {"step": 0.5})).problems
    assert "in steps of 1 deg, so some of the grid's points would be the same" in problem
    (problem,) = checked(turntable(), steps_per_unit=0.125).problems
    assert "would miss a point by 4 deg" in problem


@pytest.fixture
def sluggish(monkeypatch):
    """The controller, and the axis with it, are slower than the scan file says."""
    monkeypatch.setattr(EmulatedAxis, "top_speed", 5.0)


@pytest.mark.parametrize("table", ["grbl", "esp301"])
def test_a_slow_controller_is_noted_and_its_continuous_scan_is_right(sluggish, table, tmp_path):
    changes = turntable(table=table, grid=CUT | {"continuous": True})
    assert any("no more speed than 5 deg/s" in note for note in checked(changes).notes)
    run = acq.run(scan := make_scan(**changes), tmp_path / "run.h5", emulate=True)
    assert "retry" not in {event.kind for event in run.events()}
    exact = simulate(scan)[0].values
    assert run.samples().values == pytest.approx(exact, abs=0.01 * np.abs(exact).max())


def test_motors_that_are_released_get_a_warning():
    assert any("$1=255" in note for note in checked(turntable(), release_ms=25).notes)


def test_a_parking_place_is_checked_by_the_planner():
    with pytest.raises(acq.InputError, match=r"park.*within the limits"):
        acq.plan(make_scan(**turntable(axis={"park": 200, "limits": [-180, 180]})))
    plane = {"kind": "planar", "distance": 0.2, "x": [-0.2, 0.2], "y": [-0.2, 0.2]}
    with pytest.raises(acq.InputError, match=r"park.*into the zone"):
        acq.plan(make_scan(grid=plane, rig={"axes": {name: {"park": 0} for name in "xyz"}}))


@pytest.mark.parametrize("parks", [False, True])
def test_a_table_that_restarts_away_from_its_zero_is_refused(parks, tmp_path):
    changes = turntable(axis={"park": -180} if parks else {}, table_options={"home": False})
    plan, clock = acq.plan(make_scan(**changes)), SimClock()

    with ExitStack() as stack:
        for name, server in start_emulators(plan, build_world(plan, clock), stack).items():
            changes["instruments"][name]["address"] = server.address
        plan = acq.plan(make_scan(**changes))

        def scan(name, force=False):
            with open_session(plan, assemble(plan, "real", clock=clock), tmp_path / name, force=force) as session:
                session.acquire()
            return acq.load_samples(tmp_path / name).values

        first = scan("first.h5")
        if parks:
            assert scan("second.h5") == pytest.approx(first)
        else:
            with pytest.raises(acq.RunError, match=r"lost its zero.*now counts 0.*park = -180"):
                scan("second.h5")
            assert not (tmp_path / "second.h5").exists()
            assert scan("second.h5", force=True) != pytest.approx(first)


def test_one_program_drives_an_instrument_at_a_time():
    with closing(assemble(acq.plan(make_scan(**turntable())), "emulate")) as range_:
        changes = turntable()
        for name, emulator in range_.emulators.items():
            changes["instruments"][name]["address"] = emulator.address
        plan = acq.plan(make_scan(**changes))

        def problems():
            with closing(assemble(plan, "real", clock=range_.clock)) as second:
                return second.connect(0)[1]

        with closing(assemble(plan, "real", clock=range_.clock)) as first:
            assert first.connect(0)[1] == []
            (problem,) = problems()
            assert "another echorange is driving" in problem
            first.motion.position()
        assert problems() == []
