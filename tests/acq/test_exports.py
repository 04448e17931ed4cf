"""Which frequencies and steps are written, and which files never are."""

import csv
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.spatial.transform import Rotation

import acq
from acq.formats.sample_table import write_sample_table
from acq.formats.sheets import write_sheet
from processing import DataError, process
from processing.geometry.polarisation import Polarisation
from processing.patterns.pattern import angle_grid
from processing.samples import nearest_frequencies
from sim import antennas
from tests.helpers import make_scan, scan_text, simulate
from tests.processing.closed_forms import dipole, disc, exact, huygens, turned

BAND = [2.9e9, 3e9, 3.1e9]
PLAIN = ("--setup", "scan.toml", "--method", "none", "--jobs", 1)


def measured(**changes):
    """Leaves scan.toml and samples.csv."""
    Path("scan.toml").write_text(scan_text(**changes))
    samples, setup = simulate(make_scan(Path(), **changes))
    write_sample_table(samples, Path("samples.csv"))
    return samples, setup


def test_the_nearest_frequency_is_taken_within_half_a_step_and_not_across_a_gap():
    sweep = np.array([5.1e9, 5e9, 2.4e9, 2.41e9, 2.42e9])
    places, notes = nearest_frequencies(sweep, [5.14e9, 2.415e9 - 1, 2.41e9, 2.40001e9])
    assert places == [0, 2, 3] and len(notes) == 2 and "5.14 GHz, so 5.1 GHz" in notes[0]
    for freq_hz in (2.426e9, 3e9, 5.16e9):
        with pytest.raises(DataError, match="the nearest frequency is"):
            nearest_frequencies(sweep, [freq_hz])


def test_freq_repeats_and_says_what_it_took(cli):
    measured(aut={"radius": 0.01}, grid={"step": 30}, sweep={"frequencies": BAND})
    Path("range.csv").write_text("freq_hz,system_gain_db\n2e9,0\n4e9,0\n")
    assert cli("truth", "scan.toml", "--step", 30, "-o", "true.h5").status == 0
    for words in (
        ["process", "samples.csv", *PLAIN, "--step", 30, "-o", "a.h5"],
        ["gain", "samples.csv", *PLAIN[:4], "--calibration", "range.csv", "-o", "gain.xlsx"],
        ["convert", "true.h5", "-o", "b.h5"],
        ["convert", "samples.csv", "-o", "some.csv"],
        ["convert", "samples.csv", "-o", "folder"],
        ["compare", "true.h5", "b.h5"],
        ["metrics", "true.h5"],
    ):
        outcome = cli(*words, "--freq", "3.13 GHz", "--freq", 2.9e9)
        assert outcome.status == 0 and "no data at 3.13 GHz, so 3.1 GHz is taken" in outcome.err, words
    written = [*map(acq.read_pattern, ("a.h5", "b.h5")), *map(acq.load_samples, ("some.csv", "folder"))]
    assert [one.freq_hz.tolist() for one in written] == [[2.9e9, 3.1e9]] * 4
    assert [row[0] for row in openpyxl.load_workbook("gain.xlsx").active.values] == ["freq_hz", 2.9e9, 3.1e9]


def test_all_frequencies_are_written_on_the_step_of_the_narrowest_beam(cli):
    samples, setup = measured(
        aut={"radius": 0.25},
        sweep={"frequencies": [2e9, 6e9]},
        grid={"kind": "cut", "distance": 20, "step": 2, "polarisations": [0]},
        sim={"aut": {"preset": "sparse-array"}},
    )
    outcome = cli("process", "samples.csv", *PLAIN, "-o", "beam.h5", "--json")
    wide, narrow = (entry["planes"][0]["beamwidth_deg"] for entry in outcome.json["frequencies"])
    assert wide > 10 > narrow > 5 and "every 1°" in outcome.err
    assert cli("process", "samples.csv", *PLAIN, "-o", "asked.h5", "--step", 1).status == 0
    assert np.array_equal(*(acq.read_pattern(name).e_theta for name in ("beam.h5", "asked.h5")))
    for flags, count in ((["--freq", 2e9], 180), (["--step", 5], 72)):
        assert cli("process", "samples.csv", *PLAIN, "-o", "other.h5", *flags).status == 0
        assert len(acq.read_pattern("other.h5").phi_deg) == count
    result = process(samples, setup, method="none")
    assert [len(pattern.phi_deg) for pattern in (result.pattern(), result.pattern(None))] == [180, 360]
    assert cli("truth", "scan.toml", "-o", "true.h5", "--freq", 6e9).status == 0
    assert len(acq.read_pattern("true.h5").phi_deg) == 360


@pytest.mark.parametrize(
    "line",
    [
        "process samples.csv --setup scan.toml --gain range.csv -o range.csv",
        "process samples.csv --setup scan.toml -o probe.csv",
        "process samples.csv --setup scan.toml -o ./link.csv",
        "process samples.csv range.csv --setup scan.toml -o {name}.csv",
        "metrics probe.csv -o probe.csv",
        "metrics samples.csv --gain range.csv -o range.csv",
        "gain samples.csv --calibration range.csv --setup scan.toml -o probe.csv",
        "gain-calibration direct --known range.csv --cable 0 -o range.csv --force",
        "convert samples.csv --setup scan.toml -o probe.csv",
        "truth scan.toml -o probe.csv",
        "calibrate samples.csv --antenna known.h5 -o known.h5 --force",
        "calibrate samples.csv --setup scan.toml -o zone.h5 --force",
        "filter scan.toml -o zone.h5 --force",
        "run scan.toml --sim --force -o zone.h5",
    ],
)
def test_no_output_replaces_an_input(cli, line):
    Path("scan.toml").write_text(scan_text(probe={"model": "probe.csv"}, calibration={"zone": "zone.h5"}))
    Path("range.csv").write_text("freq_hz,system_gain_db\n2e9,0\n4e9,0\n")
    for name in ("probe.csv", "known.h5"):
        acq.write_pattern(exact(huygens).sample(*angle_grid(30)), name)
    for name in ("samples.csv", "zone.h5"):
        shutil.copy("range.csv", name)
    Path("link.csv").hardlink_to("probe.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli(*line.split())
    assert outcome.status == 2 and "writing to it would lose it" in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_sheet_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    columns = {"=name": ["-20 deg", "a,b\x07", "@x"], "level": np.array([-1.5, np.nan, 1e-17]), "n": [None, True, 3]}
    for name in ("a.csv", "a.xlsx"):
        write_sheet(tmp_path / name, columns)
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines())) == [
        ["'=name", "level", "n"], ["'-20 deg", "-1.5", ""], ["a,b ", "", "true"], ["'@x", "1e-17", "3"],
    ]  # fmt: skip
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert list(sheet.values) == [
        ("=name", "level", "n"),
        ("-20 deg", -1.5, None),
        ("a,b ", None, True),
        ("@x", 1e-17, 3),
    ]
    assert sheet["A1"].data_type == "s"


def test_a_pattern_file_gives_no_figure_that_its_grid_cannot_hold(cli):
    acq.write_pattern(exact(disc(40)).sample(*angle_grid(5)), "coarse.h5")
    summary = cli("metrics", "coarse.h5", "--json").json
    assert summary["frequencies"][0]["directivity_dbi"] is None and "too coarse" in summary["warnings"][0]
    acq.write_pattern(exact(huygens, at=[0.7, 0, 0]).sample(*angle_grid(5)), "aside.h5")
    (entry,) = cli("metrics", "aside.h5", "--json").json["frequencies"]
    assert (entry["directivity_dbi"], entry["phase_center_m"]) == (pytest.approx(4.771, abs=1e-3), None)


def test_a_plane_in_one_polarisation_has_no_cross_polar_level_when_read_back(cli):
    acq.write_pattern(exact(disc(10), supported=lambda d: d[:, 2] > 0.5).sample(*angle_grid(4)), "plane.cut")
    (entry,) = cli("metrics", "plane.cut", "--json").json["frequencies"]
    assert entry["planes"][0]["beamwidth_deg"] and entry["cross_polar_db"] is entry["axial_ratio_db"] is None


def test_a_component_of_zeros_is_unmeasured_unless_the_file_states_a_gain(cli):
    pattern = exact(dipole, polarisation=Polarisation.THETA).sample(*angle_grid(15))
    for is_gain, directivity, warning in (
        (False, None, "holds one"),
        (True, pytest.approx(1.761, abs=1e-3), "is zero"),
    ):
        acq.write_pattern(replace(pattern, is_gain=is_gain), "dipole.cut")
        summary = cli("metrics", "dipole.cut", "--json").json
        assert summary["frequencies"][0]["directivity_dbi"] == directivity and warning in summary["warnings"][0]


def test_a_wrong_method_is_said_once_for_several_inputs(cli):
    outcome = cli("metrics", "a.csv", "b.csv", "--method", "gaet")
    assert outcome.status == 2 and outcome.err.count("error:") == 1


def test_compare_gives_the_envelope_correlation(cli):
    for name, source in (("a.h5", dipole), ("b.h5", lambda d: dipole(d) + huygens(d))):
        acq.write_pattern(exact(source).sample(*angle_grid(15)), name)
    # They are orthogonal, with powers of 2/3 and 1/3.
    (row,) = cli("compare", "a.h5", "b.h5", "--json").json["frequencies"]
    assert row["envelope_correlation"] == pytest.approx(2 / 3, abs=1e-4)


def test_compare_can_turn_and_move_the_reference(cli):
    antenna = partial(antennas.random_antenna(0.05, np.random.default_rng(2)).far_field, 3e9)
    turn = Rotation.from_rotvec([4, -10, 25], degrees=True).as_matrix()
    acq.write_pattern(exact(turned(antenna, turn), at=[0.02, 0, -0.05]).sample(*angle_grid(6)), "a.h5")
    acq.write_pattern(exact(antenna).sample(*angle_grid(5)), "b.h5")
    assert cli("compare", "a.h5", "b.h5", "--json").json["error_db"] > -6
    (row,) = cli("compare", "a.h5", "b.h5", "--fit", "--json").json["frequencies"]
    assert row["error_db"] < -70 and row["directions"] == 31 * 60
    assert row["rotation_deg"] + row["shift_m"] == pytest.approx([4, -10, 25, 0.02, 0, -0.05], rel=1e-3, abs=1e-5)
