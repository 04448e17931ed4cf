"""`plot`, `acq.plot`, and the pictures and reports of `process`."""

import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from openpyxl import load_workbook

import acq
from processing import process
from tests.browser import PHONE, fits, needs_chromium, opened, plotted
from tests.helpers import ROOT, SCANS, shared
from tests.processing.closed_forms import exact, huygens

CASE = ROOT / "tests/data/cases/plot-in-dbi"
AT_2450 = ("--freq", 2.45e9, "--gain", CASE / "range.csv")
NAME = "=$\\frac{$ <b>&amp;</b></script>"


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    """The run, and the true realised gain at 2.45 GHz: the antenna is 70 % efficient, and reflects 1 %."""
    scan = acq.load_scan(CASE / "scan.toml")
    run = acq.run(scan, tmp_path_factory.mktemp("board") / "board.h5", sim=True)
    sphere = acq.load_scan(write_sphere(run.path.parent))
    truth = acq.true_pattern(sphere, freq_hz=2.45e9, step_deg=2)
    return run, 10 * np.log10(0.7 * 0.99 * truth.magnitude.max() ** 2 / truth._mean_power(0))


def write_sphere(folder):
    (folder / "sphere.toml").write_text(
        (CASE / "scan.toml").read_text().replace('"cut"', '"spherical"').replace("turntable", "gantry")
    )
    return folder / "sphere.toml"


@pytest.fixture
def horn(tmp_path):
    acq.write_pattern(exact(huygens).sample(np.arange(0, 181.0, 10), np.arange(0, 360.0, 10)), tmp_path / "horn.csv")
    return "horn.csv"


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_boards_beam_is_at_its_true_angle_in_dbi(board, cli):
    run, gain_dbi = board
    assert cli("plot", run.path, *AT_2450, "--view", "polar", "-o", "x.csv").status == 0
    top = max(rows_of("x.csv"), key=lambda row: float(row["realised_gain_dbi"]))
    assert (float(top["phi_deg"]), float(top["realised_gain_dbi"])) == (
        pytest.approx(60, abs=1),
        pytest.approx(gain_dbi, abs=0.15),
    )
    assert float(top["realised_gain_dbi_low"]) < float(top["realised_gain_dbi"]) < float(top["realised_gain_dbi_high"])

    assert cli("process", run.path, *AT_2450, "-o", "x.svg").status == 0
    assert Path("x.svg").read_text("utf-8").count(">realised gain (dBi)<") == 2

    result = process(run.samples(), run.setup(), freq_hz=2.45e9)
    axes = acq.plot(result, view="polar", gain=CASE / "range.csv").axes[0]
    tip = axes.transData.transform(max(axes.lines[0].get_xydata(), key=lambda point: point[1]))
    across, up = tip - axes.transAxes.transform((0.5, 0.5))
    assert np.degrees(np.arctan2(up, across)) == pytest.approx(60, abs=1)
    assert acq.plot(result, freq_hz=2.45e9).axes[0].get_ylabel() == "relative level (dB)"


@needs_chromium
@pytest.mark.slow
def test_its_report_shows_the_same_on_a_phone_and_saves_a_plot(board, cli, tmp_path):
    run, gain_dbi = board
    assert cli("process", run.path, *AT_2450, "--freq", 2.9e9, "-o", "x.html").status == 0
    with opened((tmp_path / "x.html").as_uri()) as page:
        page.set_viewport_size(PHONE)
        page.select_option("#frequency", "2.45 GHz")
        page.wait_for_selector(f"#figures b:has-text('{gain_dbi // 1:.0f}.')")
        for view, plot in (
            ("overview", "cuts"),
            ("band", "over-frequency"),
            ("samples", "delays"),
            ("pattern", "modes"),
        ):
            page.click(f"[data-view={view}]")
            plotted(page, plot)
            assert fits(page)
        page.select_option("#choose-axes", "polar")
        page.wait_for_selector("#chosen-cuts .polarlayer .trace", state="attached")
        line = page.evaluate("document.querySelector('#chosen-cuts .canvas').data.at(-1)")
        assert line["theta"][np.argmax(line["r"])] == pytest.approx(60, abs=2)
        assert max(line["r"]) == pytest.approx(gain_dbi, abs=0.15)

        page.click("#hold")
        page.select_option("#frequency", "2.9 GHz")
        page.wait_for_selector("#chosen-cuts .legendtext:has-text('2.45 GHz, Eθ only')")
        with page.expect_download() as saved:
            page.click("#chosen-cuts button:text('SVG')")
        assert "realised gain (dBi)" in Path(saved.value.path()).read_text("utf-8")
        page.select_option("#choose-show", "rhcp,lhcp")
        page.wait_for_selector("#chosen-cuts .note:has-text('measure both polarisations')")


def test_s11_comes_from_the_run_without_solving(board, cli):
    assert cli("plot", board[0].path, "--view", "s11", "-o", "s11.csv").status == 0
    assert [float(row["s11_db"]) for row in rows_of("s11.csv")] == pytest.approx([-20] * 101, abs=0.2)


def test_every_kind_of_file_and_a_label_stays_text(horn, cli):
    outputs = [part for suffix in ("png", "svg", "pdf", "csv", "xlsx") for part in ("-o", f"x.{suffix}")]
    acq.write_pattern(acq.read_pattern(horn), "other.ffd")
    labels = ("--label", NAME, "--label", "_b")
    outcome = cli("plot", horn, "other.ffd", *labels, "--cut", "xz", "--show", "co", "--bare", *outputs)
    assert (outcome.status, outcome.out) == (0, "Ludwig 3 about +z, with co-polar along x.\n")
    assert imread("x.png").shape[1] == 3.5 * 300
    assert b"/Type3" not in Path("x.pdf").read_bytes()
    assert all(text in Path("x.svg").read_text("utf-8") for text in ("=$\\frac{$ &lt;b&gt;&amp;amp;", ">_b<"))
    assert {row["curve"] for row in rows_of("x.csv")} == {f"'{NAME}", "_b"}
    cell = load_workbook("x.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == (NAME, "s")


@needs_chromium
@pytest.mark.slow
def test_a_page_of_one_view_keeps_a_label_as_text(horn, cli, tmp_path):
    acq.write_pattern(acq.read_pattern(horn), "other.ffd")
    assert cli("plot", horn, "other.ffd", "--label", NAME, "--label", "b", "-o", "x.html").status == 0
    with opened((tmp_path / "x.html").as_uri()) as page:
        plotted(page, "view")
        assert page.locator(".legendtext").first.text_content() == NAME


def test_the_summary_of_a_pattern_in_python(horn, tmp_path):
    figure = acq.plot(acq.read_pattern(tmp_path / horn))
    assert [axes.get_title() for axes in figure.axes] == ["φ = 0° (E plane)", "φ = 90° (H plane)", "", ""]
    assert figure.axes[2].collections[0].get_array().max() == pytest.approx(4.77, abs=0.01)


@pytest.mark.slow
def test_the_states_of_a_run_are_overlaid(cli):
    acq.run(acq.load_scan(SCANS / "states.toml"), "array.h5", sim=True)
    assert cli("plot", "array.h5", "--state", "left 20", "--state", "right 20", "-o", "x.csv").status == 0
    for name, side in (("state left 20", -1), ("state right 20", 1)):
        own = [row for row in rows_of("x.csv") if row["curve"] == name and row["level_db"]]
        assert 15 < side * float(max(own, key=lambda row: float(row["level_db"]))["theta_deg"]) < 21


def test_a_measured_lens_horn_has_its_known_widths(cli):
    folder = shared("public/lens_horn")
    assert (
        cli("plot", folder / "samples.csv", "--setup", folder / "setup.toml", "--freq", 12.4e9, "-o", "x.csv").status
        == 0
    )
    for plot, width in (("φ = 0° (E plane)", 13.3), ("φ = 90° (H plane)", 10.8)):
        beam = [
            float(r["theta_deg"]) for r in rows_of("x.csv") if r["plot"] == plot and float(r["level_db"] or -99) > -3.05
        ]
        assert np.ptp(beam) == pytest.approx(width, abs=0.4)


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        (("-o", "horn.csv"), "would lose it"),
        (("-o", "x.jpg"), "end its name in"),
        (("--view", "polr"), "did you mean polar"),
        (("--show", "cros"), "did you mean cross"),
        (("--cut", "phi"), "give phi="),
        (("--cut", "theta=200"), "between 0 and 180"),
        (("--unit", "dBm"), "no unit"),
        (("--range", "0"), "from 1 to 200"),
        (("--span", "nan"), "from 0.1 to 360"),
        (("--show", "co", "--reference", "up"), "x, y, z or an angle"),
        (("--reference", "y"), "show co"),
        (("--fit",), "use difference"),
        (("--view", "difference"), "then the reference"),
        (("--view", "waterfall"), "give a band"),
        (("--view", "s11"), "Touchstone file"),
        (("--match", "S11"), "makes no use of a match"),
        (("--gain", CASE / "range.csv"), "is for samples"),
        (("--state", "on"), "leave out --state"),
        (("--label", "a", "--label", "b"), "once for each"),
        (("--freq", "5e9"), "the nearest frequency is 3 GHz"),
        (("missing.cut",), "check the path"),
    ],
)
def test_bad_input_gets_its_cure_and_loses_nothing(horn, cli, flags, cure):
    before = Path(horn).read_bytes()
    outcome = cli("plot", horn, "-o", "x.png", *flags)
    assert (outcome.status, cure in outcome.err) == (2, True), outcome.err
    assert (Path(horn).read_bytes(), Path("x.png").exists()) == (before, False)
