"""Python gives what the command line gives."""

import json
from pathlib import Path

import numpy as np
import pytest

import echorange as er

LIMITS = """
[[limits]]
metric = "peak_gain_dbi"
min = "30 dBi"
[[masks]]
name = "rear"
phi = 0
upper = [[150, -10], [180, -10]]
"""


def same(ours, theirs):
    """As JSON, to the last digits that the number of threads may change."""
    rounded = [json.loads(json.dumps(one), parse_float=lambda text: round(float(text), 3)) for one in (ours, theirs)]
    assert rounded[0] == rounded[1]


def test_plan_forecast_and_check(cli, example):
    planned = er.plan(example["scan"])
    printed = cli("plan", "scan.toml", "--room", "hall", "--json").json
    same(planned.summary() | {"forecast": planned.forecast("hall"), "calibration": None}, printed)
    same(er.check(example["scan"], sim=True), cli("check", "scan.toml", "--sim", "--json").json)


def test_gain_metrics_and_limits(cli, example):
    Path("limits.toml").write_text(Path("scan.toml").read_text() + LIMITS)
    in_dbi = er.with_gain(example["result"], "range.csv")
    ours = er.metrics(in_dbi, "ours.csv", run=example["run"], setup="limits.toml")
    theirs = cli(
        "process", "horn.h5", "--gain", "range.csv", "--setup", "limits.toml", "--json", "-o", "gain.h5", "--step", 10
    )
    assert theirs.status == 3 and [one["verdict"] for one in ours["limits"]] == ["fail", "pass"]
    same(ours, json.loads(theirs.out))
    assert np.allclose(in_dbi.pattern(10).e_theta, er.read_pattern("gain.h5").e_theta, rtol=1e-5, atol=1e-6)
    assert Path("ours.csv").read_text().splitlines()[1].startswith("horn.h5,")
    same(er.gain(in_dbi, "range.csv"), cli("gain", "horn.h5", "--calibration", "range.csv", "--json").json)
    same(er.metrics(er.read_pattern("gain.h5")), cli("metrics", "gain.h5", "--json").json)


def test_a_calibration_that_cannot_hold_is_warned_of_once(example):
    Path("range.csv").write_text("freq_hz,system_gain_db\n2e9,0\n4e9,0\n")
    in_dbi = er.with_gain(example["result"], "range.csv")
    for said in (in_dbi.warnings, er.metrics(in_dbi)["warnings"], er.gain(in_dbi, "range.csv")["warnings"]):
        assert sum("above 100 %" in text for text in said) == 1


def test_a_standard_measured_against_itself_has_its_own_gain(example):
    Path("known.csv").write_text("freq_ghz,gain_dbi\n2,11\n4,11\n")
    made = er.gain_calibration("comparison", "new.csv", example["result"], known="known.csv")
    assert "taken to be matched" in made["warnings"][0]
    assert er.with_gain(example["result"], "new.csv").at("3 GHz").peak_gain_dbi == pytest.approx(11)


def test_compare_and_convert(cli, example):
    patterns = example["result"].pattern(15), er.true_pattern(example["scan"], step_deg=15)
    for pattern, name in zip(patterns, ("a.h5", "b.h5"), strict=True):
        er.write_pattern(pattern, name)
    same(er.compare(*patterns), cli("compare", "a.h5", "b.h5", "--json").json | {"warnings": []})
    er.write_samples(example["run"].samples(), "ours.csv")
    assert cli("convert", "horn.h5", "-o", "theirs.csv").status == 0
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()


def test_strings_with_units_mean_what_numbers_do(example):
    run, result = example["run"], example["result"]
    setup = er.Setup(aut_radius="3 cm", aut_center=("0 mm", 0, "0 in"), probe=er.HuygensProbe())
    assert setup == run.setup()
    again = er.process(run.samples("3000 MHz"), setup, freq_hz=["3e9"])
    assert np.allclose(again.pattern("0.5235987755982988 rad").e_phi, result.pattern(30).e_phi)
    assert er.plot(result, freq_hz="3 GHz", view="cut", cut="phi=0", span_deg="90°", range_db="30 dB").axes


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("result.at('3 mm')", "freq_hz: 'mm' is not a unit of frequency"),
        ("result.at('2.45')", 'write the unit, as in "2.45 GHz"'),
        ("result.pattern('fine')", "step_deg: 'fine' is not a"),
        ("er.Setup(aut_radius='-3 mm')", "positive"),
        ("er.run('scan.toml', 'new.h5', sim=True)", "load_scan"),
        ("er.process(run.samples(), 'scan.toml')", "load_setup"),
        ("er.write_pattern(result, 'horn.csv')", "result.pattern()"),
        ("er.process(run)", "run.samples()"),
        ("er.compare(result, result)", "result.pattern()"),
        ("er.metrics(run)", "a Result or a Pattern"),
        ("er.metrics(result, 'range.txt')", ".xlsx"),
        ("er.with_gain(er.process(result.pattern(30)), 'range.csv')", "has its own level"),
        ("er.gain(result, 'range.csv', 'range.csv')", "would lose it"),
        ("er.gain_calibration('direct', 'range.csv', known='k.csv', cable=0)", "already exists"),
        ("er.gain_calibration('three-antenna', 'new.csv', result, result, run, cable=0)", "no Touchstone file"),
        ("er.write_samples(run.samples(), 'horn.h5')", "end horn.h5 in .csv"),
        ("er.write_report(result, 'horn.h5', run)", "end horn.h5 in .html"),
        ("run.to_network(10**6)", "no sample 1000000"),
        ("run.samples()[:0].plot()", "no samples at 3 GHz"),
    ],
)
def test_a_wrong_argument_gets_its_cure_and_loses_nothing(example, call, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises((er.InputError, er.DataError), match=words):
        eval(call, example)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
