"""Each driver against its emulator: conformance, a whole scan, and every fault of the link."""

from contextlib import closing
from copy import deepcopy

import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.check import conform
from acq.engine.session import open_session
from drivers.registry import BUILT_IN
from sim.emulators.catalogue import EMULATORS
from sim.emulators.server import LINK_FAULTS
from tests.helpers import make_scan
from tests.ranges import ARMS, LEVEL_RECEIVERS, POSITIONERS, RANGES, needs_terminals

pytestmark = needs_terminals
# What the coarsest number on the wire leaves of the samples: 0.1 mm for the myCobot, 1/32 dB for the tinySA.
RESOLUTION = {"mycobot280": 1e-2, "tinysa": 2e-3}


def assert_same_as_simulated(scan, path, driver):
    emulated, simulated = acq.load_samples(path), acq.run(scan, path.with_name("sim.h5"), sim=True).samples()
    assert np.array_equal(emulated.seq, simulated.seq)
    exact = np.abs(simulated.values) if driver in LEVEL_RECEIVERS else simulated.values
    assert np.abs(emulated.values - exact).max() < RESOLUTION.get(driver, 1e-4) * np.abs(exact).max()
    assert emulated.probe.position == pytest.approx(simulated.probe.position, abs=1e-4)
    assert emulated.probe.rotation == pytest.approx(simulated.probe.rotation, abs=1e-3)
    assert emulated.aut.rotation == pytest.approx(simulated.aut.rotation, abs=1e-4)


def test_every_built_in_driver_is_covered_here():
    elsewhere = ("manual", "scpi-command", "serial-command")  # the last two in test_states.py
    assert {BUILT_IN[name] for name in (*RANGES, *elsewhere)} == set(BUILT_IN.values())
    assert {*EMULATORS, "manual"} == set(BUILT_IN)


@pytest.mark.parametrize("driver", RANGES)
def test_conforms(driver):
    changes, name = RANGES[driver]
    plan = acq.plan(make_scan(**changes | {"sim": {"noise": -60}}))
    with closing(assemble(plan, "emulate")) as bench:
        findings = conform(plan, bench)
    assert (findings.problems, findings.identities[name]) == ([], "conforms")


@pytest.mark.parametrize("driver", RANGES)
def test_scan_equals_the_simulators_with_no_command_rejected(driver, tmp_path):
    changes, name = RANGES[driver]
    plan = acq.plan(make_scan(**changes))
    with open_session(plan, assemble(plan, "emulate"), tmp_path / "run.h5") as session:
        session.acquire()
        assert set(session.bench.emulators[name].device.rejected) <= {b"@"}  # GRBL's deliberate line-spoiler
    assert_same_as_simulated(plan.scan, tmp_path / "run.h5", driver)


@pytest.mark.parametrize("driver", RANGES)
def test_no_fault_of_the_link_stores_a_wrong_sample(driver, tmp_path):
    changes, name = deepcopy(RANGES[driver])
    changes["instruments"][name]["timeout"] = 0.25  # most faults cost one, and one that runs out is only retried
    plan = acq.plan(make_scan(**changes))
    # Dropping an Arduino's port resets it, which is a lost position rather than a fault of the link.
    faults = [fault for fault in LINK_FAULTS if (driver, fault) != ("grbl", "disconnect")]
    with open_session(plan, assemble(plan, "emulate"), tmp_path / "run.h5") as session:
        emulator = session.bench.emulators[name]
        session.acquire(
            lambda taken: faults and not emulator.faults_waiting and emulator.inject(faults.pop(), taken % 3)
        )
        assert (faults, emulator.faults_waiting) == ([], 0)
    assert sum(event.kind == "retry" for event in acq.load_run(tmp_path / "run.h5").events()) >= 4
    assert_same_as_simulated(plan.scan, tmp_path / "run.h5", driver)


STOPPING = [
    (driver, fault)
    for driver in (*POSITIONERS, *ARMS, "pna")
    for fault in EMULATORS[driver][0].FAULTS
    if driver != "grblhal"
] + [("grbl", "disconnect")]


@pytest.mark.parametrize(("driver", "fault"), STOPPING)
def test_a_fault_of_the_instrument_stops_safely_and_resumably(driver, fault, tmp_path):
    changes, name = RANGES[driver]
    plan = acq.plan(make_scan(**changes))
    with open_session(plan, assemble(plan, "emulate"), tmp_path / "run.h5") as session:
        emulators = session.bench.emulators
        try:
            session.acquire(lambda taken: taken == 5 and emulators[name].inject(fault))
        except acq.RunError as error:
            assert "Motion is stopped and the RF is off. 5 of" in str(error)
        else:
            assert fault == "preset"  # setting the analyser up again is enough
        assert not emulators["analyser"].device.rf_on
        assert not any(drive.moving for drive in emulators[name].device.world.drives.values())
    acq.resume(tmp_path / "run.h5")
    assert_same_as_simulated(plan.scan, tmp_path / "run.h5", driver)
