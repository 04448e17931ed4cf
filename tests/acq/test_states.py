"""Several states of the antenna in one scan. Each is checked against its own truth."""

import json
import shutil
from contextlib import closing
from itertools import cycle
from pathlib import Path

import h5py
import numpy as np
import pytest
import zmq

import acq
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from acq.live.monitor import Monitor
from acq.live.replay import Replay
from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from acq.states import file_word
from acq.store.run import read_rows
from acq.stream.subscriber import Subscriber
from processing import DataError, IncrementalSolver, error_level, process
from sim.emulators.server import LINK_FAULTS
from tests.browser import needs_chromium, opened, serving
from tests.helpers import ROOT, SCANS, _toml, scan_text
from tests.ranges import instrument, needs_terminals

ODD = '../<b>{name}%s, "x"'
NAMES = ("Left", "aux", ODD)
COMMANDED = [{"name": name, "command": f"BEAM {{port}} %d {i}", "reply": str(i)} for i, name in enumerate(NAMES)]
NAMED, PORTS = [{"name": name} for name in NAMES], [{"name": name, "port": 7 - i} for i, name in enumerate(NAMES)]
SPHERE = {"aut": {"radius": 0.02}, "grid": {"step": 20}, "echoes": {"method": "none"}}
CUT = SPHERE | {"grid": {"kind": "cut", "distance": 5, "step": 30, "polarisations": [0]}}


def text_of(states=NAMED, **changes):
    return f"states = {_toml(states)}\n{scan_text(**changes)}"


def scan_of(states=NAMED, **changes):
    return parse_scan(Document("scan.toml", text_of(states, **changes), SCANS))


def wired(driver, **options):
    axes = {"azimuth": {"controller": "sim", "speed": 1e5, "acceleration": 1e8, "settle": 0}}
    instruments = {
        "analyser": {"driver": "sim"},
        "states": instrument(driver, **{"timeout": 0.15, "settle_s": 0, **options}),
    }
    return CUT | {"rig": {"kind": "turntable", "axes": axes}, "instruments": instruments}


def solved(run, state):
    return process(run.samples(state=state), run.setup(), method="none").pattern(10)


def errors(scan, pattern):
    """Against the truth of each state."""
    return [error_level(pattern, acq.true_pattern(scan, step_deg=10, state=name)) for name in scan.states]


def assert_each_is_its_own(scan, pattern_of, level=-45):
    table = np.array([errors(scan, pattern_of(name)) for name in scan.states])
    assert table.diagonal().max() < level
    assert table[~np.eye(len(table), dtype=bool)].min() > -20


def assert_same_samples(run, reference):
    for name in reference.states:
        ours, theirs = (one.samples(state=name) for one in (run, reference))
        assert ours.values == pytest.approx(theirs.values, abs=1e-9)


def interrupt(plan, path, after, mode="sim"):
    def stop(taken):
        if taken == after:
            raise KeyboardInterrupt

    with open_session(plan, assemble(plan, mode), path) as session, pytest.raises(acq.RunError, match="interrupted"):
        session.acquire(stop)


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    scan = scan_of(**SPHERE, sweep={"parameters": ["S21", "S11"]}, sim={"states": {"aux": {"reflection": 0.5}}})
    return scan, acq.run(scan, tmp_path_factory.mktemp("states") / "run.h5", sim=True)


def test_states_cost_one_pass_and_the_plan_counts_their_time_and_size(measured):
    scan, run = measured
    planned = acq.plan(scan).summary()
    alone = acq.plan(scan_of([], **SPHERE)).summary()
    assert (planned["samples"], planned["axes"], planned["states"]) == (3 * alone["samples"], alone["axes"], [*NAMES])
    assert run.events()[-1].time_s == pytest.approx(planned["duration_s"], rel=0.01)
    assert run.path.stat().st_size == pytest.approx(planned["size_bytes"], rel=0.1)


def test_python_gives_each_state_by_name_and_never_mixes_them(measured):
    scan, run = measured
    assert run.states == NAMES
    assert_each_is_its_own(scan, lambda name: solved(run, name))
    for attempt in (run.samples, lambda: acq.load_samples(run.path), lambda: acq.true_pattern(scan)):
        with pytest.raises(acq.InputError, match="holds 3 states"):
            attempt()
    with pytest.raises(acq.InputError, match="no state 'right'"):
        run.samples(state="right")
    solver = IncrementalSolver(run.setup(), method="none")
    solver.update(acq.load_samples(run.path, state="left"))
    with pytest.raises(DataError, match="'Left' and 'aux' cannot be mixed"):
        solver.update(run.samples(state="aux"))
    assert solver.result().state == "Left"


def test_process_convert_and_truth_write_a_file_for_each_state(measured, cli):
    scan, run = measured
    flags = ("--method", "none", "--step", 10, "--json")
    summary = cli("process", run.path, "-o", "out.csv", "-o", "{state}.cut", *flags).json
    assert [one["state"] for one in summary["states"]] == [*NAMES]
    assert {path.name for path in Path().glob("*.cut")} == {"Left.cut", "_aux.cut", "_.__b__name__s___x_.cut"}
    assert_each_is_its_own(scan, lambda name: acq.read_pattern(f"out.{file_word(name)}.csv"))
    assert cli("process", run.path, "--state", ODD, "-o", "one.csv", *flags).json == summary["states"][2]

    assert cli("convert", run.path, "-o", "table.csv").status == cli("truth", run.path, "-o", "true.h5").status == 0
    assert acq.load_samples("table._aux.csv").values == pytest.approx(run.samples(state="aux").values)
    assert cli("compare", "out.Left.csv", "true.Left.h5", "--json").json["error_db"] < -45


def test_gain_and_calibrations_ask_for_a_state_and_use_its_own_match(measured, cli):
    Path("cal.csv").write_text("freq_hz,system_gain_db\n3e9,0\n")
    Path("known.csv").write_text("freq_hz,realised_gain_dbi\n3e9,0\n")
    gain = ("gain", measured[1].path, "--calibration", "cal.csv", "--method", "none")
    for arguments in (
        gain,
        ("calibrate", measured[1].path, "-o", "zone.h5"),
        ("gain-calibration", "comparison", measured[1].path, "--known", "known.csv", "-o", "new.csv"),
    ):
        outcome = cli(*arguments)
        assert (outcome.status, "holds 3 states" in outcome.err) == (2, True)
    (row,) = cli(*gain, "--state", "aux", "--match", "S11", "--json").json["frequencies"]
    assert row["realised_gain_dbi"] - row["gain_dbi"] == pytest.approx(10 * np.log10(1 - 0.5**2))


@pytest.mark.slow
def test_the_shipped_array_points_each_beam_where_its_name_says(cli):
    Path("scan.toml").write_text((SCANS / "states.toml").read_text("utf-8") + '[echoes]\nmethod = "none"', "utf-8")
    states = cli("run", "scan.toml", "--sim", "-o", "run.h5", "--json").json["states"]
    peaks = {one["state"]: [one["frequencies"][0][f"peak_{a}_deg"] for a in ("theta", "phi")] for one in states}
    assert peaks.pop("ahead")[0] < 0.5
    for name, phi in {"left 20": 180, "right 20": 0, "up 20": 90}.items():
        assert [peaks[name][0], (peaks[name][1] - phi + 180) % 360] == pytest.approx([18, 180], abs=3)
    assert max(one["true_error_db"] for one in states) < -45
    assert Path(states[0]["pattern"]).name == "run.pattern.left_20.csv"


def test_a_dead_state_does_not_keep_the_others_from_their_patterns(cli):
    plan = acq.plan(scan_of(**CUT))
    with open_session(plan, bench := assemble(plan, "sim"), Path("run.h5")) as session:
        measure, gains = bench.receiver.measure, cycle([0, 1, 1])
        bench.receiver.measure = lambda: next(gains) * measure()
        session.acquire()
    outcome = cli("process", "run.h5", "--method", "none", "--json")
    assert (outcome.status, ["error" in one for one in json.loads(outcome.out)["states"]]) == (2, [True, False, False])
    watched = cli("watch", "run.h5", "--no-page", "--method", "none", "--speed", 1e6)
    assert "state 'aux': cut scan, 12 samples" in watched.out
    assert "every sample at 3 GHz is zero" in watched.err


def test_a_scan_stopped_between_two_states_resumes_with_several_probes_and_drift(tmp_path):
    changes = SPHERE | {"rig": {"probes": [{}, {"pol": 90}]}, "grid": {"step": 20, "polarisations": [0]}}
    scan = scan_of(**changes, drift={"interval": 20}, sim={"phase_drift": "600 deg/h"})
    interrupt(acq.plan(scan), tmp_path / "run.h5", after=302)
    run = acq.resume(tmp_path / "run.h5", force=True)
    assert next(read_rows(run.path, "samples"))["point"].tolist() == list(range(len(acq.plan(scan))))
    # What drifts between the last visit and the stop is not known.
    assert_each_is_its_own(scan, lambda name: solved(run, name), -35)


def test_a_target_waits_for_every_state(tmp_path):
    """A lone dipole would meet it long before the other antenna does."""
    changes = {"aut": {"radius": 0.03}, "grid": {"target_error": -40}, "rig": {"kind": "gantry"}}
    scan = scan_of(NAMED[:2], **changes, sim={"noise": -80, "states": {"left": {"preset": "dipole"}}})
    run = acq.run(scan, tmp_path / "run.h5", sim=True)
    assert len(run.samples(state="left")) == len(run.samples(state="aux")) < len(acq.plan(scan)) / 2
    assert_each_is_its_own(scan, lambda name: process(run.samples(state=name), run.setup()).pattern(10), -40)


@needs_terminals
@pytest.mark.parametrize(
    ("driver", "states", "options"),
    [
        ("scpi-switch", PORTS, {}),
        ("scpi-command", COMMANDED, {"query": "BEAM?"}),
        ("scpi-command", [{"name": name, "command": ["LOAD", f"B {i}", "GO"]} for i, name in enumerate(NAMES)], {}),
        ("serial-command", COMMANDED, {"query": "B?", "ending": "cr", "acknowledge": ""}),
        ("serial-command", [one | {"reply": None} for one in COMMANDED], {"ending": "crlf"}),
    ],
)
def test_no_fault_of_the_instrument_files_a_sample_under_the_wrong_state(tmp_path, driver, states, options):
    can_tell = driver != "scpi-command" or "query" in options
    kinds = [*["reset"] * can_tell, *LINK_FAULTS]
    apart = 5 if (driver, "query" in options) == ("serial-command", False) else 12  # requests
    faults = [{"instrument": "states", "kind": kind, "after": 3 + apart * i} for i, kind in enumerate(kinds)]
    scan = scan_of(states, **wired(driver, **options), sim={"faults": faults})
    plan = acq.plan(scan)
    with open_session(plan, bench := assemble(plan, "emulate"), tmp_path / "run.h5") as session:
        session.acquire()
        assert bench.emulators["states"].faults_waiting == 0
    assert_same_samples(acq.load_run(tmp_path / "run.h5"), acq.run(scan, tmp_path / "sim.h5", sim=True))


def test_check_sets_every_state_and_notices_an_antenna_that_stays_the_same(cli):
    Path("scan.toml").write_text(text_of(COMMANDED, **wired("scpi-command", query="BEAM?"), sim={"noise": -60}))
    assert "alike" not in str(cli("check", "scan.toml", "--emulate", "--json").json["notes"])
    assert cli("check", "scan.toml", "--emulate", "--conformance", "--json").json["instruments"]["states"] == "conforms"
    same = {"noise": -60, "states": {json.dumps(name): {} for name in NAMES}}
    Path("scan.toml").write_text(text_of(COMMANDED, **wired("scpi-command", query="BEAM?"), sim=same))
    assert "all states read alike" in str(cli("check", "scan.toml", "--emulate", "--json").json["notes"])


OWN = """
from pathlib import Path

class Beams:
    OPTIONS = {"settle_s": 0.1}

    def __init__(self, config): ...
    def connect(self): return "our beamformer"
    def resync(self): ...
    def close(self): ...

    def set_state(self, state):
        with Path(__file__).with_name("set.txt").open("a") as file:
            print(state.name, file=file)
"""


def test_a_labs_own_driver_sets_the_states_and_is_found_again_by_resume(tmp_path):
    (tmp_path / "lab.py").write_text(OWN)
    (tmp_path / "scan.toml").write_text(text_of(**wired("lab:Beams")))
    scan = acq.load_scan(tmp_path / "scan.toml")
    simulated = acq.run(scan, tmp_path / "sim.h5", sim=True)
    assert not (tmp_path / "set.txt").exists()
    interrupt(acq.plan(scan, _real=True), tmp_path / "run.h5", after=4, mode="real")
    assert (tmp_path / "set.txt").read_text().splitlines() == [*NAMES, NAMES[0]]
    assert "driver_folder" not in str(acq.load_run(tmp_path / "run.h5").instruments)

    with h5py.File(shutil.copy(tmp_path / "run.h5", tmp_path / "old.h5"), "r+") as file:  # as it was stored before
        instruments = json.loads(file.pop("instruments")[()])
        instruments["states"]["driver_folder"] = file.attrs.pop("driver_folder")
        file["instruments"] = json.dumps(instruments)
    for name in ("run.h5", "old.h5"):
        assert_same_samples(acq.resume(tmp_path / name), simulated)


@pytest.mark.parametrize(
    ("states", "changes", "message"),
    [
        (NAMED, {"grid": {"continuous": True}}, "must stand still"),
        ([{"name": "a b"}, {"name": "A/B"}], {}, r"states\[2\].name: 'a b' would give its files the same name"),
        ([{"name": "a\nb"}], {}, "one line"),
        ([{"name": "a", "command": "X\nY"}], {}, "not one line"),
        ([{"name": "a", "port": 1}, {"name": "b", "port": 1}], {}, "'a' has it already"),
        (NAMED, {"sim": {"states": {"lefd": {}}}}, "did you mean left"),
        (PORTS, wired("scpi-command"), r"states\[1\].command: missing"),
        (COMMANDED, wired("scpi-switch"), r"states\[1\].port: missing"),
        (COMMANDED, wired("scpi-command"), "give both, or neither"),
        (COMMANDED, wired("serial-command", query="B?", ending="x"), "'x' is not known"),
        (NAMED, wired("grbl"), "cannot do the job"),
        ([], wired("scpi-switch"), "no states for it to set"),
    ],
)
def test_plan_refuses_what_cannot_be_done(states, changes, message):
    with pytest.raises(acq.InputError, match=message):
        acq.plan(scan_of(states, **changes))


def test_a_real_analyser_needs_a_real_instrument_for_the_states(tmp_path):
    changes = wired("sim")
    changes["instruments"]["analyser"] = instrument("pna")
    for message in ("would stay in one state", "instruments.states: missing"):
        with pytest.raises(acq.InputError, match=message):
            acq.run(scan_of(**changes), tmp_path / "run.h5", emulate=True)
        changes["instruments"]["states"] = None


def test_the_stream_parts_the_states_and_turns_away_a_reader_that_would_mix_them(tmp_path):
    plan = acq.plan(scan_of(**CUT))
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session:
        session.acquire()
        with Subscriber(session.publisher.endpoint) as stream:
            batches = list(stream)
        with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
            socket.connect(session.publisher.endpoint)
            socket.send(b'{"version": 1, "kind": "hello"}')
            reply = json.loads(socket.recv())
    assert (reply["kind"], reply["version"], [batch.state for batch in batches]) == ("error", 2, [*NAMES])
    for batch in batches:
        assert np.array_equal(batch.values, acq.load_samples(tmp_path / "run.h5", state=batch.state).values)


def test_changes_of_state_raise_no_alert_and_a_visitor_marks_whole_stops(tmp_path):
    visitor = {"position": [0.9, 0.4, 0.2], "rcs": 0.5, "arrives": 330}
    changes = {"aut": {"radius": 0.02}, "rig": {"kind": "gantry"}, "sim": {"noise": -70, "visitors": [visitor]}}
    run, alerts = acq.run(scan_of(**changes, grid={"step": 15}), tmp_path / "run.h5", sim=True), []
    monitor = Monitor(Replay(run.path, 1e9), None, "none", has_page=False, on_alert=alerts.append, on_result=str)
    with closing(monitor):
        monitor.follow()
        monitor.finish(run)
    marked = np.unique(np.concatenate([np.arange(one.suspect[0], one.suspect[1] + 1) for one in alerts]))
    arrival = np.argmax(next(read_rows(run.path, "samples"))["time_s"] > 330)
    assert {one.kind for one in alerts} == {"room"}
    assert arrival - 80 < marked[0] <= arrival
    assert (marked[0] % 3, marked[-1] % 3, len(marked)) == (0, 2, marked[-1] - marked[0] + 1)


@pytest.mark.parametrize("version", [1, 2])
def test_a_run_of_each_format_resumes_and_keeps_its_version(tmp_path, version):
    whole, path = acq.load_run(ROOT / f"tests/data/format-{version}.h5"), tmp_path / "run.h5"
    shutil.copy(whole.path, path)
    with h5py.File(path, "r+") as file:
        file["count/samples"][()] = 13
    run = acq.resume(path)
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == version
    assert (run.warnings(), run.states) == ([], ((), ("left", "right"))[version - 1])
    for state in run.states or [None]:
        assert run.samples(state=state).values == pytest.approx(whole.samples(state=state).values, abs=1e-9)


@needs_chromium
@pytest.mark.slow
def test_the_page_shows_the_state_that_is_chosen(measured, tmp_path):
    run = measured[1]
    peaks = [process(run.samples(state=n), run.setup(), method="none").frequencies[0].metrics for n in NAMES]
    with serving(tmp_path, "watch", run.path, "--method", "none", "--speed", 1e6) as (_, url), opened(url) as page:
        for index in (0, 2):
            page.select_option("#antenna-state", index=index)
            page.wait_for_selector(f"#figures b:has-text('{peaks[index].peak_theta_deg:.1f}°')")
            page.wait_for_selector("#problem", state="hidden")
        assert page.locator("#antenna-state option").all_text_contents() == [*NAMES]
