import numpy as np
import pytest

from acq import InputError, load_scan, load_setup, plan
from tests.helpers import SCANS, make_scan, scan_text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aut": {"raduis": 0.1}}, r"line 3: aut.raduis: unknown key; did you mean radius\?"),
        ({"grid": {"polarizations": [0]}}, r"grid.polarizations: unknown key; did you mean polarisations\?"),
        ({"swep": {}}, r"swep: unknown key; did you mean sweep\?"),
        ({"grid": {"polarisations": []}}, "grid.polarisations: the list is empty; give at least one"),
        ({"grid": {"polarisations": [0, 180]}}, "grid.polarisations: two are the same"),
        ({"aut": {"radius": "160"}}, 'aut.radius: "160" has no unit; write it as in "160 mm"'),
        ({"aut": {"radius": 160}}, 'aut.radius: 160 has no unit.*"160 mm"'),
        ({"sweep": {"frequencies": [2.4]}}, r'sweep.frequencies\[1\]: 2.4 has no unit.*"2.4 GHz"'),
        ({"aut": {"radius": "3 GHz"}}, "'GHz' is not a unit of length; use one of m, cm, mm"),
        ({"aut": {"radius": "1,234 mm"}}, "decimals or thousands"),
        ({"aut": {"radius": -0.1}}, "aut.radius: -0.1 must be above zero"),
        ({"aut": {"center": [0, 0]}}, r"aut.center\[3\]: missing"),
        ({"grid": {"kind": "sperical"}}, r"grid.kind: 'sperical' is not known; did you mean spherical\?"),
        ({"grid": {"distance": None}}, "grid.distance: missing"),
        ({"grid": {"theta": [90, 10]}}, r"grid.theta: .*\[lowest, highest\]"),
        ({"grid": {"step": 1e-4}}, "grid.step: .* the limit is 5,000,000"),
        ({"aut": {"radius": None}}, r"grid.step: missing; give it, or give \[aut\] radius"),
        ({"sweep": {"start": 1e9}}, "sweep: give exactly one of"),
        ({"sweep": {"frequencies": None, "start": 1e9, "stop": 2e9}}, "sweep.points: missing"),
        (
            {"sweep": {"frequencies": None, "start": 2e9, "stop": 1e9, "points": 3}},
            "sweep.stop: lies below start",
        ),
        ({"sweep": {"frequencies": [1e9, 1e9]}}, "repeat or overlap"),
        ({"sweep": {"parameters": ["S21;*RST"]}}, "not an S-parameter"),
        ({"probe": {"model": "hugyens"}}, r"did you mean huygens\?"),
        ({"probe": {"waveguide": "WR90"}}, 'probe.waveguide: .*set model = "oewg"'),
        ({"rig": {"axes": {"rol": {}}}}, r"rig.axes.rol: .*did you mean roll\?"),
        (
            {"rig": {"axes": {"roll": {"speed": "5 mm/s"}}}},
            "rig.axes.roll.speed: 'mm/s' is not a unit of speed",
        ),
        ({"sim": {"echoes": [{"positon": [1, 0, 0]}]}}, r"sim.echoes\[1\].positon: unknown key"),
    ],
)
def test_mistakes_are_refused_with_key_and_cure(changes, message):
    with pytest.raises(InputError, match=message):
        plan(make_scan(**changes))


def test_units_are_converted():
    scan = make_scan(aut={"radius": "2 in", "center": ["1,5 cm", "-3mm", 0.1]}, grid={"step": "0.1 rad"})
    assert (scan.file.aut.radius, scan.file.aut.center) == (0.0508, (0.015, -0.003, 0.1))
    assert scan.grid.step == pytest.approx(5.729578)


@pytest.mark.parametrize(
    ("sweep", "ghz"),
    [
        ({"start": "1 GHz", "stop": "2000 MHz", "points": 3}, [1, 1.5, 2]),
        ({"frequencies": ["5.8 GHz", 2.4e9]}, [2.4, 5.8]),
        (
            {
                "segments": [
                    {"start": 1e9, "stop": 2e9, "points": 2},
                    {"start": 5e9, "stop": 6e9, "points": 3},
                ]
            },
            [1, 2, 5, 5.5, 6],
        ),
    ],
)
def test_sweeps(sweep, ghz):
    assert make_scan(sweep={"frequencies": None} | sweep).file.sweep.to_sweep().freq_hz == pytest.approx(
        np.array(ghz) * 1e9
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    text = scan_text().upper().replace("DISTANCE", 'STEP = "10°"\nDISTANCE').replace("\n", "\r\n")
    (tmp_path / "scan.toml").write_bytes(text.encode(encoding))
    assert load_scan(tmp_path / "scan.toml").grid == make_scan(grid={"step": 10}).grid


def test_broken_toml_and_missing_files(tmp_path):
    (tmp_path / "bad.toml").write_text("[aut]\nradius = 160 mm\n")
    with pytest.raises(InputError, match=r"not valid TOML.*line 2.*quotes"):
        load_setup(tmp_path / "bad.toml")
    with pytest.raises(InputError, match="cannot read"):
        load_scan(tmp_path / "absent.toml")


def test_a_scan_file_serves_as_a_setup_and_its_sim_section_is_not_read(tmp_path):
    (tmp_path / "scan.toml").write_text((SCANS / "planar.toml").read_text() + "nonsense = 1\n")
    setup = load_setup(tmp_path / "scan.toml")
    assert (setup.aut_radius, setup.probe.width) == (0.06, pytest.approx(0.02286))
