import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from acq.formats.sample_table import write_sample_table
from processing import Samples, error_level, process
from tests.helpers import make_scan, true_error
from tests.ranges import needs_terminals, turntable

SWEEP = {"frequencies": None, "start": 2.5e9, "stop": 3e9, "points": 41}


def cut(continuous, table="grbl", **changes):
    grid = {"kind": "cut", "distance": 20, "step": 2, "polarisations": [0], "continuous": continuous}
    axis = {"speed": 30, "acceleration": 60, "settle": 0.1}
    return make_scan(**turntable("pna", table, axis, aut={"radius": 0.15}, sweep=SWEEP, grid=grid, **changes))


def pattern_of(samples, run):
    return process(samples, run.setup(), freq_hz=run.freq_hz[[0, 13, -1]]).pattern(1)


@needs_terminals
@pytest.mark.parametrize("table", ["grbl", "esp301"])
def test_continuous_cut_takes_a_fifth_of_the_time_and_agrees_to_50_db(tmp_path, table):
    stepped, flown = (acq.run(cut(mode, table), tmp_path / f"{mode}.h5", emulate=True) for mode in (False, True))
    samples, reference = flown.samples(), pattern_of(stepped.samples(), stepped)
    assert np.ptp(samples.time_s) < np.ptp(stepped.samples().time_s) / 5
    assert 0.7 < np.ptp(samples.time_s) / acq.plan(cut(True)).summary()["duration_s"] < 1
    assert error_level(pattern_of(samples, flown), reference) < -50

    one_pose_a_sweep = Samples(samples.freq_hz, samples.values, samples.probe, samples.aut)
    assert error_level(pattern_of(one_pose_a_sweep, flown), reference) > -30


def test_continuous_sphere_with_two_probes_converts_to_a_table_and_back(tmp_path):
    grid, rig = {"continuous": True, "polarisations": [0]}, {"probes": [{}, {"pol": 90}]}
    scan = make_scan(sweep=SWEEP | {"points": 5, "if_bandwidth": 100}, grid=grid, rig=rig)
    run = acq.run(scan, tmp_path / "run.h5", sim=True)
    write_sample_table(run.samples(), tmp_path / "samples.csv")
    for samples in (run.samples(), acq.load_samples(tmp_path / "samples.csv")):
        assert len(samples) == len(acq.plan(scan))
        assert true_error(scan, process(samples, run.setup(), freq_hz=run.freq_hz[3])) < -100


@needs_terminals
def test_faults_and_a_sluggish_analyser_during_a_pass_cost_only_time(tmp_path):
    plan = acq.plan(cut(True))
    with open_session(plan, assemble(plan, "emulate"), tmp_path / "run.h5") as session:
        bench, measure = session.bench, session.bench.receiver.measure
        for name, fault, after in (("analyser", "garble", 90), ("table", "digit", 20), ("table", "late", 45)):
            bench.emulators[name].inject(fault, after)
        delays = iter([0] * 120 + [0.3] + [0] * 200)
        bench.receiver.measure = lambda: bench.clock.sleep(next(delays)) or measure()
        session.acquire()
    run = acq.load_run(tmp_path / "run.h5")
    assert {"retry", "slowed"} < {event.kind for event in run.events()}
    clean = acq.run(cut(False), tmp_path / "clean.h5", sim=True)
    assert len(run.samples()) == 180
    assert error_level(pattern_of(run.samples(), run), pattern_of(clean.samples(), clean)) < -50


def test_what_cannot_be_continuous_is_refused():
    for changes, message in (
        ({"sweep": {"averages": 4}}, "no averages"),
        ({"rig": {"kind": "robot"}}, "scan in steps"),
    ):
        with pytest.raises(acq.InputError, match=message):
            acq.plan(make_scan(grid={"continuous": True}, **changes))


@pytest.mark.parametrize("pol", [{}, {"controller": "manual"}])
def test_drift_is_recorded_and_corrected(tmp_path, pol):
    sim = {"aut": {"preset": "horn"}, "noise": -80, "gain_drift": "1 dB/h", "phase_drift": "60 deg/h"}
    scan = make_scan(drift={"interval": "2 min"}, rig={"axes": {"pol": pol}}, sim=sim)
    run = acq.run(scan, tmp_path / "run.h5", sim=True)
    assert true_error(scan, process(run.samples(correct_drift=False), run.setup(), method="none")) > -30
    assert true_error(scan, process(run.samples(), run.setup())) < -65
    assert run.warnings() == []


def test_the_way_to_the_reference_keeps_out_of_the_aut(tmp_path):
    grid = {"step": 45, "distance": 0.2, "polarisations": [0]}
    plan = acq.plan(make_scan(aut={"radius": 0.1}, grid=grid, rig={"kind": "robot"}, drift={"interval": 40}))
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session:
        motion, distances = session.bench.motion, []
        start_move = motion.start_move

        def watched(targets, speeds):
            distances.append(np.linalg.norm([targets[name] for name in "xyz"]))
            start_move(targets, speeds)

        motion.start_move = watched
        session.acquire()
    assert 0.11 <= min(distances) < 0.18  # it takes short cuts, but only safe ones
