"""Echoes in levels over a band: less of them where a room shows, and nothing done where none does."""

import subprocess
import sys

import numpy as np
import pytest

import acq
from benchmarks.level_bands import error_db, judge, of_closed_forms, without_phase
from processing import process
from processing.levels.limits import NEEDS_PHASE, ONLY_REDUCED
from tests.helpers import shared

SEEDS = range(7000, 7020)


def judged(has_room):
    return map(np.hstack, zip(*(judge(*of_closed_forms(seed, has_room)) for seed in SEEDS), strict=True))


def test_ringing_and_moving_beams_are_no_room():
    _, acted = judged(has_room=False)
    assert not acted.any()


def test_auto_is_never_a_decibel_worse_and_the_gate_gains_more():
    (none, auto, gate), acted = judged(has_room=True)
    assert np.max(auto - none) < 1
    assert np.median((none - auto)[acted[1]]) > 0.5
    assert np.sum(none - gate) > np.sum(none - auto)


def test_the_result_says_what_was_done_and_none_leaves_the_levels_alone():
    cases = (of_closed_forms(seed, has_room=True) for seed in SEEDS)
    samples, truth = next(case for case in cases if judge(*case)[1][1, 10])
    middle = len(samples.freq_hz) // 2
    none, auto = (process(samples, method=name, freq_hz=samples.freq_hz[middle]) for name in ("none", "auto"))
    assert (none.warnings[0], auto.warnings[0]) == (NEEDS_PHASE, ONLY_REDUCED)
    assert ["averaging" in one.frequencies[0].steps for one in (none, auto)] == [False, True]
    before, after = (one.pattern(None).levels[0, 0] for one in (none, auto))
    assert before == pytest.approx(np.abs(samples.values[:, middle]), rel=1e-12)
    assert np.linalg.norm(after - before) > 0
    assert error_db(after, truth[:, middle]) == pytest.approx(judge(samples, truth)[0][1, 10])


@pytest.mark.slow
@pytest.mark.parametrize("antenna", ["yagi", "tag", "panel"])
def test_wire_antennas_in_full_wave_rooms(antenna, tmp_path):
    cuts = {}
    for room in ("free", "office", "semi"):
        subprocess.run([sys.executable, shared("rooms/measure.py"), room, antenna, "cut", tmp_path], check=True)
        cuts[room] = without_phase(acq.load_samples(tmp_path / "samples.csv"))
        (none, auto, gate), acted = judge(cuts[room], np.abs(cuts["free"].values))
        assert acted.any() == (room == "office")
        assert np.max(auto - none) < 1
        assert room != "office" or np.median((none - gate)[acted[2]]) > 0
