"""Other programs' far fields, and knowing a pattern file by its content."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acq
from acq.formats.folders import frequency_in_name
from acq.formats.patterns import read_as_stored
from acq.inputs import holds_pattern, is_run
from processing import DataError
from tests.acq import programs
from tests.acq.programs import NEC_TITLE, cst, error, nec_card, nec_solution
from tests.helpers import ROOT, make_scan

CASES = ROOT / "tests/data/cases"
CUT = (range(-180, 180, 30), [90])


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, name="file.txt", **options):
    Path(name).write_text(text)
    return acq.read_pattern(name, **options)


def cuts_of(path):
    blocks = Path(path).read_text().replace("\t", " ").split(" 360\n")[1:]
    return [np.loadtxt(block.splitlines()[:360]).tolist() for block in blocks]


@pytest.mark.parametrize("suffix", [".csv", ".h5", ".cut", ".sph", ".ffe", ".ffs", ".ffd", ".msi"])
def test_any_ending_will_do(suffix):
    acq.write_pattern(read(cst(angles=(range(0, 181, 15), range(0, 360, 15))), freq_hz=3e9), own := Path(f"a{suffix}"))
    expected = acq.read_pattern(own, step_deg=30).e_theta
    for name in ("b.dat", "b", "b.h5", "b.ffd" if suffix == ".cut" else "b.cut"):
        (other := Path(name)).write_bytes(own.read_bytes())
        assert holds_pattern(other) and not is_run(other)
        assert np.array_equal(acq.read_pattern(other, step_deg=30).e_theta, expected, equal_nan=True)


def test_a_run_and_a_table_are_known_under_other_endings():
    Path("run.dat").write_bytes((run := ROOT / "tests/data/format-1.h5").read_bytes())
    assert np.array_equal(acq.load_samples("run.dat").values, acq.load_samples(run).values)
    Path("log.cut2").write_text("--- Radiation patterns ---\nangle_deg,freq_hz,re,im\n0,1e9,1,0\n10,1e9,2,0\n")
    assert len(acq.load_samples("log.cut2")) == 2


def test_case_cst_ascii(cli):
    (entry,) = cli("metrics", CASES / "cst-ascii/farfield.txt", "--freq", 10e9, "--json").json["frequencies"]
    assert entry["directivity_dbi"] == pytest.approx(8.86, abs=0.01)
    assert [plane["beamwidth_deg"] for plane in entry["planes"]] == pytest.approx([58.8, 75.8], abs=0.1)


def test_case_msi_as_txt(cli):
    path = CASES / "msi-as-txt/panel.txt"
    assert cli("convert", path, "-o", "a.msi").status == 0
    (entry,) = cli("metrics", path, "--json").json["frequencies"]
    assert (cuts_of("a.msi"), entry["freq_hz"], entry["peak_gain_dbi"]) == (
        cuts_of(path),
        1960e6,
        pytest.approx(9, abs=0.01),
    )


def test_case_msi_crossing(cli):
    outcome = cli("convert", path := CASES / "msi-crossing/panel.msi", "-o", "a.msi")
    assert (cuts_of("a.msi"), "at θ = 110°" in outcome.err) == (cuts_of(path), True)
    assert [cli("convert", a, "-o", b).status for a, b in ((path, "a.csv"), ("a.csv", "c.msi"))] == [0, 0]
    assert np.argwhere(np.array(cuts_of("c.msi")) != cuts_of(path)).tolist() == [[1, 160, 1]]  # where they cross behind
    (entry,) = cli("metrics", path, "--json").json["frequencies"]
    assert entry["peak_theta_deg"] == pytest.approx(110, abs=0.1)  # and not a false lobe at the horizon
    assert [plane["beamwidth_deg"] for plane in entry["planes"]] == pytest.approx([68.1, 68.1], abs=0.2)
    pattern = acq.read_pattern(path)
    acq.write_pattern(replace(pattern, e_theta=2 * pattern.e_theta), "b.msi")
    assert "GAIN 15.02" in Path("b.msi").read_text()


@pytest.mark.parametrize(
    ("quantity", "unit", "is_gain"),
    [("Gain", "dBi", True), ("Grlz", "dB", True), ("Gain", "", True), ("Dir.", "", False), ("E", "V/m", False)],
)
@pytest.mark.parametrize("pair", [("Theta", "Phi"), ("Horiz", "Verti"), ("Cross", "Copol"), ("Left", "Right")])
def test_cst_columns(quantity, unit, is_gain, pair):
    pattern = read(cst(quantity, unit, pair), freq_hz=3e9)
    assert (error(pattern) < 2e-3, pattern.is_gain, pattern.valid.all()) == (True, is_gain, True)


def test_cst_hands_and_cuts(cli):
    assert error(read(cst(pair=("Left", "Right"), axes="spherical"), freq_hz=3e9)) < 2e-3
    cuts = read(cst(angles=CUT) + cst(angles=(CUT[0], [0])), freq_hz=3e9)
    assert (error(cuts) < 2e-3, cuts.valid.shape, cuts.valid.all()) == (True, (1, 7, 4), True)
    assert error(read(cst(angles=CUT, freq_hz=2e9) + cst(angles=CUT), freq_hz=[2e9, 3e9])) < 2e-3
    for unclear in (cst(pair=("Left", "Right"), angles=CUT), cst(pair=("Cross", "Copol"), axes="spherical")):
        pattern = read(unclear, freq_hz=3e9)
        total = np.linalg.norm(programs.field(pattern.theta_deg[:, None], pattern.phi_deg), axis=0)
        assert pattern.levels[0] == pytest.approx(total, abs=2e-3)
    assert "only the total level" in cli("convert", "file.txt", "--freq", 3e9, "-o", "a.csv").err
    assert not read(cst(unit="dB", scale=1 / cuts.magnitude.max(), angles=(CUT[0], [0, 90])), freq_hz=3e9).is_gain


@pytest.mark.parametrize("gap", ["", ","])
def test_nec_frequencies_cards_and_range(gap):
    text = NEC_TITLE + "".join(nec_solution(f) + nec_card(f, CUT, gap=gap) for f in (2e9, 3e9))
    pattern = read(text + nec_card(3e9, ([90], range(0, 361, 45)), range_m=70.3, gap=gap), "a.out")
    assert (error(pattern) < 5e-4, pattern.is_gain, pattern.valid.sum(axis=(1, 2)).tolist()) == (True, True, [14, 20])
    assert error(read(nec_solution(3e9, watts=0) + nec_card(3e9))) < 2e-3


def test_nec_over_ground_and_with_a_finer_cut(cli):
    ground = read(NEC_TITLE + nec_solution(3e9, "PERFECT GROUND") + nec_card(3e9, CUT))
    assert (ground.theta_deg.max(), error(ground) < 5e-4) == (90, True)
    assert "over ground" in cli("convert", "file.txt", "-o", "a.csv").err
    sphere = read(NEC_TITLE + nec_solution(3e9) + nec_card(3e9) + nec_card(3e9, ([90], range(0, 360, 10))))
    assert (sphere.valid.shape, sphere.valid.all()) == ((1, 7, 12), True)
    assert "24 rows of cuts" in cli("convert", "file.txt", "-o", "a.csv").err


def test_openems():
    programs.openems("nf2ff.h5")
    pattern = acq.read_pattern("nf2ff.h5")
    assert (error(pattern) < 1e-5, pattern.freq_hz.tolist(), pattern.valid.all()) == (True, [2.4e9, 3e9], True)
    with h5py.File("nf2ff.h5", "a") as file:
        del file["Mesh/phi"]
        file.create_dataset("Mesh/phi", (10**10,), "f4", chunks=(1000,))
    with pytest.raises(acq.InputError, match="claims 40,000,000,000 bytes"):
        acq.read_pattern("nf2ff.h5")


@pytest.mark.parametrize(("pole_sign", "as_text"), [(-1, False), (1, False), (-1, True)])
def test_satenv(pole_sign, as_text):
    pattern = read(programs.satenv(pole_sign, as_text), "ff.trx", freq_hz=None if as_text else 3e9)
    assert (error(pattern) < 1e-7, pattern.valid.all()) == (True, True)


def test_they_serve_as_a_probe_and_as_the_simulated_aut(tmp_path):
    fine = (range(0, 181, 15), range(0, 360, 15))
    Path("probe_3GHz.txt").write_text(cst(angles=fine))
    Path("aut.out").write_text(NEC_TITLE + nec_solution(3e9) + nec_card(3e9, fine))
    scan = make_scan(tmp_path, aut={"radius": 0.05}, sweep={"frequencies": [3e9]}, sim={"aut": {"pattern": "aut.out"}})
    true = acq.true_pattern(scan, step_deg=30)
    assert error(true, true.e_theta[0, 0, 0] / programs.field(0, 0)[0]) < 0.01
    Path("setup.toml").write_text('[probe]\nmodel = "probe_3GHz.txt"\n')
    assert type(acq.load_setup("setup.toml").probe).__name__ == "PatternProbe"


def test_a_folder_of_patterns(cli):
    (folder := Path("horn")).mkdir()
    for ghz in (10, 9.5):
        (folder / f"farfield (f={ghz}) [1].txt").write_text(cst(freq_hz=ghz * 1e9))
    (folder / "notes.md").write_text("about")
    outcome = cli("convert", folder, "--freq", 9.5e9, "--freq", 10e9, "-o", "a.h5")
    assert (error(acq.read_pattern("a.h5")) < 2e-3, "notes.md" in outcome.err, "order" in outcome.err) == (True,) * 3
    (folder / "farfield (f=10) [1].txt").rename(folder / "a_10GHz.txt")
    assert "does not state its frequency" in cli("convert", folder, "-o", "a.h5").err
    (folder / "farfield (f=9.5) [1].txt").rename(folder / "b_9500MHz.txt")
    assert error(acq.read_pattern(folder)) < 2e-3
    (folder / "c_3GHz.txt").write_text(cst("Dir."))
    assert "another quantity" in cli("convert", folder, "-o", "a.h5").err


def test_planet_cuts_that_never_meet():
    vertical, horizontal = ("".join(f"{a} {loss + a / 90}\n" for a in range(0, 360, 90)) for loss in (0, 3))
    pattern = read(f"FREQUENCY 900\nHORIZONTAL 4\n{horizontal}VERTICAL 4\n{vertical}")
    assert -20 * np.log10(pattern.magnitude[0, :, 0]) == pytest.approx([6, 3, 4])


def test_frequencies_in_names():
    names = {"a_2.45GHz.txt": 2.45e9, "2p4 ghz": 2.4e9, "run_3_915MHz.csv": 915e6, "20240101_10GHz.cut": 10e9}
    names |= dict.fromkeys(("horn_2_4GHz.txt", "2-18GHz.txt", "2GHz_to_3GHz.txt", "f=2.4.txt"))
    assert {name: frequency_in_name(name) for name in names} == names


NEC = NEC_TITLE + nec_solution(3e9) + nec_card(3e9, CUT)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cst().replace("Theta [deg.]  Phi  ", "Elev. [deg.]  Azim."), "not θ and φ"),
        (cst("RCS", "dBsm"), "gain, directivity"),
        (cst("E", "V/m").replace("Abs(E   )", "Abs(Dir.)"), "do not add up"),
        (cst()[:-30], "line 86"),
        (NEC_TITLE + nec_solution(3e9), "add an RP card"),
        (NEC + nec_solution(3e9, watts=1) + nec_card(3e9, ([90], [10])), "twice"),
        (NEC.replace(" - - - POWER", " PLANE WAVE   THETA= 90.00\n - - - POWER"), "scattered"),
        (NEC.replace("\n  -30.00", "\npage 2\n  -30.00"), "outside a pattern's table"),
        (NEC.rstrip()[:-2], "not whole"),
        (NEC + "\n" * 5_000_000, "may have 5,000,000"),
        (programs.satenv().replace("7 6 0 ", "7 6000000000 0 "), "the header claims"),
        (programs.satenv().replace("LIN", "LOG"), "evenly spaced"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_refusals(text, words):
    with pytest.raises(acq.InputError, match=words):
        read(text, freq_hz=3e9)


def test_a_huge_listing_is_refused_unread():
    with Path("a.out").open("w") as file:
        file.write(NEC + " " * 400_000)
        file.truncate(501 * 2**20)
    with pytest.raises(acq.InputError, match="may hold 500 MB"):
        acq.read_pattern("a.out")


@pytest.mark.parametrize(
    "text", [cst(pair=("Left", "Right")), NEC, programs.satenv(), programs.satenv(1, True)], ids=len
)
@given(
    at=st.floats(0, 1),
    cut=st.integers(0, 100),
    junk=st.sampled_from(["", "9999999999", "nan", "-1", "\n", "1e400", "e300", "x", " 0 "]),
)
def test_a_damaged_file_is_read_or_refused_cleanly(text, at, cut, junk):
    start = int(at**3 * len(text))
    with suppress(acq.InputError, DataError):
        pattern = read_as_stored((text[:start] + junk + text[start + cut :]).encode(), "a.txt")
        assert np.isfinite(pattern.magnitude).all()
