"""Other programs' samples, folders of files, Touchstone export, and what no output may replace."""

import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from skrf.io.citi import Citi

import acq
from acq.formats.lab.touchstone import read_touchstone
from tests.acq import programs
from tests.acq.programs import citi, matlab_73
from tests.helpers import scan_text

ANGLES, FREQ_HZ = [-20.0, 0.0, 20.0, 40.0], [1e9, 2e9, 3e9]
VALUES = np.random.default_rng(1).normal(size=(4, 3, 2)) @ [1, 1j]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def load(path, table=""):
    Path("setup.toml").write_text(f"[table]\ndistance = 1\n{table}")
    return acq.load_samples(path, setup="setup.toml")


def is_the_cut(samples):
    angles = np.degrees(np.arctan2(samples.aut.rotation[:, 1, 0], samples.aut.rotation[:, 0, 0]))
    order = np.argsort(angles)
    return samples.freq_hz.tolist() == FREQ_HZ and np.allclose(
        np.c_[angles, samples.values][order], np.c_[ANGLES, VALUES]
    )


def table_at(index, frequency=False):
    rows = (
        f"{a},{v.real},{v.imag}" + f",{FREQ_HZ[index]}" * frequency
        for a, v in zip(ANGLES, VALUES[:, index], strict=True)
    )
    return "\n".join(["angle_deg,re,im" + ",freq_hz" * frequency, *rows]) + "\n"


@pytest.mark.parametrize("kind", ["RI", "MAGANGLE", "DBANGLE"])
def test_citi_variables(kind):
    data = {f"S[{i},{j}] {kind}": VALUES * (1 if (i, j) == (2, 1) else 5) for i in (1, 2) for j in (1, 2)}
    Path("a.cti").write_text(citi({"Azimuth": ANGLES, "FREQ": FREQ_HZ}, data))
    assert is_the_cut(load("a.cti"))
    assert np.allclose([one.s[:, 1, 0] for one in Citi("a.cti").networks], VALUES)
    Path("b.txt").write_text(
        citi({"freq": (1e9, 3e9, 3), "turn": ANGLES}, {f"S {kind}": VALUES.T}).replace("VAR_LIST_END", "END")
    )
    assert is_the_cut(load("b.txt", 'columns = { angle = "turn" }'))


def test_citi_positions_packages_and_folders():
    values = np.arange(1, 25).reshape(2, 4, 3) * (1 + 1j)
    Path("a.cti").write_text(citi({"x_mm": [-5, 5], "y_mm": ANGLES, "freq": FREQ_HZ}, {"S21 RI": values}))
    plane = load("a.cti", "origin = [0, 0]")
    assert (plane.probe.position[6], plane.values[6]) == (pytest.approx([0.005, 0.02, 1]), pytest.approx(values[1, 2]))
    packages = []
    for angle, sweep in zip(ANGLES, VALUES, strict=True):
        packages.append(citi({"FREQ": (1e9, 3e9, 3)}, {"S[2,1] RI": sweep}, f"CONSTANT angle {angle}\n"))
        Path(f"in/az_{angle}.cti").write_text(citi({"FREQ": (1e9, 3e9, 3)}, {"S[2,1] RI": sweep}))
    Path("b.cti").write_text("".join(packages))
    assert is_the_cut(load("b.cti")) and is_the_cut(load("in"))


SWEEP, WHOLE = citi({"freq": FREQ_HZ}, {"S21 RI": VALUES[0]}), citi({"az": ANGLES, "freq": FREQ_HZ}, {"S21 RI": VALUES})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SWEEP, "one sweep, with no position"),
        ("# GHz S RI R 50\n1 0 0 1 0 0 0 0 0\n", "one sweep, with no position"),
        (SWEEP * 2, "nothing tells apart"),
        (WHOLE.replace("az", "bias"), "not known what 'bias' is"),
        (WHOLE.replace("S21", "S[1,1]"), r"no S21, but S\[1,1\]"),
        (WHOLE.replace("MAG 3", "MAG 2"), "VAR_LIST_END should stand here"),
        (WHOLE.replace("MAG 3", "MAG 3000000000"), "the header claims"),
        (WHOLE[:-30], "the header claims|should stand here"),
        (programs.spm().replace("Elevation", "Probe"), "not yet calibrated"),
        ("TRXV5\n99\n1\n0\n0\n" + "a\n7 1 0 0 LIN\n" * 99 + "x\n0\n1\n", "beyond reason"),
        (WHOLE + "0 " * 60_000, "over 100,000 characters"),
        (programs.spm() + "0 0 0 0\n", "more rows follow"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_refusals(text, words):
    Path("a.dat").write_text(text)
    with pytest.raises(acq.InputError, match=words):
        load("a.dat")


def test_satimos_arch():
    Path("a.trx").write_text(programs.spm())
    samples = acq.load_samples("a.trx")
    out = samples.probe.position / 0.45
    assert (samples.values.shape, np.linalg.norm(out, axis=1)) == ((240, 2), pytest.approx(1))
    expected = (
        samples.probe.pol @ [1.5, 0.3 + 0.6j, 0.8] * np.exp(2j * np.pi * 3e9 / programs.LIGHT * out @ programs.OFFSET)
    )
    assert samples.values[:, 1] == pytest.approx(expected)


@pytest.mark.parametrize("save", [matlab_73, savemat])
def test_matlab_arrays_and_structs(save):
    save(Path("a.mat"), {"S21": VALUES, "angle_deg": ANGLES, "freq_hz": FREQ_HZ, "other": {"x": 1.0, "S21": VALUES}})
    assert is_the_cut(load(Path("a.mat").rename("a.bin")))
    save(
        Path("b.mat"), {"scan": {"vna": {"S21": VALUES, "f_hz": FREQ_HZ}, "az_deg": ANGLES}, "old": {"S21": 2 * VALUES}}
    )
    assert is_the_cut(load("b.mat", 'columns = { value = "scan.vna.S21" }'))
    with pytest.raises(acq.InputError, match="could be the value"):
        load("b.mat")
    save(Path("c.mat"), {"S21": VALUES[:3], "angle_deg": ANGLES[:3], "freq_hz": FREQ_HZ})
    assert load("c.mat", 'axes = ["angle", "frequency"]').values == pytest.approx(VALUES[:3])


@pytest.mark.parametrize(
    ("kind", "words"),
    [("link", "is a link"), ("external", "another file"), ("virtual", "another file"), ("huge", "does not hold")],
)
def test_hdf5_is_not_followed_elsewhere_or_believed(kind, words):
    matlab_73(Path("a.mat"), {"S21": VALUES, "freq_hz": FREQ_HZ})
    matlab_73(Path("b.mat"), {"angle_deg": ANGLES})
    Path("raw").write_bytes(np.array(ANGLES).tobytes())
    with h5py.File("a.mat", "a") as file:
        if kind == "link":
            file["angle_deg"] = h5py.ExternalLink("b.mat", "angle_deg")
        elif kind == "virtual":
            layout = h5py.VirtualLayout((4, 1), float)
            layout[:] = h5py.VirtualSource("b.mat", "angle_deg", (4, 1))
            file.create_virtual_dataset("angle_deg", layout)
        elif kind == "external":
            file.create_dataset("angle_deg", (4,), float, external=[("raw", 0, 32)])
        else:
            file.create_dataset("angle_deg", (10**8,), float, chunks=(1000,))
        if kind != "link":
            file["angle_deg"].attrs["MATLAB_class"] = "double"
    with pytest.raises(acq.InputError, match=words):
        load("a.mat")


def test_packed_values_are_counted_before_they_are_unpacked():
    matlab_73(Path("a.mat"), {"angle_deg": ANGLES})
    with h5py.File("a.mat", "a") as file:
        packed = file.create_dataset("S21_re", (300, 10**5), float, chunks=(1, 10**5), compression="gzip")
        packed.attrs["MATLAB_class"], zeros = "double", zlib.compress(bytes(8 * 10**5))
        for row in range(300):
            packed.id.write_direct_chunk((row, 0), zeros)
    with pytest.raises(acq.InputError, match="the limit is 20,000,000"):
        load("a.mat")


def test_a_table_for_each_frequency():
    for index, name in enumerate(("horn_1GHz.csv", "horn_2000MHz.csv", "any.csv")):
        Path("in", name).write_text(table_at(index, frequency=index == 2))
    assert is_the_cut(load("in"))
    Path("in/again_1GHz.csv").write_text(table_at(0))
    with pytest.raises(acq.InputError, match="at the same frequency"):
        load("in")
    Path("in/again_1GHz.csv").rename("in/again.csv")
    with pytest.raises(acq.InputError, match=r"again\.csv names no frequency"):
        load("in")


def test_names_give_what_the_tables_lack():
    for angle, sweep in zip(ANGLES, VALUES, strict=True):
        rows = "".join(f"{f},{v.real},{v.imag}\n" for f, v in zip(FREQ_HZ, sweep, strict=True))
        Path(f"in/az_{angle}deg.csv").write_text("freq_hz,re,im\n" + rows)
    assert is_the_cut(load("in"))
    Path("both").mkdir()
    for pol in (0, 90):
        Path(f"both/horn_1GHz_pol_{pol}.csv").write_text(table_at(pol // 90))
    samples = load("both")
    assert samples.values[:, 0] == pytest.approx(VALUES[:, :2].T.ravel())
    assert np.abs(samples.probe.pol[:, 2]) == pytest.approx([1] * 4 + [0] * 4)


def test_a_hyphen_after_a_frequency_is_no_sign():
    for angle in (10, 30):
        Path(f"in/scan_5GHz-{angle}.s2p").write_text("# GHz S RI R 50\n5 0 0 1 0 0 0 0 0\n")
    assert load("in").aut.rotation[:, 1, 0] == pytest.approx(np.sin(np.radians([10, 30])))


def small_run(**sections):
    grid, sweep = {"kind": "cut", "step": 90}, {"frequencies": [2e9, 3e9]} | sections.pop("sweep", {})
    Path("scan.toml").write_text(scan_text(grid=grid, sweep=sweep, **sections))
    acq.run(acq.load_scan("scan.toml"), "run.h5", sim=True)


@pytest.mark.parametrize("parameters", [["S21", "S11"], ["S12", "S21", "S22"], ["S31", "S11", "S33"]])
def test_touchstone_export_keeps_all_that_was_measured(cli, parameters):
    small_run(sweep={"parameters": parameters})
    with h5py.File("run.h5", "r") as file:
        traces = file["samples"]["trace"][: file["count/samples"][()]]
    assert cli("convert", "run.h5", "-o", "out").status == 0
    files = sorted(Path("out").glob("*.s?p"))
    for index, name in enumerate(parameters):
        assert traces[:, index].any()
        assert np.array_equal([read_touchstone(path, name)[1] for path in files], traces[:, index])
    assert np.array_equal(acq.load_samples("out").values, traces[:, 0])


@pytest.mark.parametrize(
    "line",
    [
        "process in -o in/a_1GHz.csv",
        "metrics in -o in/a_1GHz.csv",
        "convert in -o in/a_1GHz.csv",
        "plot in --view cut -o in/a_1GHz.csv",
        "aperture in -o in/a_1GHz.csv",
        "gain in --calibration probe.csv -o in/a_1GHz.csv",
        "gain-calibration comparison in --known 10 --force -o in/a_1GHz.csv",
        "convert patterns -o patterns/a.cut",
        "process run.h5 -o probe.csv",
        "convert run.h5 -o probe.csv",
        "truth run.h5 -o probe.csv",
        "plan scan.toml --antenna known.svg -o known.svg",
    ],
)
def test_no_output_replaces_a_folders_file_or_a_runs_probe(cli, line):
    Path("known.svg").write_text(programs.nec_solution(3e9) + programs.nec_card(3e9))
    Path("patterns").mkdir()
    for name in ("probe.csv", "patterns/a.cut", "patterns/b.cut"):
        acq.write_pattern(acq.read_pattern("known.svg"), name)
    for index in range(2):
        Path(f"in/a_{index + 1}GHz.csv").write_text(table_at(index))
    if "run.h5" in line or "plan" in line:
        small_run(probe={"model": "probe.csv"}, sweep={"frequencies": [3e9]}, sim={"probe": {"preset": "huygens"}})
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    outcome = cli(*line.split())
    assert outcome.status == 2 and "writing to it would lose it" in outcome.err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before
