import numpy as np
import pytest

from acq.planning.plan import plan
from acq.simulation import build_world
from benchmarks.ranges import RIG_ERROR_KEYS, ROOM_KEYS, has_room, random_range, stated_tolerances, without
from processing import process
from sim.clock import SimClock
from tests.helpers import make_scan, simulate, true_error


@pytest.mark.parametrize("seed", range(12))
def test_a_range_can_be_built_and_holds_its_antenna(seed):
    changes = random_range(seed)
    scan = make_scan(**changes)
    room = build_world(plan(scan), SimClock()).room
    assert np.abs(scan.file.sweep.to_sweep().freq_hz - 3e9).min() < 1
    assert np.linalg.norm(room.aut.position - scan.file.aut.center, axis=1).max() <= scan.file.aut.radius + 1e-9
    assert has_room(changes) == any((room.box, room.scatterers, room.mirrors))


@pytest.mark.parametrize("seed", [0, 6, 26, 42])
def test_without_its_room_and_errors_a_sphere_is_measured_to_about_its_noise(seed):
    changes = without(random_range(seed), ROOM_KEYS + RIG_ERROR_KEYS)
    scan = make_scan(**changes)
    assert true_error(scan, process(*simulate(scan), method="none", freq_hz=3e9), 6) < changes["sim"]["noise"] + 12


def test_tolerances_are_stated_for_the_errors_present_and_near_their_size():
    ratios = []
    for seed in range(20):
        sim, stated = random_range(seed)["sim"], stated_tolerances(seed)
        for key in ("probe_twist", "probe_pointing", "imbalance", "imbalance_phase", "cable_flex"):
            assert (key in sim) == (key in stated)
            ratios += [stated[key] / np.linalg.norm(sim[key])] if key in sim else []
        ratios += [10 ** ((stated[key] - sim[key]) / 20) for key in ("probe_pattern", "reflections") if key in sim]
    assert 0.7 <= min(ratios) < 0.9 < 1.3 < max(ratios) <= 1.5
