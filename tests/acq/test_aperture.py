import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import acq
from acq.formats.sample_table import write_sample_table
from acq.scanfile.document import Document
from acq.scanfile.elements import parse_elements
from acq.scanfile.setup import build_setup, read_setup_sections
from acq.scanfile.setup_sections import SetupFile
from benchmarks.cables import boxed, pattern_of, with_cable
from processing import Elements, error_level
from sim import antennas
from tests.helpers import SCANS, make_scan, shared, simulate, write_scan

SQUARE = {"count": [2, 2], "spacing": ["55 mm", "60 mm"]}


def rows_of(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_the_shipped_array_shows_its_dead_and_its_detuned_element(cli):
    write_sample_table(simulate(acq.load_scan(SCANS / "array.toml"))[0], Path("samples.csv"))
    Path("setup.toml").write_text('[aut]\nelements = { count = [6, 4], spacing = ["5.9 mm", "5.9 mm"] }')
    outputs = ("-o", "array.svg", "-o", "array.csv", "-o", "field=field.csv")
    result = cli("aperture", "samples.csv", "--setup", "setup.toml", "--method", "none", *outputs)
    assert result.status == 0, result.err
    assert [line.split()[:1] + line.split()[4:5] for line in result.out.splitlines()[-2:]] == [
        ["9", "dead"],
        ["17", "detuned"],
    ]
    rows = rows_of("array.csv")
    assert [row["number"] for row in rows if row["status"] != "ok"] == ["9", "17"]
    assert (float(rows[1]["x_m"]), float(rows[1]["y_m"])) == pytest.approx((-1.5 * 0.0059, -1.5 * 0.0059))
    assert (float(rows[16]["correction_db"]), float(rows[16]["correction_deg"])) == pytest.approx((2, -40), rel=0.2)
    assert "dead: 9" in Path("array.svg").read_text("utf-8")
    assert max(float(row["level_db"]) for row in rows_of("field.csv")) == 0
    golden = parse_elements(Path("array.csv").read_bytes(), "array.csv")
    assert golden.level_db[8] < -30


def test_a_run_carries_its_file_of_positions_and_each_state_is_shown(cli, tmp_path):
    Path("ring.csv").write_text("x_m,y_m\n0,0\n0.06,0\n-0.03,0.05\n-0.03,-0.05\n")
    scan = write_scan(tmp_path, aut={"radius": 0.08, "elements": "ring.csv"}, sim={"aut": {"array": {}}, "noise": -70})
    states = '[[states]]\nname = "sound"\nport = 1\n[[states]]\nname = "broken"\nport = 2\n'
    scan.write_text(scan.read_text() + "[sim.states.broken.array]\ndead = [3]\n" + states)
    acq.run(acq.load_scan(scan), "run.h5", sim=True)
    Path("ring.csv").unlink()
    states = cli("aperture", "run.h5", "--method", "none", "-o", "elements.csv", "--json").json["states"]
    sound, broken = (state["frequencies"][0]["elements"] for state in states)
    assert [one["position_m"] for one in sound][1:3] == [[0.06, 0, 0], [-0.03, 0.05, 0]]
    assert [one["level_db"] for one in sound] == pytest.approx([0] * 4, abs=0.05)
    assert [one["status"] for one in broken] == ["ok", "ok", "dead", "ok"]
    assert rows_of("elements.broken.csv")[2]["status"] == "dead"


def test_a_cable_is_taken_out_of_a_pattern_file(cli):
    panel, size = boxed("panel")
    both, region = with_cable(panel, size, 2, np.random.default_rng(0))
    acq.write_pattern(pattern_of(both), "spoilt.cut")
    box, without = ",".join(f"{one * 1e3}mm" for one in size), ",".join(f"{high}:{low}" for low, high in region)
    outputs = ("-o", "clean.ffe", "--step", 4, "-o", "currents=box.png", "-o", "currents=box.csv")
    [entry] = cli(
        "aperture", "spoilt.cut", "--freq", "10 GHz", "--box", box, "--without", without, *outputs, "--json"
    ).json["frequencies"]
    assert error_level(acq.read_pattern("clean.ffe"), pattern_of(panel)) < -30
    assert (entry["elements"], entry["removed"]["level_db"]) == (None, pytest.approx(-10, abs=1))
    assert np.ptp(entry["currents"]["box_m"], axis=1) == pytest.approx(size)
    front = [row for row in rows_of("box.csv") if row["normal_z"] == "1"]
    assert {(float(row["z_m"]), row["mz_re"].lstrip("-")) for row in front} == {(round(size[2] / 2, 12), "0")}
    assert imread("box.png").std() > 0.05


def test_a_cut_of_a_row_of_elements_is_drawn_as_lines(cli):
    layout = Elements.lattice((6, 1), (0.018, 0))
    row = antennas.array(antennas.huygens(), layout.position_m, np.arange(6) != 1)
    acq.write_pattern(pattern_of(row, -60, 2, [0, 180]), "cut.csv")
    Path("setup.toml").write_text('[aut]\nelements = { count = [6, 1], spacing = ["18 mm", 0] }')
    [entry] = cli("aperture", "cut.csv", "--setup", "setup.toml", "-o", "row.svg", "--json").json["frequencies"]
    assert (entry["axes"][0], entry["resolution_m"][1]) == ([1, 0, 0], None)
    assert all(text in Path("row.svg").read_text("utf-8") for text in ("summed across the cut", "dead: 2"))


def test_the_measured_lens_horn_has_one_size_from_two_distances(cli):
    paths = [shared(f"public/lens_horn/Ku-band Plane {plane}.txt") for plane in ("00", "05")]
    near, far = (
        cli("aperture", path, "--freq", 12.4e9, "--method", "none", "--json").json["frequencies"][0] for path in paths
    )
    # Its half-power widths of 13.3° and 10.8° need at least 92 and 114 mm, which uniform apertures would have.
    assert near["size_m"] == pytest.approx([0.13, 0.15], abs=0.01)
    assert far["size_m"] == pytest.approx(near["size_m"], abs=min(far["resolution_m"]))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "pattern=in.csv"], "is an input"),
        (["-o", "a.txt"], "cannot tell which format"),
        (["-o", "currents=a.cut"], "cannot tell which format"),
        (["-o", "curents=a.png"], "did you mean currents"),
        (["-o", "elements=a.csv"], "give [aut] elements"),
        (["-o", "a.csv", "-o", "currents=a.csv"], "same name"),
        (["--distance", "1m"], "--distance is for a written pattern"),
        (["--distance", "1mm", "-o", "a.csv", "-o", "b.cut"], "does not clear"),
        (["--bare", "-o", "a.csv"], "--bare is for a picture"),
        (["--method", "gate"], "holds no samples"),
        (["--state", "left"], "has no states"),
        (["--plane", "front"], "names no plane"),
        (["--box", "60,40,10"], "has no unit"),
        (["--box", "6cm,4cm"], "must give x, y and z"),
        (["--without", "0:1,0:1,1"], "two ends"),
    ],
)
def test_bad_flags_get_one_message_and_write_nothing(cli, flags, message):
    acq.write_pattern(pattern_of(boxed("dipole")[0], step_deg=15), "in.csv")
    result = cli("aperture", "in.csv", *flags)
    assert (result.status, message in result.err) == (2, True), result.err
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aut": {"elements": SQUARE | {"count": [1, 1]}}}, r"aut\.elements\.count: that makes 1"),
        ({"aut": {"elements": SQUARE | {"spacing": [0.05, 0]}}}, "lie on each other"),
        ({"aut": {"elements": SQUARE | {"pitch": 1}}}, r"aut\.elements\.pitch: unknown key"),
        ({"aut": {"elements": [2, 2]}}, "give a file of positions"),
        ({"aut": {"elements": "none.csv"}}, "there is no file none.csv"),
        ({"sim": {"aut": {"array": {}}}}, "no elements to excite"),
        ({"aut": {"elements": SQUARE}, "sim": {"aut": {"array": {"dead": [5]}}}}, "only 4 elements"),
        ({"aut": {"elements": SQUARE}, "sim": {"aut": {"array": {}, "preset": "horn"}}}, "not both"),
        ({"aut": {"elements": SQUARE}, "sim": {"aut": {"boresight": [1, 0, 0]}}}, "settles this"),
    ],
)
def test_bad_elements_in_a_scan_file(changes, message):
    with pytest.raises(acq.InputError, match=message):
        simulate(make_scan(**changes))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x_mm,y_mm\n0,0\n5,0", "must name x_m, y_m"),
        ("x_m,y_m\n0,0\n55,0", "line 3: that is too far out"),
        ("x_m,y_m\n0,0\n0.1,0\n0,0", "elements 1 and 3 lie at the same place"),
        ("x_m,y_m,phase_deg\n0,0,\n0.1,0,5", "line 2: phase_deg has no value"),
        ("x_m,y_m,z_mm\n0,0,1\n0.1,0,5", "z_mm"),
    ],
)
def test_bad_files_of_positions(text, message):
    with pytest.raises(acq.InputError, match=message):
        parse_elements(text.encode(), "positions.csv")


def test_elements_travel_to_a_subscriber_only_if_there_are_any():
    assert "elements" not in read_setup_sections(make_scan().document).model_dump()["aut"]
    sent = read_setup_sections(make_scan(aut={"elements": SQUARE, "center": [0, 0, 0.01]}).document).model_dump()
    document = Document("stream", "")
    positions = build_setup(document.validate(SetupFile, sent), document).elements.position_m
    assert positions[:2] == pytest.approx(np.array([[-0.0275, -0.03, 0.01], [0.0275, -0.03, 0.01]]))
