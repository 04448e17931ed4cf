"""Scans with a receiver that reads no phase."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from acq.stream.subscriber import Subscriber
from processing import process
from processing.levels.limits import NEEDS_PHASE
from tests.helpers import make_scan, write_scan
from tests.ranges import LEVEL_RECEIVERS, needs_terminals, turntable

LEVELS = {"sweep": {"levels_only": True}, "aut": {"radius": 0.02}, "grid": {"distance": 3, "step": 20}}
HUYGENS = {"aut": {"preset": "huygens", "boresight": [1, 1, 1]}}  # (1 + cos γ)², so 4.77 dBi and 131.06°
RECEIVER = """
import numpy as np
from drivers import SweepState

class Meter:
    levels_only = True

    def __init__(self, config): ...
    def connect(self): return "our power meter"
    def resync(self): ...
    def close(self): ...
    def rf_off(self): ...
    def measure(self): return np.array([[0.1 + 0j]])
    def configure(self, sweep): return SweepState(freq_hz=sweep.freq_hz, duration_s=1, settings={"levels_only": True})

class Unmarked(Meter):
    levels_only = False
"""


@pytest.mark.slow
def test_a_rehearsed_sphere_is_marked_everywhere_and_states_no_phase(cli, tmp_path):
    scan = write_scan(tmp_path, **LEVELS, sim=HUYGENS)
    summary = cli("run", scan, "--sim", "-o", "run.h5", "--json").json
    (entry,), samples = summary["frequencies"], acq.load_samples("run.h5")
    assert entry["directivity_dbi"] == pytest.approx(4.771, abs=0.01)
    assert [plane["beamwidth_deg"] for plane in entry["planes"]] == pytest.approx([131.06] * 2, abs=0.1)
    assert [entry["peak_theta_deg"], entry["peak_phi_deg"]] == pytest.approx([54.74, 45], abs=0.3)
    assert (summary["warnings"], entry["axial_ratio_db"], summary["true_error_db"] < -35) == ([NEEDS_PHASE], None, True)
    assert samples.levels_only
    assert np.array_equal(samples.values, np.abs(samples.values))
    with h5py.File("run.h5") as file:
        assert (file.attrs["format_version"], json.loads(file["instruments"][()])["analyser"]["levels_only"]) == (
            2,
            True,
        )

    outputs = [part for name in ("p.csv", "p.h5", "p.msi", "p.png", "p.html") for part in ("-o", name)]
    assert cli("process", "run.h5", *outputs).status == cli("convert", "run.h5", "-o", "samples.csv").status == 0
    assert Path("p.csv").read_text().startswith("freq_hz,theta_deg,phi_deg,level_db,valid\n")
    assert Path("samples.csv").read_text().partition("\n")[0].endswith("time_s,level_db")
    assert cli("process", "samples.csv", "--setup", scan, "-o", "again.csv").status == 0
    assert cli("convert", "p.csv", "--step", 1, "-o", "fine.csv").status == 0
    for name in ("again.csv", "p.h5", "fine.csv"):
        assert cli("compare", name, "p.csv", "--json").json["error_db"] < -100

    Path("cal.csv").write_text("freq_hz,system_gain_db\n3e9,0\n")
    Path("probe.toml").write_text('[probe]\nmodel = "p.csv"\n')
    for arguments in (
        ("process", "run.h5", "-o", "no.cut"),
        ("convert", "p.h5", "-o", "no.sph"),
        ("convert", "run.h5", "-o", "no"),
        ("process", "run.h5", "--method", "gate"),
        ("process", "run.h5", "--gain", "cal.csv", "-o", "no.csv"),
        ("process", "run.h5", "--setup", "probe.toml"),
        ("gain", "run.h5", "--calibration", "cal.csv"),
        ("calibrate", "run.h5", "-o", "no.h5"),
    ):
        outcome = cli(*arguments)
        assert (outcome.status, "levels only" in outcome.err, list(Path().glob("no*"))) == (2, True, []), arguments


@needs_terminals
@pytest.mark.parametrize("driver", LEVEL_RECEIVERS)
def test_a_spectrum_analyser_and_its_simulation_give_a_cut_its_closed_form_width(tmp_path, driver):
    cut = {"kind": "cut", "distance": 3, "step": 20, "polarisations": [0]}
    changes = turntable(driver, grid=cut, sweep={"frequencies": [3e8]}, sim={"aut": {"preset": "huygens"}})
    changes["instruments"]["analyser"] |= LEVEL_RECEIVERS[driver]
    runs = [acq.run(make_scan(**changes), tmp_path / f"{mode}.h5", **{mode: True}) for mode in ("emulate", "sim")]
    for run in runs:
        (entry,) = process(run.samples(), run.setup()).frequencies
        assert (entry.transform, entry.metrics.planes[0].beamwidth_deg) == ("levels", pytest.approx(131.06, abs=0.5))
    assert runs[0].samples().values == pytest.approx(runs[1].samples().values, abs=1e-3)
    with pytest.raises(acq.InputError, match="near field"):
        acq.plan(make_scan(**changes | {"grid": cut | {"distance": 0.5}}))


def test_a_scans_link_turns_its_run_into_eirp(tmp_path):
    cut = {"kind": "cut", "distance": 3, "step": 30, "polarisations": [0]}
    run = acq.run(make_scan(**LEVELS | {"grid": cut}, link={"probe_gain": 6}), tmp_path / "run.h5", sim=True)
    pattern = process(samples := run.samples(), run.setup()).pattern(30)
    free_space_db = 20 * np.log10(4 * np.pi * 3 / 0.0999308)
    expected = np.sort(np.abs(samples.values[:, 0])) * 10 ** ((free_space_db - 6) / 20)
    assert (pattern.is_eirp, np.sort(pattern.levels.ravel())) == (True, pytest.approx(expected, rel=1e-4))


def test_the_stream_marks_levels(tmp_path):
    plan = acq.plan(make_scan(**LEVELS))
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session:
        session.acquire()
        with Subscriber(session.publisher.endpoint) as stream:
            assert {batch.levels_only for batch in stream} == {True}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aut": {"radius": 0.1}, "grid": {"distance": 0.5}}, "near field .* far field begins at 0.801 m"),
        ({"grid": {"kind": "planar", "x": [-1, 1], "y": [-1, 1], "distance": 1, "step": 0.1}}, "near-field scan"),
        ({"grid": {"distance": 3, "polarisations": [0, 45]}}, "right angles"),
        ({"sweep": {"levels_only": True, "frequencies": [5e7, 3e9]}}, "at 0.05 GHz the far field begins at 6 m"),
        ({"grid": {"distance": 3, "step": 45}}, "30 deg or less"),
        ({"grid": {"distance": 3, "continuous": True}}, "same directions"),
        ({"grid": {"distance": 3, "target_error": -30}}, "target_error: this needs phase"),
        ({"grid": {"distance": 3, "mountings": 2}}, "mountings: this needs phase"),
        ({"echoes": {"method": "pencil"}}, "pencil method needs phase"),
    ],
)
def test_plan_refuses_what_needs_phase(changes, message):
    with pytest.raises(acq.InputError, match=message):
        acq.plan(make_scan(**LEVELS | changes))


def test_the_derived_step_is_finer_since_power_varies_twice_as_fast():
    changes = {"aut": {"radius": 0.3}, "grid": {"kind": "cut", "distance": 8}}
    field, power = (acq.plan(make_scan(**changes, sweep={"levels_only": one})).summary() for one in (False, True))
    assert power["samples"] > 2 * field["samples"]
    changes["grid"] |= {"step": next(iter(field["steps"].values()))}
    assert acq.plan(make_scan(**changes, sweep={"levels_only": True})).summary()["sampling"] == "undersampled"


def test_a_labs_own_receiver_marks_the_run_and_has_a_near_field_refused(cli, tmp_path):
    def scan(driver, distance):
        grid = {"kind": "cut", "distance": distance, "step": 60, "polarisations": [0]}
        rig = {
            "kind": "turntable",
            "axes": {"azimuth": {"controller": "sim", "speed": 1e5, "acceleration": 1e8, "settle": 0}},
        }
        return write_scan(tmp_path, grid=grid, rig=rig, instruments={"analyser": {"driver": f"lab:{driver}"}})

    Path("lab.py").write_text(RECEIVER)
    for command in (["check"], ["run", "-o", "run.h5"]):
        assert "near field cannot be transformed" in cli(*command, scan("Meter", 0.15)).err
        assert "set levels_only = true" in cli(*command, scan("Unmarked", 3)).err
    assert not Path("run.h5").exists()
    assert acq.run(acq.load_scan(scan("Meter", 3)), "run.h5").samples().levels_only
