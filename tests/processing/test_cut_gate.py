import numpy as np
import pytest

from benchmarks.band_rooms import judge, scan_for
from benchmarks.echo_methods import measure
from processing.band.cut_gate import gate_for
from processing.band.gate import Gate
from processing.patterns.compare import level_of_difference
from tests.helpers import SCANS, make_scan, simulate

OFFICE = {"size": [5.5, 4.1, 2.7], "position": [0.2, 0.4, 0.2], "walls": "brick", "clutter": 1, "clutter_points": 30}


def cut(antenna, radius, **sim):
    return simulate(
        make_scan(
            aut={"radius": radius},
            rig={"kind": "turntable"},
            grid={"kind": "cut", "distance": 1.6, "step": 10, "polarisations": [0]},
            sweep={"frequencies": None, "start": 0.75e9, "stop": 1.25e9, "points": 81},
            sim={"aut": {"preset": antenna, "boresight": [1, 0, 0], "polarisation": [0, 0, 1]}, "noise": -65} | sim,
        )
    )


@pytest.mark.parametrize(("antenna", "radius"), [("tag", 0.07), ("panel", 0.22)])
def test_echoes_that_ring_with_the_antenna_are_removed_better_than_by_the_plain_gate(antenna, radius):
    (samples, setup), true = cut(antenna, radius, room=OFFICE, bounces=3), cut(antenna, radius)[0].values
    gate, columns = gate_for(samples[np.random.default_rng(0).permutation(len(samples))], setup), range(30, 51)

    def level(one):
        values = one.delays.filtered(samples, columns, one.direct)
        return np.mean([level_of_difference(values[:, [i]], true[:, [column]]) for i, column in enumerate(columns)])

    assert level(gate) < level(Gate(gate.delays)) - 4
    assert -6 < np.mean([10 * np.log10(gate.pattern_error(column)) for column in columns]) - level(gate) < 8


def test_without_a_room_the_plain_gate_stays():
    gate = gate_for(*cut("yagi", 0.16))
    assert gate.description == Gate(gate.delays, is_cut=True).description


def test_a_floors_echo_is_found_in_what_passes_for_ringing():
    none, auto, _ = judge(scan_for("floor", 306))
    assert np.median(auto - none) < -6


def test_a_yagis_ringing_is_not_taken_for_a_floor():
    none, auto, _ = judge(scan_for("floor", 310))
    assert np.max(auto - none) < 1


def test_loud_echoes_a_few_cells_late_are_no_ringing():
    assert measure(SCANS / "echoes/pencil.toml", ("auto",))[0] < -50
