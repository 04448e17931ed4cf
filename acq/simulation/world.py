"""The simulated range as a whole: its room, its rig and its analyser."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from drivers.clock import Clock
from drivers.rigs.transforms import Array
from processing.directions import spiral
from sim.dipoles import LIGHT_SPEED
from sim.ringing import Antenna
from sim.room import Room
from sim.world import POSES_PER_PASS, AutState, Imperfections, World

from ..planning.plan import Plan
from ..scanfile.scan import Scan
from .antennas import efficiency_of, true_aut, true_probe
from .levels import amplitude, middle_hz
from .rig_errors import gain_errors, misalignment
from .room import build_room


def build_world(plan: Plan, clock: Clock, first_point: int = 0) -> World:
    """The antenna's states share one room, and one noise, which is reckoned from the strongest of them."""
    section, probe, path = plan.scan.file.sim, true_probe(plan.scan), plan.of_one_state()
    auts = [true_aut(plan.scan, state) for state in range(plan.scan.state_count)]
    room = build_room(path, auts[0].dipoles, probe.dipoles)
    rooms = [replace(room, aut=aut.dipoles) for aut in auts]
    needs_peak = section.noise is not None or section.leakage is not None or section.compression
    peak = max(_peak_signal(path, one) for one in rooms) if needs_peak else 0.0
    exact_peak = max(_exact_peak(path, one) for one in rooms) if section.reflections else 1.0
    imperfections = Imperfections(
        noise=peak * amplitude(section.noise),
        leakage=peak * amplitude(section.leakage),
        leakage_delay_s=section.leakage_delay,
        cable_delay_s=section.cable_delay,
        drift_db_per_hour=section.gain_drift,
        drift_deg_per_hour=section.phase_drift,
        position_error_m=section.position_error,
        angle_error_deg=section.angle_error,
        backlash_deg=section.backlash,
        compression=(amplitude(section.compression) - 1) / (peak or 1) ** 2,
        signal_lost_s=section.signal_lost,
        misalignment=misalignment(plan),
        gain_errors=tuple(gain_errors(path)),
        triple_pass=amplitude(section.reflections) / exact_peak**2,
        encoders=section.encoders,
    )
    states = [AutState(rooms[i], _response(plan.scan, i, aut, probe), aut.match) for i, aut in enumerate(auts)]
    return World(states, plan.rig, plan.values[first_point], imperfections, clock, [section.seed, first_point])


def _response(scan: Scan, state: int, aut: Antenna, probe: Antenna) -> Callable[[Array], Array]:
    """With an efficiency for the AUT, the signal is a true S21 by Friis's formula."""
    section, sweep_hz = scan.file.sim, np.sort(scan.file.sweep.to_sweep().freq_hz)
    level = np.full(len(sweep_hz), amplitude(-section.cable_loss))
    if (aut_efficiency := efficiency_of(scan, state)) is not None:
        level *= LIGHT_SPEED / sweep_hz / (4 * np.pi)
        for antenna, efficiency in ((aut, aut_efficiency), (probe, section.probe and section.probe.efficiency)):
            mean_power = [3 * np.mean(np.abs(antenna.dipoles.far_field(f, spiral(8000))) ** 2) for f in sweep_hz]
            level *= np.sqrt((efficiency or 1) * (1 - np.abs(antenna.match(sweep_hz)) ** 2) / np.array(mean_power))
    return lambda freq_hz: np.interp(freq_hz, sweep_hz, level)


def _peak_signal(plan: Plan, room: Room) -> float:
    """The strongest direct signal, from the true probe at the poses where the AUT's far field is strongest."""
    rows = np.random.default_rng(0).permutation(len(plan))[:20_000]
    poses = plan.rig.probe_in_aut_frame(plan.values[rows], plan.channel[rows])
    freq_hz, distance = middle_hz(plan.scan), np.linalg.norm(poses[:, :3, 3], axis=1)
    far = room.aut.far_field(freq_hz, poses[:, :3, 3] / distance[:, None])
    likely = np.argsort(np.abs(np.sum(far * poses[:, :3, 0], axis=1)) / distance)[-200:]
    return float(np.abs(room.direct(np.array([freq_hz]), poses[likely], np.eye(4))).max())


def _exact_peak(plan: Plan, room: Room) -> float:
    """The same from every pose. It is slower, but the triple pass goes as its cube, which a near miss would spoil."""
    freq_hz = np.array([middle_hz(plan.scan)])
    passes = (slice(start, start + POSES_PER_PASS) for start in range(0, len(plan), POSES_PER_PASS))
    poses = (plan.rig.poses(plan.values[rows], plan.channel[rows]) for rows in passes)
    return max(float(np.abs(room.direct(freq_hz, *pair)).max()) for pair in poses)
