"""Inputs that are a far field already: tables of angles, their components, and pattern files."""

from pathlib import Path

import numpy as np
import pytest

import acq
from acq.formats.lab.columns import Column
from acq.formats.lab.components import Component
from acq.formats.lab.geometry import to_samples
from acq.scanfile.table_section import TableSection
from processing import process
from tests.helpers import write_rows

N = 10
DIRECTIVITY_DBI, WIDTH_DEG = 10 * np.log10(N + 1), 4 * np.degrees(np.arccos(0.5 ** (1 / (2 * N))))
CROSS = 0.1j  # an axial ratio of 20 dB
THETA, PHI, CO, CROSS_POLAR, RIGHT, LEFT, TOTAL = Component


def grid(theta=(0, 181, 15), phi=(0, 360, 15)):
    return [one.ravel().astype(float) for one in np.meshgrid(np.arange(*theta), np.arange(*phi))]


def parts(theta_deg, phi_deg):
    """A beam along z whose power is cos(θ/2)^2N, polarised mostly along x. θ may be negative."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    co = np.cos(theta / 2) ** N * np.exp(0.3j) + 0 * phi
    cross = CROSS * co
    e_theta, e_phi = co * np.cos(phi) + cross * np.sin(phi), cross * np.cos(phi) - co * np.sin(phi)
    hands = (e_theta + 1j * e_phi) / 2**0.5, (e_theta - 1j * e_phi) / 2**0.5
    return dict(zip(Component, (e_theta, e_phi, co, cross, *hands, np.hypot(abs(co), abs(cross))), strict=True))


def solved(theta, phi, given, has_phase=True, **section):
    values = np.concatenate([*given.values()])
    columns = {
        "theta": Column("theta", "deg", np.tile(theta, len(given))),
        "phi": Column("phi", "deg", np.tile(phi, len(given))),
        "component": Column("component", None, np.repeat([*given], len(theta))),
        "magnitude": Column("level", "lin", np.abs(values)),
    } | ({"phase": Column("phase", "rad", np.angle(values))} if has_phase else {})
    samples, notes = to_samples(columns, TableSection(frequency=3e9, **section), "table")
    result = process(samples)
    return result, " ".join(notes + result.warnings)


def only(given, *names):
    return {name: given[name] for name in names}


def widths(result):
    return {plane.name: plane.beamwidth_deg for plane in result.frequencies[0].metrics.planes}


def assert_is_the_beam(pattern):
    truth = parts(*np.meshgrid(pattern.theta_deg, pattern.phi_deg, indexing="ij"))
    assert pattern.valid.all()
    if pattern.levels is None:
        assert np.abs([pattern.e_theta[0] - truth[THETA], pattern.e_phi[0] - truth[PHI]]).max() < 1e-7
    else:
        assert np.abs(pattern.levels[0] - truth[TOTAL]).max() < 1e-7


@pytest.mark.parametrize("has_phase", [True, False])
@pytest.mark.parametrize("pair", [(THETA, PHI), (CO, CROSS_POLAR), (RIGHT, LEFT)])
def test_each_pair_of_components_gives_the_same_antenna(pair, has_phase):
    angles = grid(theta=(-180, 181, 15), phi=(0, 180, 15))
    result, said = solved(*angles, only(parts(*angles), *pair), has_phase)
    metrics, pattern = result.frequencies[0].metrics, result.pattern(None)
    assert metrics.directivity_dbi == pytest.approx(DIRECTIVITY_DBI, abs=0.02)
    assert widths(result) == pytest.approx(dict.fromkeys("EH" if has_phase else ("xz", "yz"), WIDTH_DEG), abs=0.3)
    assert metrics.axial_ratio_db == (pytest.approx(20, abs=0.01) if has_phase else None)
    assert pattern.valid.shape == (1, 13, 24)
    assert_is_the_beam(pattern)
    assert ("about +z with co-polar along x" in said) == (has_phase and CO in pair)


def test_hands_that_are_made_of_co_and_cross_show_it_at_the_pole():
    given = parts(*grid())
    hands = {hand: (given[CO] + way * given[CROSS_POLAR]) / 2**0.5 for hand, way in ((RIGHT, 1j), (LEFT, -1j))}
    result, said = solved(*grid(), hands)
    assert_is_the_beam(result.pattern(None))
    assert "Ludwig" in said


def test_the_reference_of_co_polar_can_be_stated():
    given = parts(*grid())
    result, said = solved(*grid(), {CO: given[CROSS_POLAR], CROSS_POLAR: -given[CO]}, polarisation="y")
    assert_is_the_beam(result.pattern(None))
    assert "Ludwig" not in said


@pytest.mark.parametrize("has_phase", [True, False])
@pytest.mark.parametrize("part", [THETA, PHI, CO, RIGHT])
def test_one_component_gives_no_directivity_nor_a_plane_that_it_does_not_hold(part, has_phase, tmp_path):
    result, _ = solved(*grid(), only(parts(*grid()), part), has_phase)
    acq.write_pattern(result.pattern(None), tmp_path / "one.csv")
    for one in (result, process(acq.read_pattern(tmp_path / "one.csv"))):
        metrics = one.frequencies[0].metrics
        assert (metrics.directivity_dbi, metrics.directivity_upper_bound_dbi, metrics.axial_ratio_db) == (None,) * 3
        found = [width for width in widths(one).values() if width is not None]
        assert found == pytest.approx([WIDTH_DEG] * len(found), abs=1)
        assert (metrics.peak_theta_deg is None) == (part in (THETA, PHI) and not has_phase)
        assert len(found) == (2 if part in (CO, RIGHT) else int(has_phase))


@pytest.mark.parametrize("has_phase", [True, False])
def test_several_cuts_stay_cuts(has_phase):
    angles = grid(theta=(-90, 91, 5), phi=(0, 91, 45))
    result, _ = solved(*angles, only(parts(*angles), CO, CROSS_POLAR), has_phase)
    assert widths(result) == pytest.approx(dict.fromkeys(("phi=0", "phi=45", "phi=90"), WIDTH_DEG), abs=0.1)
    assert result.frequencies[0].metrics.directivity_upper_bound_dbi is None
    assert result.pattern(2).phi_deg.tolist() == [0, 45, 90, 180, 225, 270]
    assert_is_the_beam(result.pattern(None))


def test_the_crossings_of_three_principal_cuts_make_no_further_cuts():
    turn = np.arange(0, 360, 5.0)
    theta, phi = np.r_[turn - 180, turn - 180, 0 * turn + 90], np.r_[0 * turn, 0 * turn + 90, turn]
    off_x = np.degrees(np.arccos(np.sin(np.radians(theta)) * np.cos(np.radians(phi))))
    result, _ = solved(theta, phi, only(parts(off_x, 0), TOTAL), has_phase=False)
    assert widths(result) == pytest.approx({"theta=90": WIDTH_DEG, "phi=0": WIDTH_DEG}, abs=0.1)


def test_a_hemisphere_has_only_a_bound_on_its_directivity():
    angles = grid(theta=(0, 91, 10))
    metrics = solved(*angles, only(parts(*angles), THETA, PHI))[0].frequencies[0].metrics
    assert (metrics.directivity_dbi, metrics.valid_fraction) == (None, pytest.approx(0.5, abs=0.03))
    assert metrics.directivity_upper_bound_dbi == pytest.approx(DIRECTIVITY_DBI, abs=0.02)


def test_directions_off_any_grid_need_no_radius():
    place = np.arange(300) + 0.5
    angles = np.degrees(np.arccos(1 - place / 150)), place * 137.50776 % 360
    result, _ = solved(*angles, only(parts(*angles), THETA, PHI))
    assert result.frequencies[0].metrics.directivity_dbi == pytest.approx(DIRECTIVITY_DBI, abs=0.02)
    assert widths(result) == pytest.approx({"E": WIDTH_DEG, "H": WIDTH_DEG}, abs=0.3)


def test_a_noisy_cut_with_a_phase_comes_back_as_given(cli):
    angle = np.arange(0, 360, 4)
    noise = np.random.default_rng(0).normal(size=(90, 2)) @ [0.01, 0.01j]
    values = parts(angle, 0 * angle)[CO] + noise
    write_rows("cut.csv", phi_deg=angle, re=values.real, im=values.imag)
    assert cli("process", "cut.csv").err.count("--freq") == 1
    outcome = cli("process", "cut.csv", "--freq", 3e9, "-o", "p.csv")
    assert outcome.status == 0
    assert "radius" not in outcome.err
    assert acq.read_pattern("p.csv").e_theta[0, 0, ::2] == pytest.approx(values, abs=1e-7)


def test_a_few_frequencies_do_not_get_a_cut_filtered(cli):
    angle, freq_hz = np.tile(np.arange(0, 360, 10), 3), np.repeat([5e9, 5.1e9, 5.2e9], 36)
    values = (np.abs(parts(angle, 0 * angle)[CO]) + 0.03).round(4) * np.exp(0.2j)
    write_rows("cut.csv", phi_deg=angle, freq_hz=freq_hz, re=values.real, im=values.imag)
    entries = cli("process", "cut.csv", "--step", 10, "-o", "p.csv", "--json").json["frequencies"]
    assert [(entry["transform"], *entry["steps"]) for entry in entries] == [("given", "none")] * 3
    assert acq.read_pattern("p.csv").e_theta.ravel() == pytest.approx(values, abs=1e-7)


def test_every_command_takes_a_table_of_angles_and_a_pattern_file(cli):
    theta, phi = np.tile(grid(), 2)
    values = np.concatenate([*only(parts(*grid()), THETA, PHI).values()])
    pol = np.repeat([0, 90], len(theta) // 2)
    write_rows("t.csv", theta_deg=theta, phi_deg=phi, pol_deg=pol, re=values.real, im=values.imag)
    Path("near.toml").write_text('[aut]\nradius = 0.1\n[probe]\nmodel = "huygens"\n')
    at = ("--freq", 3e9)
    summary = cli("process", "t.csv", *at, "--setup", "near.toml", "-o", "p.csv", "--json").json
    assert [text.split(" has no effect")[0] for text in summary["warnings"][1:]] == ["[aut] radius", "[probe]"]
    again = cli("process", "p.csv", "--method", "gate", "--setup", "near.toml", "-o", "q.ffd", "--json").json
    assert again["warnings"] == ["--method, [aut], [probe] have no effect, since the input is a pattern already"]
    for one in (summary, again, cli("metrics", "t.csv", *at, "--json").json):
        assert one["frequencies"][0]["directivity_dbi"] == pytest.approx(DIRECTIVITY_DBI, abs=0.02)

    for name in ("c.cut", "samples.csv"):
        assert cli("convert", "t.csv", *at, "-o", name).status == 0
    assert "pol_x" in Path("samples.csv").read_text()[:80]
    for name in ("p.csv", "q.ffd", "c.cut", "samples.csv", "t.csv"):
        assert_is_the_beam(acq.read_pattern(name, freq_hz=3e9))
    assert cli("compare", "t.csv", "c.cut", "--json").json["error_db"] < -120
    assert cli("convert", "t.csv", *at, "--step", 5, "-o", "fine.csv").status == 0
    assert acq.read_pattern("fine.csv").valid.shape == (1, 37, 72)
    assert cli("plot", "t.csv", "p.csv", "-o", "numbers.csv").status == 0

    Path("near.toml").write_text("[table]\ndistance = 0.5\n")
    outcome = cli("convert", "t.csv", *at, "--setup", "near.toml", "-o", "no.cut")
    assert (outcome.status, "`process`" in outcome.err) == (2, True)


def test_a_frequency_that_only_another_component_has_is_not_dropped_silently():
    columns = {
        "angle": Column("angle", "deg", np.tile(np.arange(0.0, 360, 10), 2)),
        "frequency": Column("f", "ghz", np.repeat([2.4, 2.5], 36)),
        "component": Column("component", None, np.repeat([TOTAL, THETA], 36)),
        "magnitude": Column("level", "lin", np.ones(72)),
    }
    samples, notes = to_samples(columns, TableSection(), "table")
    assert samples.freq_hz.tolist() == [2.4e9]
    assert "the values at 2.5 GHz have no total, and were left out" in notes


def test_a_cut_over_a_band_is_kept_as_given_and_says_what_a_fit_would_take_out():
    angle, ghz = np.tile(np.arange(0.0, 360, 2), 2), np.repeat([2.9, 3.0], 180)
    values = np.cos(np.radians(angle) / 2) ** N * (1 + 0.1j * angle / 360)
    columns = {
        "angle": Column("angle", "deg", angle),
        "frequency": Column("f", "ghz", ghz),
        "value": Column("S21", None, values + 1e-4 * np.random.default_rng(0).normal(size=360)),
    }
    result = process(to_samples(columns, TableSection(), "table")[0], freq_hz=3e9)
    assert result.frequencies[0].transform == "given"
    assert any("errors of the rig, which stay in" in text for text in result.warnings)
