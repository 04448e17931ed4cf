"""What [table] says, what it need not say, and the order of a table's samples."""

import numpy as np
import pytest

import acq
from acq import InputError
from acq.formats.sample_table import write_sample_table
from acq.inputs import read_samples
from processing import Poses, Samples, process
from tests.helpers import ROOT, make_scan, simulate, write_scan

CASE = ROOT / "tests/data/cases/plane-off-origin"
ANGLES = np.random.default_rng(0).permutation(np.arange(0, 360, 10))
TABLES = {
    "cut": "angle_deg,freq_GHz,re,im\n" + "".join(f"{a},{f},{a},1\n" for f in (3, 2) for a in ANGLES),
    "paired": "angle_deg,2GHz re,2GHz im\n" + "".join(f"{a},{a},1\n" for a in ANGLES),
    "sphere": "theta_deg,phi_deg,pol_deg,freq_GHz,S11_re,S11_im,re,im\n"
    + "".join(f"{a / 2},{a},0,2,0,0,{a},1\n" for a in ANGLES),
    "theta": "theta_deg,freq_GHz,re,im\n" + "".join(f"{a},2,{a},1\n" for a in ANGLES),
    "plane": "x_mm,y_mm,freq_GHz,re,im\n" + "".join(f"{a // 60 - 3},{a % 60 - 25},2,{a},1\n" for a in ANGLES),
    "own": "freq_hz,x_m,y_m,z_m,pol_x,pol_y,pol_z,aut_az_deg,re,im\n"
    + "".join(f"{f},1,0,0,0,0,1,{a},{a},1\n" for f in (3e9, 2e9) for a in ANGLES),
}


def read(folder, name, keys=""):
    (folder / "t.csv").write_text(TABLES[name])
    (folder / "setup.toml").write_text(f"[table]\n{'' if name == 'own' else 'distance = 1'}\n{keys}\n")
    return read_samples(folder / "t.csv", folder / "setup.toml")


@pytest.mark.parametrize("name", TABLES)
def test_samples_come_in_the_order_of_the_rows(tmp_path, name):
    samples = read(tmp_path, name)[0]
    assert samples.values[:, 0].real.tolist() == ANGLES.tolist()
    assert samples.seq.tolist() == list(range(len(ANGLES)))


def test_sweeps_in_flight_keep_the_order_of_the_rows_too(tmp_path):
    start, end = (Poses.of_probe(np.outer([1, 2, 3], [x, 0, 1]), np.array([0.0, 1, 0]), [0, 0, -1]) for x in (1, 1.1))
    write_sample_table(Samples([1e9, 2e9], np.ones((3, 2)), start, probe_end=end, seq=[7, 5, 6]), tmp_path / "t.csv")
    samples = acq.load_samples(tmp_path / "t.csv")
    assert (samples.seq.tolist(), samples.probe.position[:, 2].tolist()) == ([7, 5, 6], [1, 2, 3])


def unused(warnings):
    return [text.split()[1] for text in warnings if "has no effect" in text]


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("own", "distance = 1\nconjugate = true\nunits = {x = 'mm'}", ["units", "distance"]),
        ("sphere", "origin = [0, 0]\nclockwise = true\nmoving = 'aut'", ["origin", "clockwise"]),
        ("sphere", "polarisation = 90\nfrequency = 2e9", ["frequency", "polarisation"]),
        ("cut", "clockwise = true\nmoving = 'aut'\npolarisation = 90\nconjugate = true", ["moving"]),
        ("cut", "pairs = 're-im'\naxes = ['angle']\nparameter = 'S12'", ["axes", "pairs", "parameter"]),
        ("cut", "columns = {re = 're', z = 'Höhe'}", ["columns.z"]),
        ("cut", "units = {angle = 'deg', x = 'mm', re = 'V'}", ["units.x", "units.re"]),
        ("paired", "pairs = 're-im'", []),
        ("plane", "origin = [0, 0]", []),
    ],
)
def test_a_key_without_effect_is_named_once(tmp_path, name, keys, expected):
    assert unused(read(tmp_path, name, keys)[1]) == expected


def test_a_run_uses_no_table_key(tmp_path):
    acq.run(acq.load_scan(write_scan(tmp_path, grid={"kind": "cut"})), tmp_path / "run.h5", sim=True)
    (tmp_path / "setup.toml").write_text("[table]\ndistance = 1\nconjugate = true\n")
    assert unused(read_samples(tmp_path / "run.h5", tmp_path / "setup.toml")[1]) == ["distance", "conjugate"]


@pytest.mark.parametrize(
    ("name", "word", "angle"),
    [("plane", "x", 0), ("plane", "Y", 90), ("theta", "phi", 90), ("cut", "vertical", 0), ("cut", "horizontal", 90)],
)
def test_polarisation_may_be_a_word(tmp_path, name, word, angle):
    by_word, by_angle = (read(tmp_path, name, f"polarisation = '{one}'")[0] for one in (word, f"{angle} deg"))
    assert by_word.probe.pol == pytest.approx(by_angle.probe.pol)


@pytest.mark.parametrize(
    ("name", "word", "cure"),
    [
        ("plane", "theta", "x, y or"),
        ("theta", "vertical", "theta, phi or"),
        ("cut", "x", "vertical"),
        ("cut", "up", "90"),
    ],
)
def test_a_word_that_does_not_suit_the_scan_is_refused(tmp_path, name, word, cure):
    with pytest.raises(InputError, match=f"polarisation.*{cure}"):
        read(tmp_path, name, f"polarisation = '{word}'")


@pytest.mark.parametrize("setup", ["setup.toml", "pol-word.toml"])
def test_a_plane_in_the_scanners_coordinates_finds_its_centre(cli, setup):
    found = cli("process", CASE / "plane.csv", "--setup", CASE / setup, "--method", "none", "--json").json
    assert any("centre was found from the field" in text for text in found["warnings"])
    widths = [plane["beamwidth_deg"] for plane in found["frequencies"][0]["planes"]]
    assert widths == pytest.approx([25.4, 26.3], abs=0.1 if setup == "setup.toml" else 1)


@pytest.mark.parametrize("given", ["origin = [0, 0]", "[aut]\ncenter = [0, 0, 0]"])
def test_a_centre_that_is_given_is_kept(tmp_path, given):
    (tmp_path / "setup.toml").write_text(f"[table]\ndistance = 0.13\n{given}\n")
    samples, warnings = read_samples(CASE / "plane.csv", tmp_path / "setup.toml")
    assert not samples.aut.position.any()
    assert not any("centre" in text for text in warnings)


@pytest.mark.parametrize("shift", [[0, 0, 0], [2, -3, 0]])
def test_a_squinted_beam_is_followed_back_to_its_source(tmp_path, shift):
    grid = {"kind": "planar", "distance": 0.6, "x": [0, 1.2], "y": [-0.6, 0.6], "polarisations": [0]}
    samples, setup = simulate(
        make_scan(aut={"radius": 0.2}, grid=grid, sim={"aut": {"preset": "horn", "boresight": [0.6, 0, 1]}})
    )
    moved = Poses(samples.probe.position + shift, samples.probe.rotation)
    write_sample_table(Samples(samples.freq_hz, samples.values, moved), tmp_path / "t.csv")
    back, warnings = read_samples(tmp_path / "t.csv", None)
    assert back.aut.position[0] == pytest.approx(shift, abs=0.05)
    assert len(warnings) == any(shift)
    found, true = (process(one, setup, method="none").frequencies[0].metrics for one in (back, samples))
    assert found.peak_theta_deg == pytest.approx(true.peak_theta_deg, abs=0.5)
