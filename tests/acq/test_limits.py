"""The antenna is a Huygens source: 4.77 dBi, 131.06° wide, with a level of (1 + cos θ) / 2."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import acq
from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from acq.scanfile.setup import read_setup_sections
from processing.directions import X, Y
from processing.patterns.pattern import angle_grid, stack
from tests.helpers import SCANS, _toml, scan_text
from tests.processing.closed_forms import HUYGENS_DEG, disc, exact, huygens

DIRECTIVITY = 10 * np.log10(3)
FORMULA = '=HYPERLINK("x"), θ'
BAND = [2.99e9, 3e9, 3.01e9]
SCAN = {
    "aut": {"radius": 0.01},
    "sweep": {"frequencies": BAND},
    "grid": {"step": 30},
    "rig": {"kind": "gantry"},
    "sim": {
        "aut": {"preset": "huygens", "efficiency": 0.5, "reflection": 0},
        "noise": -50,
        "cable_delay": "9 ns",
        "states": {"a": {}, json.dumps(FORMULA): {"preset": "dipole"}},
    },
}
OWN_LIMITS = [
    {"metric": "directivity_dbi", "min": 4.5, "states": "A"},
    {"metric": "directivity_dbi", "max": 2, "states": FORMULA},
]
PLAIN = ("--jobs", 1)


def scan_with(**tables):
    head = {"states": [{"name": "a"}, {"name": FORMULA}]} | tables
    return "".join(f"{key} = {_toml(value)}\n" for key, value in head.items()) + scan_text(**SCAN)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    scan = parse_scan(Document("scan.toml", scan_with(limits=OWN_LIMITS), SCANS))
    return acq.run(scan, tmp_path_factory.mktemp("runs") / "unit.h5", sim=True).path


@pytest.fixture
def judged(cli, run):
    """The exit status and the checks, of the run's first state or of a pattern."""

    def judge(*flags, source=None, **tables):
        Path("limits.toml").write_text(scan_with(**tables))
        words = [source] if source else [run, "--state", "a", *PLAIN]
        outcome = cli("metrics", *words, "--setup", "limits.toml", "--json", *flags)
        summary = json.loads(outcome.out)
        assert (outcome.status, summary["verdict"]) in ((0, "pass"), (3, "fail"))
        return outcome.status, summary["limits"]

    return judge


def stored(vectors, name="pattern.h5", step=5, freq_hz=(3e9,), **more):
    acq.write_pattern(stack([exact(vectors, freq_hz=f, **more).sample(*angle_grid(step)) for f in freq_hz]), name)
    return name


def verdicts(checks):
    return [check["verdict"] for check in checks]


def test_a_run_carries_its_limits_and_its_table_has_every_state_and_frequency(cli, run):
    summary = cli("metrics", run, *PLAIN, "-o", "all.csv", "-o", "all.xlsx", "--json").json
    assert summary["verdict"] == "pass"
    assert [[check["margin"] for check in state["limits"]] for state in summary["states"]] == [
        [pytest.approx(DIRECTIVITY - 4.5, abs=0.03)],
        [pytest.approx(2 - 10 * np.log10(1.5), abs=0.03)],
    ]
    with Path("all.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["state"], float(row["freq_hz"])) for row in rows] == [
        (s, f) for s in ("a", f"'{FORMULA}") for f in BAND
    ]
    first = summary["states"][0]["frequencies"][1]
    assert float(rows[1]["E_beamwidth_deg"]) == first["planes"][0]["beamwidth_deg"]
    assert float(rows[1]["phase_center_z_m"]) == pytest.approx(0, abs=first["phase_center_uncertainty_m"][2])
    assert float(rows[1]["group_delay_ns"]) == pytest.approx(9, abs=first["group_delay_uncertainty_ns"])
    assert (rows[4]["H_beamwidth_deg"], rows[4]["margin: directivity_dbi"], rows[4]["verdict"]) == ("", "", "pass")

    header, *cells = openpyxl.load_workbook("all.xlsx")["metrics"].iter_rows()
    last = {name.value: cell for name, cell in zip(header, cells[-1], strict=True)}
    assert (last["state"].value, last["state"].data_type) == (FORMULA, "s")
    assert last["directivity_dbi"].value == pytest.approx(float(rows[-1]["directivity_dbi"]), rel=1e-14)


def test_process_judges_too_and_still_writes_what_failed(cli, run):
    Path("limits.toml").write_text(scan_with(limits=[{"metric": "directivity_dbi", "min": "4 dBi", "name": "enough"}]))
    outcome = cli(
        "process", run, *PLAIN, "--freq", 3e9, "--setup", "limits.toml", "--step", 30, "-o", "out.cut", "-o", "m.xlsx"
    )
    assert outcome.status == 3 and len(list(Path().glob("out.*.cut"))) == 2 and Path("m.xlsx").exists()
    lines = [line.split()[:2] for line in outcome.out.splitlines() if line.startswith(("enough", "limits:"))]
    assert lines == [["enough", "pass"], ["limits:", "PASS"], ["enough", "fail"], ["limits:", "FAIL"]]
    assert outcome.out.endswith("all together: FAIL\n")


def test_a_setup_without_limits_leaves_the_runs_own_and_solvers_are_not_sent_them(cli, run):
    Path("setup.toml").write_text(scan_text(**SCAN))
    assert (
        cli("metrics", run, *PLAIN, "--state", "a", "--freq", 3e9, "--setup", "setup.toml", "--json").json["verdict"]
        == "pass"
    )
    sections = read_setup_sections(acq.load_run(run)._header.scan)
    assert sections.limits and not {"limits", "masks"} & sections.model_dump().keys()


def test_a_margin_within_the_uncertainty_passes_only_without_the_guard(cli, run, judged):
    entry = cli("metrics", run, *PLAIN, "--state", "a", "--freq", 3e9, "--json").json["frequencies"][0]
    value, doubt = entry["directivity_dbi"], entry["directivity_uncertainty_db"]
    limits = [{"metric": "directivity_dbi", "min": value - share * doubt} for share in (1.1, 0.9, -0.1)]
    limits.append(limits[1] | {"guard": False})
    limits.append({"metric": "cross_polar_db", "max": entry["cross_polar_db"] + 1})  # which is noise alone
    _, checks = judged("--freq", 3e9, limits=limits)
    assert verdicts(checks) == ["pass", "marginal", "fail", "pass", "marginal"]
    assert judged("--freq", 3e9, limits=limits[1:2])[0] == 3


def test_gain_is_judged_only_with_a_calibration(judged):
    Path("range.csv").write_text(f"freq_hz,system_gain_db\n2e9,{DIRECTIVITY}\n4e9,{DIRECTIVITY}\n")
    gain = DIRECTIVITY + 10 * np.log10(0.5)
    rules = {
        "limits": [{"metric": "peak_gain_dbi", "min": 1}, {"metric": "total_efficiency", "min": "45 %"}],
        "masks": [{"phi": 0, "unit": "dBi", "lower": [[-60, -1], [60, "-1 dBi"]]}],
    }
    status, checks = judged("--freq", 3e9, "--gain", "range.csv", **rules)
    assert status == 0
    assert [check["margin"] for check in checks] == pytest.approx([gain - 1, 0.05, gain - 2.499 + 1], abs=0.04)
    status, checks = judged("--freq", 3e9, **rules)
    assert status == 3 and all("--gain" in check["reason"] for check in checks)


def test_a_calibration_that_flatters_the_gain_is_warned_of(cli, run):
    Path("range.csv").write_text("freq_hz,system_gain_db\n2e9,0\n4e9,0\n")
    summary = cli("metrics", run, *PLAIN, "--state", "a", "--freq", 3e9, "--gain", "range.csv", "--json").json
    assert summary["frequencies"][0]["total_efficiency"] == pytest.approx(1.5, abs=0.02)
    assert "above 100 %" in summary["warnings"][0]


def test_each_plane_and_frequency_of_the_band_must_meet_a_limit(judged):
    patterns = [exact(disc(ka), freq_hz=f).sample(*angle_grid(3)) for ka, f in ((8, 2e9), (10, 2.5e9), (12, 3e9))]
    acq.write_pattern(stack(patterns), "discs.h5")
    limit = {"metric": "null_beamwidth_deg", "max": "50 deg"}
    _, (whole, upper, phi) = judged(
        source="discs.h5",
        limits=[limit, limit | {"band": ["2.4 GHz", "3 GHz"]}, {"metric": "peak_phi_deg", "min": 350, "max": 370}],
    )
    for check, ka, freq_hz in ((whole, 8, 2e9), (upper, 10, 2.5e9)):
        assert check["margin"] == pytest.approx(50 - 2 * np.degrees(np.arcsin(3.8317 / ka)), abs=0.01)
        assert (check["freq_hz"], check["uncertainty"]) == (freq_hz, None)
    assert verdicts([whole, upper, phi]) == ["fail", "pass", "pass"]


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ({"metric": "directivity_dbi", "min": 0}, "do not determine"),
        ({"metric": "beamwidth_deg", "plane": "xz", "min": 1}, "only E, H"),
        ({"metric": "beamwidth_deg", "min": 1, "band": [2.9e9, 3.1e9]}, "do not cover"),
        ({"metric": "beamwidth_deg", "min": 1, "band": [5e9, 6e9]}, "do not cover"),
        ({"metric": "beamwidth_deg", "min": 1, "states": "a"}, "no state 'a'"),
        ({"phi": 0, "upper": [[90, -1], [170, -1]]}, "not valid at 120."),
    ],
)
def test_what_is_not_known_never_passes(judged, rule, reason):
    source = stored(huygens, supported=lambda d: d[:, 2] > -0.51)
    status, (check,) = judged(source=source, **{"limits" if "metric" in rule else "masks": [rule]})
    assert (status, check["verdict"]) == (3, "unknown") and reason in check["reason"]


def test_masks_against_the_closed_form(judged):
    masks = [
        {"phi": 30, "upper": [[-180, -10], [-120, -10], [-120, 0], [90, 0], [90, -7], [180, -30]]},
        {"plane": "h", "lower": [[-HUYGENS_DEG / 2, -4], [10, -4]]},
        {"theta": 90, "upper": [[0, -6], [360, -6]]},
    ]
    _, checks = judged(source=stored(huygens), masks=masks)
    angle = np.linspace(90, 179, 20_000)
    margin = np.interp(angle, [90, 180], [-7, -30]) - 40 * np.log10(np.cos(np.radians(angle) / 2))
    assert [check["margin"] for check in checks] == pytest.approx([margin.min(), 4 - 3.0103, 0.0206], abs=1e-3)
    assert [check["angle_deg"] for check in checks[:2]] == pytest.approx([angle[margin.argmin()], -65.53], abs=0.1)
    assert verdicts(checks) == ["fail", "pass", "pass"]


@pytest.mark.parametrize(("co", "cross"), [(X, 1j * Y), (X + 1j * Y, X - 1j * Y)], ids=["linear", "circular"])
def test_masks_on_the_co_and_cross_polar_levels(judged, co, cross):
    source = stored(lambda d: huygens(d, co + 0.1 * cross))
    masks = [{"phi": 45, "component": part, "upper": [[90, -5], [100, -5]]} for part in ("co", "cross")]
    values = [check["value"] for check in judged(source=source, masks=masks)[1]]
    assert values == pytest.approx(20 * np.log10(np.array([0.5, 0.05]) / np.hypot(1, 0.1)), abs=1e-3)
    levels = stored(huygens, has_phase=False)
    assert verdicts(judged(source=levels, masks=masks)[1]) == ["unknown"] * 2


def test_an_input_that_cannot_be_read_fails_the_lot_and_keeps_its_row(cli):
    Path("limits.toml").write_text(scan_with(limits=[{"metric": "directivity_dbi", "min": 4}]))
    outcome = cli("metrics", "lost.cut", stored(huygens), "--setup", "limits.toml", "-o", "m.csv", "--json")
    summary = json.loads(outcome.out)
    assert (outcome.status, summary["verdict"], summary["runs"][1]["verdict"]) == (2, "fail", "pass")
    lost, found = csv.DictReader(Path("m.csv").read_text().splitlines())
    assert "cannot read" in lost["warnings"] and (lost["verdict"], found["verdict"]) == ("", "pass")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"limits": [{"metric": "directivity", "min": 3}]}, "did you mean directivity_dbi"),
        ({"limits": [{"metric": "sidelobe_db", "max": 20}]}, "limits[1].max: sidelobe_db is never above zero"),
        ({"limits": [{"metric": "beam_efficiency", "min": 80}]}, '"80 %"'),
        ({"limits": [{"metric": "beamwidth_deg", "min": "3 dB"}]}, "not a unit of angle"),
        ({"limits": [{"metric": "beamwidth_deg"}]}, "add min, max or both"),
        ({"limits": [{"metric": "peak_phi_deg", "min": 355, "max": 5}]}, "min = -5"),
        ({"limits": [{"metric": "directivity_dbi", "min": 3, "plane": "E"}]}, "belong to a plane"),
        ({"limits": [{"metric": "directivity_dbi", "min": 3, "states": "b"}]}, "there is no such state"),
        ({"masks": [{"upper": [[10, 20], [90, 20]]}]}, "are negative"),
        ({"masks": [{"upper": [[90, -20], [10, -20]]}]}, "must rise"),
        ({"masks": [{"upper": [10, -20]}]}, "points of angle and level"),
        ({"masks": [{"theta": 90, "phi": 0, "upper": [[0, -1], [1, -1]]}]}, "along one cut"),
    ],
)
def test_a_limit_that_could_mislead_is_refused(cli, tables, message):
    Path("scan.toml").write_text(scan_with(**tables))
    outcome = cli("plan", "scan.toml")
    assert outcome.status == 2 and message in outcome.err
