from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import factorial, lpmv

import acq
from acq.formats.patterns import parse_pattern
from processing import DataError, Pattern, error_level, process
from tests.helpers import ROOT, make_scan, shared, simulate, true_error

TEXT = (".csv", ".cut", ".sph", ".ffe", ".ffs", ".ffd")


@cache
def antenna(step=10, radius=0.02):
    return acq.true_pattern(make_scan(aut={"radius": radius}, sweep={"frequencies": [2e9, 3e9]}), step_deg=step)


def fields(pattern):
    return np.stack([pattern.e_theta, pattern.e_phi])


def peak_db(pattern):
    return 20 * np.log10(np.where(pattern.valid, pattern.magnitude, 0).max(axis=(1, 2)))


@pytest.mark.parametrize("suffix", [".csv", ".h5", ".cut", ".ffe", ".ffs", ".ffd"])
@given(seed=st.integers(0, 999), shape=st.tuples(*[st.integers(1, 4)] * 3), exponent=st.integers(-30, 30))
def test_any_grid_round_trips(tmp_path_factory, suffix, seed, shape, exponent):
    path, rng = tmp_path_factory.getbasetemp() / f"trip{suffix}", np.random.default_rng(seed)
    values = rng.normal(size=(2, *shape, 2)) @ [1, 1j] * 10.0**exponent
    axes = (np.arange(1, size + 1) * step for size, step in zip(shape, (1.1e9, 12.5, 40.0), strict=True))
    written = Pattern(*axes, *values, np.ones(shape, bool))
    assert acq.write_pattern(written, path) == []
    read = acq.read_pattern(path)
    assert np.array_equal(fields(read), values)
    assert [*read.freq_hz, *read.theta_deg, *read.phi_deg] == [*written.freq_hz, *written.theta_deg, *written.phi_deg]


@pytest.mark.parametrize("suffix", TEXT)
def test_a_sphere_round_trips_however_the_text_is_saved(tmp_path, suffix):
    acq.write_pattern(antenna(), path := tmp_path / f"a{suffix}")
    clean = path.read_text()
    for data in (
        clean.encode(),
        clean.upper().replace("\n", "\r\n\r\n").encode("utf-16"),
        ("Größe\n" + clean.replace(",", ";").replace(".", ",").replace("No, of", "No. of")).encode("cp1252"),
    ):
        path.write_bytes(data)
        read = acq.read_pattern(path, step_deg=10)
        assert np.abs(fields(read) - fields(antenna())).max() < 1e-11
        assert (read.freq_hz.tolist(), read.valid.all(), read.is_gain) == ([2e9, 3e9], True, False)


@pytest.mark.parametrize("components", ["ludwig3", "circular"])
def test_cut_components(cli, components):
    acq.write_pattern(antenna(), "a.h5")
    assert cli("convert", "a.h5", "-o", "a.cut", "--components", components).status == 0
    assert cli("compare", "a.cut", "a.h5", "--json").json["error_db"] < -250


def test_a_written_sph_gives_the_field_by_ticras_formula(tmp_path):
    acq.write_pattern(pattern := antenna().at(3e9), tmp_path / "a.sph")
    lines = (tmp_path / "a.sph").read_text().splitlines()
    (*_, order, top), rows = map(int, lines[2].split()), (np.array(line.split(), float) for line in lines[8:])
    theta, phi, total = np.radians(pattern.theta_deg[1:-1, None]), np.radians(pattern.phi_deg), 0

    def legendre(n, m, angle):
        return (-1) ** m * np.sqrt((n + 0.5) * factorial(n - m) / factorial(n + m)) * lpmv(m, n, np.cos(angle))

    for size in range(top + 1):
        assert next(rows)[0] == size
        for n in range(max(size, 1), order + 1):
            slope = (legendre(n, size, theta + 1e-6) - legendre(n, size, theta - 1e-6)) / 2e-6
            for m in sorted({-size, size}):
                (q1, q2), turn = next(rows).view(complex), 1j * m * legendre(n, size, theta) / np.sin(theta)
                c = np.sqrt(2 / (n * (n + 1))) * (-1) ** max(m, 0) * (-1j) ** n * np.exp(1j * m * phi)
                total = total + c * (-1j * q1 * np.array([turn, -slope]) + q2 * np.array([slope, turn]))
    assert np.abs(total.conj() - fields(pattern)[:, 0, 1:-1]).max() < 1e-7


def test_msi_holds_two_cuts_and_says_what_its_gain_is(tmp_path):
    sim = {"aut": {"preset": "huygens", "boresight": [0.75, -0.75 / np.sqrt(3), -0.5]}}
    pattern = acq.true_pattern(make_scan(sim=sim), step_deg=5)
    acq.write_pattern(pattern, tmp_path / "a.msi")
    head, horizontal, vertical = (tmp_path / "a.msi").read_text().split(" 360\n")
    assert ("GAIN 4.77" in head, "directivity" in head) == (True, True)
    assert [np.loadtxt(cut.splitlines()[:360])[:, 1].argmin() for cut in (horizontal, vertical)] == [
        30,
        pytest.approx(34, abs=1),
    ]
    read = acq.read_pattern(tmp_path / "a.msi")
    assert read.magnitude[0, 90, ::5] == pytest.approx(
        np.sqrt(3) * pattern.magnitude[0, 18] / pattern.magnitude.max(), rel=1e-3
    )


@pytest.mark.parametrize("suffix", [*TEXT[1:], ".msi"])
@given(
    at=st.floats(0, 1),
    cut=st.integers(0, 300),
    junk=st.sampled_from(["", "9999999999", "nan", "-1", "\n", "1e400", "x", " 0 "]),
)
def test_a_damaged_file_is_read_or_refused_cleanly(tmp_path_factory, suffix, at, cut, junk):
    if not (path := tmp_path_factory.getbasetemp() / f"sound{suffix}").exists():
        acq.write_pattern(antenna(30).at(3e9), path)
    text = path.read_text()
    start = int(at**4 * len(text))  # mostly in the header
    with suppress(acq.InputError, DataError):
        read = parse_pattern((text[:start] + junk + text[start + cut :]).encode(), path.name)
        assert np.isfinite(read.magnitude).all()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.cut", "t\n0 1 1000000000 0 1 1 2\n1 0 0 0\n"),
        ("a.ffd", "0 180 1800001\n0 360 3600001\n1 0 0 0\n"),
        ("a.sph", "a\nb\n4 4 1000000 1000000\n0 1\n"),
    ],
)
def test_a_header_that_claims_too_much(name, text):
    with pytest.raises(acq.InputError, match="the header claims"):
        parse_pattern(text.encode(), name)


def test_what_a_format_cannot_hold_is_said_and_no_run_is_replaced(cli, tmp_path):
    acq.write_pattern(replace(antenna(), valid=antenna().valid & (antenna().theta_deg < 90)[:, None]), "half.csv")
    assert "has zeros for what is not valid" in cli("convert", "half.csv", "-o", "half.ffd").err
    assert "over the whole sphere" in cli("convert", "half.csv", "-o", "half.sph").err
    assert "between 0.01 and 90" in cli("convert", "half.csv", "-o", "fine.csv", "--step", 0.0001).err
    (tmp_path / "run.h5").write_bytes(run := (ROOT / "tests/data/format-1.h5").read_bytes())
    assert (cli("convert", "half.csv", "-o", "run.h5").status, (tmp_path / "run.h5").read_bytes()) == (2, run)


def test_a_pattern_file_of_format_1_still_opens():
    assert error_level(acq.read_pattern(ROOT / "tests/data/pattern-1.h5"), antenna(30)) < -200


def test_files_serve_as_the_simulated_aut_and_as_the_probe(tmp_path):
    acq.write_pattern(antenna(), tmp_path / "aut.ffs")
    acq.write_pattern(antenna(radius=0.01), tmp_path / "probe.sph")
    sim = {"aut": {"pattern": "aut.ffs"}, "probe": {"preset": "random", "radius": 0.01}}
    acq.write_pattern(
        acq.true_pattern(make_scan(sim={"probe": sim["probe"]}), step_deg=10, probe=True), tmp_path / "probe.sph"
    )
    scan = make_scan(tmp_path, probe={"model": "probe.sph"}, sim=sim)
    result = process(*simulate(scan))
    assert max(error_level(result.pattern(10), antenna()), true_error(scan, result)) < -80


def test_ticras_pair(cli):
    sph, cut = (shared(f"public/ticra/center_element_rhcp_excited_q{suffix}") for suffix in (".sph", ".cut"))
    modes, sampled = acq.read_pattern(sph, step_deg=1), acq.read_pattern(cut, freq_hz=1e9)
    assert 20 * np.log10(np.abs(fields(modes)[..., ::5] - fields(sampled)).max() / sampled.magnitude.max()) < -150
    assert (peak_db(modes), modes.is_gain) == (pytest.approx(11.198, abs=1e-3), True)
    blocks = sph.with_name("tc4p506_champ3.sph")
    assert "with --freq 10 times" in cli("convert", blocks, "-o", "a.csv").err
    assert acq.read_pattern(blocks, freq_hz=np.arange(1, 11) * 1e9, step_deg=10).valid.shape == (10, 19, 36)


def test_fekos_dipole():
    pattern = acq.read_pattern(shared("public/feko_sph/hertzian_dipole_FarField1_299MHz.sph"))
    assert (pattern.freq_hz[0], pattern.magnitude.max()) == (2.99792e8, pytest.approx(188.365, abs=1e-3))
    assert pattern._mean_power(0) * 4 * np.pi / (2 * 376.7303) == pytest.approx(394.511, rel=1e-4)


def test_grasps_three_kinds_of_components():
    first, *others = (acq.read_pattern(p, freq_hz=[10e9, 12e9, 14e9]) for p in shared("public/grasp").glob("*.cut"))
    assert peak_db(first) == pytest.approx([39.28, 40.86, 42.20], abs=0.01)
    assert (first.valid.shape, first.valid.all(), len(others)) == ((3, 81, 6), True, 2)
    assert max(np.abs(fields(first) - fields(other)).max() for other in others) < 1e-9 * first.magnitude.max()


def test_hfss_and_planet():
    dipole = acq.read_pattern(shared("public/hfss/dipole_fdep_1freq.ffd"))
    assert peak_db(dipole)[0] - 10 * np.log10(dipole._mean_power(0)) == pytest.approx(2.2, abs=0.1)
    planet = acq.read_pattern(shared("public/msi/anonymous.msi"))
    ahead_dbd = 20 * np.log10(planet.magnitude[0, 90, 0]) - 2.15
    assert (planet.freq_hz[0], ahead_dbd) == (2450e6, pytest.approx(7.69 - 0.27))  # the file's loss there
