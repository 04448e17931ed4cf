import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acq import InputError, load_samples, read_pattern, true_pattern, write_pattern
from acq.formats.pattern_files.table import read as read_pattern_table
from acq.formats.sample_table import write_sample_table
from tests.helpers import make_scan, simulate

TABLE = """freq_hz,x_m,y_m,z_m,pol_x,pol_y,pol_z,aut_az_deg,re,im
2e9,1.5,0,0,0,0,1,90,0.5,-0.25
1e9,1.5,0,0,0,0,1,0,1,2
1e9,1.5,0,0,0,0,1,90,3,4
"""
PATTERN = "freq_hz,theta_deg,phi_deg,etheta_re,etheta_im,ephi_re,ephi_im\n1e9,30,0,1,2,,\n1e9,-30,0,3,4,,\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "samples.csv").write_bytes(text.encode(encoding))
    return load_samples(tmp_path / "samples.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Messung für Horn\n\n" + TABLE.replace(",", ";").replace(".", ",") + ";;;;\n", "cp1252"),
        (TABLE.upper().replace(",", " , "), "utf-8"),
    ],
)
def test_rows_in_any_order_and_any_dialect(tmp_path, text, encoding):
    samples = read(tmp_path, text, encoding)
    assert list(samples.freq_hz) == [1e9, 2e9]
    np.testing.assert_array_equal(samples.values, [[3 + 4j, 0.5 - 0.25j], [1 + 2j, np.nan]])
    assert samples.probe.look[0] == pytest.approx([-1, 0, 0])
    assert samples.aut.rotation[0, :, 0] == pytest.approx([0, 1, 0])


def test_a_repeated_pose_is_another_sample(tmp_path):
    assert list(read(tmp_path, TABLE + "1e9,1.5,0,0,0,0,1,0,7,0\n").values[:, 0]) == [3 + 4j, 1 + 2j, 7]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pol_y,", "pole,", "line 1: the header lacks pol_y"),
        ("aut_az_deg", "aut_az", r"unknown column aut_az; did you mean aut_az_deg\?"),
        ("aut_az_deg", "re", "two columns called re"),
        ("0,1,2", "0,1,two", "line 3: im is 'two'"),
        ("0,1,2", "0,1", "line 3: 9 values under 10 columns"),
        ("2e9,1.5", "2e9,", "line 2: x_m has no value"),
        ("2e9", "#DIV/0!", "line 2: freq_hz is '#DIV/0!'"),
        ("2e9", "2.4", "line 2: freq_hz is below 1 kHz"),
        ("0,0,1,0,1", "0,0,0,0,1", "line 3: pol_x, pol_y, pol_z are all zero"),
    ],
)
def test_bad_tables_name_the_line_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TABLE.replace(old, new))


def test_samples_round_trip_with_aut_pose_and_channel(tmp_path):
    scan = make_scan(grid={"step": 45}, sweep={"frequencies": [1e9, 3e9]}, rig={"probes": [{}, {"facing": "outward"}]})
    samples = simulate(scan)[0]
    write_sample_table(samples, tmp_path / "out.csv")
    back = load_samples(tmp_path / "out.csv")
    assert np.array_equal(back.values, samples.values)
    assert np.array_equal(back.channel, samples.channel)
    assert back.aut.rotation == pytest.approx(samples.aut.rotation, abs=1e-14)
    assert back.probe.rotation == pytest.approx(samples.probe.rotation, abs=1e-14)


def test_pattern_round_trips_exactly_with_empty_components(tmp_path):
    pattern = true_pattern(make_scan(), step_deg=30)
    pattern.e_phi[:] = np.nan
    pattern.valid[0, 2] = False
    write_pattern(pattern, tmp_path / "p.csv")
    back = read_pattern(tmp_path / "p.csv")
    assert (tmp_path / "p.csv").read_text().splitlines()[1].endswith(",,,1")
    assert np.array_equal(back.e_theta, pattern.e_theta)
    assert np.array_equal(back.valid, pattern.valid)
    assert np.isnan(back.e_phi).all()


def test_negative_theta_and_contradictions():
    pattern = read_pattern_table(PATTERN.encode(), "p.csv")
    assert (list(pattern.phi_deg), list(pattern.e_theta[0, 0])) == ([0, 180], [1 + 2j, -3 - 4j])
    with pytest.raises(InputError, match=r"line 2: .*again"):
        read_pattern_table((PATTERN + "1e9,30,360,5,5,,\n").encode(), "p.csv")


@given(st.integers(0, len(PATTERN)), st.integers(0, 6), st.binary(max_size=6))
def test_a_damaged_pattern_is_read_or_refused_cleanly(at, cut, junk):
    data = PATTERN.encode()
    try:
        assert read_pattern_table(data[:at] + junk + data[at + cut :], "p.csv").valid.size
    except InputError as error:
        assert "p.csv" in str(error)
