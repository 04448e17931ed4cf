import numpy as np
import pytest

from processing import DataError, IncrementalSolver, error_level, process
from processing.transforms.expansion import Expansion
from tests.helpers import make_scan, simulate

JITTERED = {"sim": {"angle_error": 0.5, "noise": -60}}
SCANS = {
    "rings": {"sim": {"noise": -60}},
    "least-squares": JITTERED,
    "planar": {"aut": {"radius": None}, "grid": {"kind": "planar", "x": [-0.4, 0.4], "y": [-0.4, 0.4]}},
    "cylindrical": {"aut": {"radius": None}, "grid": {"kind": "cylindrical", "z": [-0.4, 0.4], "step": 10}},
    "cut": {"grid": {"kind": "cut", "distance": 5, "step": 2}},
}


@pytest.mark.parametrize("transform", SCANS)
def test_last_result_equals_the_batch_one_in_any_order(transform):
    samples, setup = simulate(make_scan(**SCANS[transform]))
    solver = IncrementalSolver(setup, method="none")
    for index, rows in enumerate(np.array_split(np.random.default_rng(3).permutation(len(samples)), 9)):
        solver.update(samples[rows])
        if index == 6:
            assert solver.result().frequencies[0].samples < len(samples)
    streamed, batch = solver.result(), process(samples, setup, method="none")
    assert streamed.frequencies[0].transform == transform
    assert error_level(streamed.pattern(10), batch.pattern(10)) < -140
    assert np.array_equal(streamed.pattern(10).valid, batch.pattern(10).valid)


def test_each_sample_enters_the_equations_once(monkeypatch):
    samples, setup = simulate(make_scan(**JITTERED))
    worked, rows = [], Expansion.rows
    monkeypatch.setattr(
        Expansion, "rows", lambda self, poses, probe: worked.append(len(poses)) or rows(self, poses, probe)
    )
    solver = IncrementalSolver(setup, method="none")
    for start in range(0, len(samples), 272):
        solver.update(samples[start : start + 272])
        solver.result()
    assert worked == [272] * 4


def test_result_before_any_sample_and_a_changed_sweep_are_refused():
    samples, setup = simulate(make_scan())
    solver = IncrementalSolver(setup, method="none")
    with pytest.raises(DataError, match="no samples yet"):
        solver.result()
    solver.update(samples)
    with pytest.raises(DataError, match="other frequencies"):
        solver.update(simulate(make_scan(sweep={"frequencies": [2e9]}))[0])
