"""Building the simulated range that a scan file's [sim] section describes."""

from collections.abc import Callable

import numpy as np

from drivers.clock import Clock
from drivers.rigs.transforms import Array, placed
from processing.directions import direction, frame_about, spiral, tangents
from processing.errors import DataError
from processing.patterns.pattern import Pattern, angle_grid, check_size
from processing.probes.measured import PatternProbe
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles
from sim.room import Mirror, Room, Visitor, scatterer
from sim.world import Imperfections, World

from .formats.patterns import parse_pattern
from .planning.plan import Plan
from .scanfile.document import Key
from .scanfile.grid_sections import CutGrid
from .scanfile.scan import Scan
from .scanfile.sim_sections import AntennaSection, DipoleSection

LARGEST_WAVELENGTHS = 60


def build_world(plan: Plan, clock: Clock, first_point: int = 0) -> World:
    section, room = plan.scan.file.sim, build_room(plan.scan)
    needs_peak = section.noise is not None or section.leakage is not None or section.compression
    peak = _peak_signal(plan, room) if needs_peak else 0.0
    imperfections = Imperfections(
        noise=peak * _amplitude(section.noise),
        leakage=peak * _amplitude(section.leakage),
        leakage_delay_s=section.leakage_delay,
        cable_delay_s=section.cable_delay,
        drift_db_per_hour=section.gain_drift,
        drift_deg_per_hour=section.phase_drift,
        position_error_m=section.position_error,
        angle_error_deg=section.angle_error,
        backlash_deg=section.backlash,
        channel_gains=tuple(_channel_gains(section.channel_imbalance, len(plan.rig.channels))),
        compression=(_amplitude(section.compression) - 1) / (peak or 1) ** 2,
        signal_lost_s=section.signal_lost,
        response=_response(plan.scan, room),
        reflection=section.aut.reflection,
        encoders=section.encoders,
    )
    return World(room, plan.rig, plan.values[first_point], imperfections, clock, [section.seed, first_point])


def build_room(scan: Scan) -> Room:
    section, aut = scan.file.sim, _aut(scan)
    rng = np.random.default_rng([section.seed, 1])
    scatterers = [scatterer(np.array(s.position), s.rcs, s.radius, rng) for s in section.scatterers]
    echo_sources, plates = None, scan.file.room.plates if section.plates is None else section.plates
    if section.echoes:
        peak = np.linalg.norm(aut.far_field(_middle_hz(scan), spiral(8000)), axis=1).max()
        echo_sources = _listed(section.echoes).moved(np.eye(4), peak)
    return Room(
        aut=aut,
        probe=_probe(scan),
        echo_sources=echo_sources,
        scatterers=Dipoles.joined(scatterers) if scatterers else None,
        visitors=tuple(
            Visitor(scatterer(np.array(v.position), v.rcs, v.radius, rng), v.arrives, v.leaves or np.inf)
            for v in section.visitors
        ),
        mirrors=tuple(Mirror(np.array(p.point), np.array(p.normal), p.to_plate().reflection) for p in plates),
        bounces=section.bounces,
    )


def true_pattern(scan: Scan, *, freq_hz: float | None = None, step_deg: float = 2.0, probe: bool = False) -> Pattern:
    """The far field of the simulated AUT, or of the simulated probe, alone in free space."""
    frequencies = scan.file.sweep.to_sweep().freq_hz if freq_hz is None else np.array([freq_hz])
    return sample_truth(scan, frequencies, *angle_grid(step_deg), probe=probe)


def sample_truth(scan: Scan, freq_hz: Array, theta_deg: Array, phi_deg: Array, probe: bool = False) -> Pattern:
    check_size(len(freq_hz), theta_deg, phi_deg)
    antenna = _probe(scan) if probe else _aut(scan)
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
    directions = direction(theta, phi)
    fields = np.array([antenna.far_field(f, directions.reshape(-1, 3)).reshape(directions.shape) for f in freq_hz])
    e_theta, e_phi = (np.sum(fields * tangent, axis=-1) for tangent in tangents(theta, phi))
    return Pattern(freq_hz, theta_deg, phi_deg, e_theta, e_phi, np.ones(e_theta.shape, bool))


def _response(scan: Scan, room: Room) -> Callable[[Array], Array]:
    """With an efficiency for the AUT, the signal is a true S21 by Friis's formula."""
    section, sweep_hz = scan.file.sim, np.sort(scan.file.sweep.to_sweep().freq_hz)
    level = np.full(len(sweep_hz), _amplitude(-section.cable_loss))
    if section.aut.efficiency is not None:
        level *= LIGHT_SPEED / sweep_hz / (4 * np.pi)
        for antenna, own in ((room.aut, section.aut), (room.probe, section.probe or AntennaSection(reflection=0))):
            mean_power = [3 * np.mean(np.abs(antenna.far_field(f, spiral(8000))) ** 2) for f in sweep_hz]
            level *= np.sqrt((own.efficiency or 1) * (1 - own.reflection**2) / np.array(mean_power))
    return lambda freq_hz: np.interp(freq_hz, sweep_hz, level)


def _from_pattern(scan: Scan, name: str, key: Key) -> Dipoles:
    """Dipoles that radiate the file's pattern at the middle of the sweep."""
    try:
        fitted = PatternProbe(parse_pattern(scan.document.attachment(name, key), name)).dipoles(_middle_hz(scan))
    except DataError as error:
        raise scan.document.error(key, str(error).replace("probe pattern", "pattern")) from None
    if fitted.warnings:
        raise scan.document.error(key, "dipoles within two wavelengths of its origin cannot radiate it; list dipoles")
    return Dipoles.of(fitted.position, fitted.electric, -fitted.magnetic)


def _channel_gains(imbalance_db: float, count: int) -> Array:
    """They belong to the range, so they are the same whatever the seed."""
    return np.exp(np.random.default_rng(0).normal(size=(count, 2)) @ [1, 1j] * imbalance_db * np.log(10) / 20)


def _amplitude(level_db: float | None) -> float:
    return 0.0 if level_db is None else 10 ** (level_db / 20)


def _middle_hz(scan: Scan) -> float:
    freq_hz = scan.file.sweep.to_sweep().freq_hz
    return float(freq_hz[0] + freq_hz[-1]) / 2


def _peak_signal(plan: Plan, room: Room) -> float:
    """The strongest direct signal, from the true probe at the poses where the AUT's far field is strongest."""
    rows = np.random.default_rng(0).permutation(len(plan))[:20_000]
    poses = plan.rig.probe_in_aut_frame(plan.values[rows], plan.channel[rows])
    freq_hz, distance = _middle_hz(plan.scan), np.linalg.norm(poses[:, :3, 3], axis=1)
    far = room.aut.far_field(freq_hz, poses[:, :3, 3] / distance[:, None])
    likely = np.argsort(np.abs(np.sum(far * poses[:, :3, 0], axis=1)) / distance)[-200:]
    return max(float(abs(room.direct(np.array([freq_hz]), pose, np.eye(4))[0])) for pose in poses[likely])


def _listed(sections: tuple[DipoleSection, ...]) -> Dipoles:
    return Dipoles.joined(
        [
            Dipoles.of(
                d.position,
                **{d.kind: np.array(d.direction) * _amplitude(d.level) * np.exp(1j * np.radians(d.phase))},
            )
            for d in sections
        ]
    )


def _antenna(scan: Scan, section: AntennaSection, radius: float | None, key: Key) -> Dipoles:
    if section.dipoles:
        return _listed(section.dipoles)
    if section.pattern:
        return _from_pattern(scan, section.pattern, (*key, "pattern"))
    fixed = {
        "yinusa-horn": antennas.yinusa_horn,
        "yinusa-probe": antennas.yinusa_probe,
        "dipole": antennas.dipole,
        "huygens": antennas.huygens,
    }
    if section.preset in fixed:
        return fixed[section.preset]()
    freq_hz = _middle_hz(scan)
    radius = section.radius or radius or LIGHT_SPEED / freq_hz
    if section.preset in ("random", "flat-array"):
        make = antennas.random_antenna if section.preset == "random" else antennas.flat_array
        return make(radius, np.random.default_rng([scan.file.sim.seed, 2, "probe" in key]))
    if radius * freq_hz / LIGHT_SPEED > LARGEST_WAVELENGTHS:
        raise scan.document.error(
            key, f"a horn of over {LARGEST_WAVELENGTHS} wavelengths' radius is too slow; list dipoles"
        )
    return antennas.horn(radius, freq_hz)


def _aut(scan: Scan) -> Dipoles:
    """Presets are aimed at the scan: along +x and upright for scans round the z axis, and otherwise along +z."""
    section = scan.file.sim.aut
    about_z = scan.grid.kind in ("cylindrical", "plates") or (isinstance(scan.grid, CutGrid) and scan.grid.phi is None)
    sideways = about_z and not section.dipoles and not section.pattern
    boresight = np.array(section.boresight or ((1.0, 0, 0) if sideways else (0, 0, 1.0)))
    polarisation = np.array(section.polarisation or ((0, 0, 1.0) if abs(boresight[2]) < 0.7 else (1.0, 0, 0)))
    if abs(boresight @ polarisation) > 0.99:
        raise scan.document.error(("sim", "aut", "polarisation"), "lies along the boresight; turn it across")
    pose = placed(section.position or scan.file.aut.center, frame_about(boresight, polarisation))
    return _antenna(scan, section, scan.file.aut.radius, ("sim", "aut")).moved(pose)


def _probe(scan: Scan) -> Dipoles:
    """Without [sim.probe], the probe is truly what [probe] says it is."""
    if scan.file.sim.probe:
        return _antenna(scan, scan.file.sim.probe, None, ("sim", "probe"))
    section, freq_hz = scan.file.probe, _middle_hz(scan)
    if section.model == "oewg":
        width = section.aperture[0] or 0.75 * LIGHT_SPEED / freq_hz
        return antennas.waveguide(width, section.aperture[1] or width / 2, freq_hz)
    if section.model not in ("dipole", "huygens"):
        raise scan.document.error(
            ("sim", "probe"),
            'missing; a probe given by a pattern file needs a model here, such as preset = "yinusa-probe"',
        )
    return antennas.dipole() if section.model == "dipole" else antennas.huygens()
