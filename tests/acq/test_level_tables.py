"""What a lab's table of levels gives: gain, EIRP and radiated power, and figures in spite of noise."""

from pathlib import Path

import numpy as np
import pytest

import acq
from processing.levels.limits import NEEDS_PHASE
from tests.acq.test_far_fields import DIRECTIVITY_DBI, PHI, THETA, TOTAL, WIDTH_DEG, grid, parts
from tests.helpers import write_rows

AT = ("--freq", 2.4e9)
FREE_SPACE_DB = 49.594  # over 3 m at 2.4 GHz


def beam_db(theta, phi, part=TOTAL):
    """Against its peak."""
    return 20 * np.log10(np.abs(parts(theta, phi)[part]) / parts(0, 0)[TOTAL] + 1e-4)


def entry_of(cli, *arguments):
    return cli(*arguments, *AT, "--json").json["frequencies"][0]


@pytest.mark.parametrize(("unit", "offset_db"), [("dBi", 0), ("dBd", -2.15)])
def test_a_gain_keeps_its_dbi_everywhere(cli, unit, offset_db):
    theta, phi = grid()
    gain_dbi = DIRECTIVITY_DBI + 10 * np.log10(0.6)
    write_rows("g.csv", theta_deg=theta, phi_deg=phi, **{f"gain_{unit}": gain_dbi + offset_db + beam_db(theta, phi)})
    Path("limits.toml").write_text('[[limits]]\nmetric = "peak_gain_dbi"\nmin = "8 dBi"\n')
    summary = cli("process", "g.csv", *AT, "--setup", "limits.toml", "-o", "p.csv", "-o", "p.h5", "--json").json
    assert (summary["verdict"], summary["warnings"].count(NEEDS_PHASE)) == ("pass", 1)
    assert "taken for the total of both" in summary["warnings"][0]
    for name in ("samples.csv", "p.msi"):
        assert cli("convert", "g.csv", *AT, "-o", name).status == 0
    for name in ("g.csv", "p.csv", "p.h5", "samples.csv", "p.msi"):
        entry = entry_of(cli, "metrics", name)
        assert entry["peak_gain_dbi"] == pytest.approx(gain_dbi, abs=0.01)
        assert entry["total_efficiency"] == (None if name == "p.msi" else pytest.approx(0.6, abs=0.003))
    assert cli("plot", "g.csv", *AT, "-o", "plot.csv").status == 0
    header, *rows = Path("plot.csv").read_text().splitlines()
    column = next(place for place, name in enumerate(header.split(",")) if "gain_dbi" in name)
    assert max(float(row.split(",")[column] or "nan") for row in rows) == pytest.approx(gain_dbi, abs=0.01)


@pytest.mark.parametrize(
    "setup",
    [
        '[table]\ndistance = "3 m"\n[link]\nprobe_gain = "9 dBi"\ncable_loss = "2 dB"\npower = "14 dBm"',
        f"[link]\npath_loss = {FREE_SPACE_DB - 7}\npower = 14",
        f'[link]\npath_loss = {{ "2.3 GHz" = {FREE_SPACE_DB - 8}, "2.5 GHz" = {FREE_SPACE_DB - 6} }}\npower = 14',
    ],
)
def test_received_power_gives_the_radiated_power_as_ctia_defines_it(cli, setup):
    """A tilted dipole that radiates 10 dBm, on CTIA's grid, which leaves out the poles."""
    theta_deg, phi_deg = grid(theta=(15, 166, 15))
    theta, phi = np.radians([theta_deg, phi_deg])
    eirp_mw = 15 * np.r_[0.6 * np.cos(theta) * np.cos(phi) - 0.8 * np.sin(theta), 0.6 * np.sin(phi)] ** 2 + 1e-9
    received = 10 * np.log10(eirp_mw) - FREE_SPACE_DB + 9 - 2
    places = {"theta_deg": np.tile(theta_deg, 2), "phi_deg": np.tile(phi_deg, 2)}
    write_rows("r.csv", **places, pol_deg=np.repeat([0, 90], len(theta)), power_dBm=received)
    Path("s.toml").write_text(setup)
    entry = entry_of(cli, "process", "r.csv", "--setup", "s.toml")
    by_ctia = 10 * np.log10(np.pi / (2 * 12 * 24) * eirp_mw @ np.tile(np.sin(theta), 2))
    assert [entry["trp_dbm"]] * 2 == pytest.approx([10, by_ctia], abs=0.02)
    assert [entry["peak_eirp_dbm"], entry["peak_gain_dbi"]] == pytest.approx([11.761, -2.239], abs=0.02)
    assert entry["total_efficiency"] == pytest.approx(10**-0.4, abs=0.002)


def test_an_eirp_stays_one_and_can_be_limited(cli):
    theta, phi = np.tile(grid(), 2)
    eirp = 20 + np.r_[beam_db(*grid(), THETA), beam_db(*grid(), PHI)]
    write_rows("e.csv", theta_deg=theta, phi_deg=phi, pol_deg=np.repeat([0, 90], len(eirp) // 2), EIRP_dBm=eirp)
    Path("s.toml").write_text(
        '[table]\ncolumns = { magnitude = "EIRP_dBm" }\n[link]\npath_loss = 40\n'
        '[[limits]]\nmetric = "trp_dbm"\nmax = "9 dBm"\n'
    )
    outcome = cli("process", "e.csv", *AT, "--setup", "s.toml", "-o", "p.csv")
    assert (outcome.status, "path_loss has no effect" in outcome.err, "9.59 dBm" in outcome.out) == (3, True, True)
    entry = entry_of(cli, "metrics", "p.csv")
    assert [entry["peak_eirp_dbm"], entry["trp_dbm"]] == pytest.approx([20, 20 - DIRECTIVITY_DBI], abs=0.02)
    assert cli("plot", "p.csv", "-o", "plot.csv").status == 0
    assert "eirp_dbm" in Path("plot.csv").read_text()[:200]


@pytest.mark.parametrize(
    ("angles", "noise_db", "within_deg"),
    [(np.arange(0, 361, 2), 0, 2), (np.arange(-80, 81, 5), 0, 3), (np.arange(0, 361, 5).repeat(10), 2, 4)],
)
def test_a_log_of_whole_decibels_gives_the_beam_and_no_false_lobe(cli, angles, noise_db, within_deg):
    rssi = (beam_db(angles - 7, 0) - 40.3).clip(-70) + noise_db * np.random.default_rng(0).normal(size=len(angles))
    write_rows("log.csv", phi_deg=angles, rssi_dBm=rssi.round())
    for entry in (entry_of(cli, "process", "log.csv", "-o", "p.csv"), entry_of(cli, "metrics", "p.csv")):
        found = [entry["planes"][0]["beamwidth_deg"], entry["peak_phi_deg"]]
        assert found == pytest.approx([WIDTH_DEG, 7], abs=within_deg)
        assert ((entry["sidelobe_db"] or -99) < -25, "figures" in entry["steps"]) == (True, True)
    pattern = acq.read_pattern("p.csv")
    mean_mw = [np.mean(10 ** (rssi.round()[angles % 360 == angle] / 10)) for angle in pattern.phi_deg]
    assert pattern.levels[0, 0] ** 2 == pytest.approx(mean_mw, rel=1e-9)


def test_a_clean_pattern_of_few_angles_is_not_taken_for_a_noisy_one(cli):
    angles = np.arange(0, 360, 15)
    write_rows("dipole.csv", phi_deg=angles, level_dB=10 * np.log10(np.cos(np.radians(angles)) ** 2 + 1e-6))
    entry = entry_of(cli, "process", "dipole.csv")
    assert (list(entry["steps"]), entry["planes"][0]["beamwidth_deg"]) == (["levels"], pytest.approx(90, abs=0.1))


def test_a_beam_within_the_first_ring_is_warned_of(cli):
    theta, phi = grid(phi=(0, 360, 5))
    write_rows("g.csv", theta_deg=theta, phi_deg=phi, gain_dBi=np.maximum(25 - theta**2 / 10, -10.3))
    assert "undersampled" in cli("process", "g.csv", *AT).err


@pytest.mark.parametrize("fine", [np.r_[-3:3:0.1], np.r_[-120:120:0.2]])
def test_a_cut_may_be_finer_about_a_narrow_beam(cli, fine):
    angles = np.unique(np.r_[fine, -180:180:10].round(6))
    write_rows("dish.csv", phi_deg=angles, gain_dBi=40 + 10 * np.log10(2 ** -((angles / 0.6) ** 2) + 1e-5))
    summary = cli("process", "dish.csv", *AT, "--json").json
    (entry,) = summary["frequencies"]
    found = [entry["planes"][0]["beamwidth_deg"], entry["peak_gain_dbi"], entry["valid_fraction"]]
    assert (found, summary["warnings"]) == (pytest.approx([1.2, 40, 1], abs=0.01), [NEEDS_PHASE])


@pytest.mark.parametrize(
    ("names", "setup", "message"),
    [
        (("x_mm", "y_mm"), "", "near field cannot be transformed without phase"),
        (("z_mm", "angle_deg"), "", "near field cannot be transformed without phase"),
        (("theta_deg", "phi_deg"), "[aut]\nradius = 0.2\n[table]\ndistance = 1", "near field cannot be transformed"),
        (("theta_deg", "phi_deg"), "[link]\nprobe_gain = 9", "give [table] distance"),
        (("theta_deg", "phi_deg"), "[link]\npower = 9", "path_loss"),
        (("theta_deg", "phi_deg"), "[link]\npath_loss = -40", "a loss is positive"),
        (("theta_deg", "phi_deg"), '[link]\npath_loss = { "1 GHz" = 40 }', "2.4 GHz is needed"),
    ],
)
def test_what_levels_cannot_give_is_refused_with_its_reason(cli, names, setup, message):
    write_rows("t.csv", **dict(zip(names, grid(), strict=True)), level_dBm=beam_db(*grid()))
    Path("s.toml").write_text(setup)
    outcome = cli("process", "t.csv", *AT, "--setup", "s.toml")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
