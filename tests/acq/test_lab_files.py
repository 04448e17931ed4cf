from contextlib import suppress
from functools import cache

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import acq
from acq.formats.lab.touchstone import read_touchstone
from acq.formats.lab.touchstone_export import write_folder
from acq.inputs import read_samples
from processing import error_level, process
from tests.helpers import make_scan, shared, simulate, true_error

LOG = "angle_deg,freq_Hz,S11_re,S11_im,S21_re,S21_im\n"
LOG += "-10,2e9,9,9,0,2\n-10,3e9,9,9,-1,0\n20,2e9,9,9,0.5,0\n20,3e9,9,9,0,-1\n"
VALUES = np.array([[2j, -1], [0.5, -1j]])


def load(path, table="distance = 2"):
    (setup := path.with_name("setup.toml")).write_text(f"[table]\n{table}\n")
    return acq.load_samples(path, setup=setup)


def assert_is_the_log(samples):
    assert (samples.freq_hz, samples.values) == (pytest.approx([2e9, 3e9]), pytest.approx(VALUES, abs=1e-4))
    assert np.degrees(np.arcsin(samples.aut.rotation[:, 1, 0])) == pytest.approx([-10, 20])


@pytest.mark.parametrize(
    ("text", "encoding", "table"),
    [
        (LOG, "utf-8-sig", ""),
        ("Messung 3, Größe 5\n\n" + LOG.replace(",", ";").replace(".", ",").upper(), "cp1252", ""),
        (LOG.replace(",", "\t").replace("\n", "\r\n\r\n"), "utf-16", ""),
        ("Az (°) f [GHz] dB(S21) ang(S21)\n-10 2 6.0206 90\n-10 3 0 180\n20 2 -6.0206 0\n20 3 0 -90\n", "utf-8", ""),
        (
            "az,freq,mag,phase\ndeg,MHz,lin,rad\n-10,2000,2,1.570796\n-10,3000,1,3.141593\n20,2000,.5,0\n20,3000,1,-1.570796",
            "ascii",
            "",
        ),
        ("angle,2GHz re,2GHz im,3GHz re,3GHz im\n-10,0,2,-1,0\n20,0.5,0,0,-1\n", "ascii", ""),
        ("angle,2e9,2e9,3e9,3e9\n-10,0,-2,-1,0\n20,0.5,0,0,1\n", "ascii", 'pairs = "re-im"\nconjugate = true'),
        (
            "Winkel,f,I,Q\n10,2,0,2\n10,3,-1,0\n-20,2,0.5,0\n-20,3,0,-1\n",
            "ascii",
            'columns = { angle = "winkel", re = "I", im = "Q" }\nunits = { frequency = "GHz" }\nclockwise = true',
        ),
    ],
)
def test_one_log_as_people_save_it(tmp_path, text, encoding, table):
    (tmp_path / "log.csv").write_bytes(text.encode(encoding))
    assert_is_the_log(load(tmp_path / "log.csv", f"distance = 2\n{table}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG.replace("freq_Hz", "freq").replace("e9", ""), "'freq' has no unit"),
        ("x,y,f_ghz,re,im\n1,2,3,4,5\n", "'x' has no unit"),
        ("angle,f_ghz,re,im\n1.5,3,4,5\n", "'angle' has no unit"),
        ("angle,f_ghz,mag,phase\n15,3,4,50\n", "'mag' has no unit"),
        ("angle,az,f_ghz,re,im\n15,15,3,4,5\n", "both 'angle' and 'az'"),
        ("angle,2e9,2e9\n15,3,-4\n", "what each pair"),
        ("angle,el,f_ghz,re,im\n15,0,3,4,5\n25,10,3,4,6\n", "'el' changes"),
        ("1,2,3\n4,5,6\n", "no header"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, text, message):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(acq.InputError, match=message):
        acq.load_samples(tmp_path / "log.csv")


def test_missing_and_repeated_samples_are_counted(cli, tmp_path):
    rows = [f"{angle},3e9,{'nan' if angle == 30 else 1},0" for angle in range(-180, 181, 10)]
    (tmp_path / "log.csv").write_text("\n".join(["angle_deg,freq_hz,re,im", *rows, ",3e9,1,0"]))
    warnings = " ".join(cli("process", "log.csv", "--json").json["warnings"])
    assert all(
        text in warnings
        for text in ("1 of 37 samples repeat", "1 of 37 samples had no value", "left out 1 value with no")
    )


def test_a_turntable_log_alone_gives_a_gated_cut(cli, tmp_path):
    wall = {"point": [0, 4, 0], "normal": [0, -1, 0], "reflection": -0.5}
    scan = make_scan(
        grid={"kind": "cut", "distance": 8, "step": 4, "polarisations": [0]},
        sweep={"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 101},
        rig={"kind": "turntable"},
        sim={"aut": {}, "noise": -70, "plates": [wall], "leakage": 3, "leakage_delay": "5 ns", "cable_delay": "60 ns"},
    )
    samples = simulate(scan)[0]
    angle = np.degrees(np.arctan2(samples.aut.rotation[:, 1, 0], samples.aut.rotation[:, 0, 0]))
    rows = np.column_stack([angle.repeat(101), np.tile(samples.freq_hz, 90), samples.values.reshape(-1, 1).view(float)])
    np.savetxt("log.csv", rows, delimiter=",", header="angle_deg, freq_Hz, S21_re, S21_im")
    assert "gate" in cli("process", "log.csv", "--freq", 3e9, "-o", "cut.csv", "--json").json["frequencies"][0]["steps"]
    assert error_level(acq.read_pattern("cut.csv"), acq.true_pattern(scan, freq_hz=3e9)) < -35


@pytest.mark.parametrize("moving", ["probe", "aut"])
def test_an_arch_with_negative_theta(tmp_path, moving):
    scan = make_scan(aut={"radius": 0.02}, grid={"step": 15}, rig={"kind": "gantry"})
    samples, setup = simulate(scan)
    rows = ["theta,phi,pol,re,im"]
    for (azimuth, theta, _, pol), (value,) in zip(acq.plan(scan).values, samples.values, strict=True):
        back = azimuth % 360 >= 180  # reached over the pole, where the probe is upside down
        value *= -1 if back else 1
        rows.append(
            f"{-theta if back else theta},{azimuth % 180},{'phi' if pol else 'Theta'},{value.real},{value.imag}"
        )
    (tmp_path / "arch.txt").write_text("\n".join(rows))
    read = load(tmp_path / "arch.txt", f'distance = 0.4\nfrequency = "3 GHz"\nmoving = "{moving}"')
    assert true_error(scan, process(read, setup)) < -100
    assert (np.ptp(read.probe.position, axis=0).max() < 1e-9) == (moving == "aut")


@pytest.mark.parametrize("name", ["az{:+.1f}", "horn_3GHz_{}deg", "Angle = {}", "cut2_{}"])
def test_a_folder_of_touchstone_files(tmp_path, name):
    (folder := tmp_path / "cut").mkdir()
    for angle, trace in zip((-10, 20), VALUES, strict=True):
        rows = "".join(f"{f} 9 9 {s.real} {s.imag} 8 8 7 7\n" for f, s in zip((2, 3), trace, strict=True))
        (folder / f"{name.format(angle)}.S2P").write_text(f"# GHz S RI R 50\n{rows}", "utf-16")
    samples = load(folder)
    assert_is_the_log(samples[np.argsort(samples.aut.rotation[:, 1, 0])])


def test_numbered_files_are_not_taken_for_angles(tmp_path):
    for number in range(1, 73):
        (tmp_path / f"trace{number:03d}.s2p").touch()
    with pytest.raises(acq.InputError, match="which number is an angle"):
        acq.load_samples(tmp_path)


@pytest.mark.parametrize(
    "grid",
    [
        {"step": 45},
        {"kind": "cut", "step": 30},
        {"kind": "cylindrical", "z": [-0.1, 0.1], "step": 90},
        {"kind": "planar", "x": [-0.1, -0.02], "y": [-0.05, 0.05]},
    ],
)
def test_touchstone_export_round_trips(tmp_path, grid):
    samples = simulate(make_scan(grid=grid, sweep={"frequencies": [2e9, 3e9]}))[0]
    write_folder(samples, tmp_path / "out")
    read = acq.load_samples(tmp_path / "out")
    before, after = (one.probe.seen_from(one.aut.position, one.aut.rotation) for one in (samples, read))
    assert np.array_equal(read.values, samples.values)
    assert max(np.abs(before.position - after.position).max(), np.abs(before.rotation - after.rotation).max()) < 1e-6


def test_matlab_and_numpy(tmp_path):
    arrays = {"angle_deg": [-10, 20], "freq_GHz": [2, 3], "S21": VALUES.T, "power_dBm": 10}
    savemat(tmp_path / "a.mat", arrays)
    np.savez(tmp_path / "a.npz", **arrays)
    np.save(tmp_path / "a.npy", np.genfromtxt(LOG.splitlines(), delimiter=",", names=True))
    for name in ("a.mat", "a.npz", "a.npy"):
        assert_is_the_log(load(tmp_path / name, 'distance = 2\naxes = ["frequency", "angle"]'))
    with pytest.raises(acq.InputError, match="not clear which axis"):
        load(tmp_path / "a.mat")
    np.savez(tmp_path / "objects.npz", S21=np.array([{}]))
    with pytest.raises(acq.InputError, match="cannot read"):
        load(tmp_path / "objects.npz")


@cache
def sound_files(folder):
    np.savez(folder / "sound.npz", angle_deg=[-10, 20], freq_GHz=3, S21=VALUES[0])
    savemat(folder / "sound.mat", dict(np.load(folder / "sound.npz")), do_compression=True)
    binary = {suffix: (folder / f"sound{suffix}").read_bytes() for suffix in (".npz", ".mat")}
    return binary | {".csv": LOG.encode(), ".s2p": b"# GHz S RI R 50\n2 0 0 1 1 0 0 0 0\n3 0 0 1 1 0 0 0 0\n"}


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat", ".s2p"])
@given(
    at=st.floats(0, 1), cut=st.integers(0, 30), junk=st.binary(max_size=4) | st.sampled_from([b"1e999", b'"', b"\n"])
)
def test_a_damaged_file_is_read_or_refused_cleanly(tmp_path_factory, suffix, at, cut, junk):
    data, path = sound_files(tmp_path_factory.getbasetemp())[suffix], tmp_path_factory.getbasetemp() / f"bad{suffix}"
    path.write_bytes(data[: int(at * len(data))] + junk + data[int(at * len(data)) + cut :])
    with suppress(acq.InputError):
        assert len(read_touchstone(path, "S21")[1] if suffix == ".s2p" else read_samples(path, None)[0])


@pytest.mark.slow
def test_both_lens_horn_planes_as_they_were_saved(cli):
    widths = []
    for plane in ("00", "05"):
        path = shared(f"public/lens_horn/Ku-band Plane {plane}.txt")
        low, high = (cli("process", path, "--freq", f, "--json").json for f in (12.4e9, 18e9))
        assert ["undersampled" in " ".join(one["warnings"]) for one in (low, high)] == [False, True]
        assert "conjugated" not in " ".join(low["warnings"] + high["warnings"])
        widths.append([one["beamwidth_deg"] for one in low["frequencies"][0]["planes"]])
    assert (widths[0], widths[1]) == (pytest.approx([13.3, 10.8], abs=0.2), pytest.approx(widths[0], abs=1.2))


def test_touchstone_files_as_instruments_save_them():
    for path in shared("public/touchstone").glob("*.[sS]?[pP]"):
        (freq_hz, values), network = read_touchstone(path, "S21"), skrf.Network(str(path))
        assert (freq_hz, values) == (pytest.approx(network.f), pytest.approx(network.s[:, 1, 0]))
