"""The simulated AUT and probe."""

from dataclasses import replace

import numpy as np

from drivers.rigs.transforms import Array, placed
from processing.directions import direction, frame_about
from processing.errors import DataError
from processing.probes.measured import PatternProbe
from processing.setup import Elements
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles
from sim.ringing import Antenna, resonant, steady
from sim.waveguide import waveguide
from sim.wires import WIRE_ANTENNAS, wire_antenna

from ..formats.patterns import parse_pattern
from ..scanfile.document import Key
from ..scanfile.elements import elements_of
from ..scanfile.grid_sections import CutGrid
from ..scanfile.scan import Scan
from ..scanfile.sim_sections import AntennaSection, ArraySection, DipoleSection, SimAutSection
from .levels import amplitude, middle_hz

LARGEST_WAVELENGTHS = 60
FAN_DEG = 25.0  # to either side, for states that [sim.states] leaves out
OF_ANY_ANTENNA = {"boresight", "polarisation", "position", "efficiency"}


def true_aut(scan: Scan, state: int = 0) -> Antenna:
    """Presets are aimed at the scan: along +x and upright for scans round the z axis, and otherwise along +z."""
    section, key = _aut_in(scan, state)
    about_z = scan.grid.kind in ("cylindrical", "plates") or (isinstance(scan.grid, CutGrid) and scan.grid.phi is None)
    is_array = _is_array(scan, section, key)
    sideways = about_z and not (section.dipoles or section.pattern or is_array)
    boresight = np.array(section.boresight or ((1.0, 0, 0) if sideways else (0, 0, 1.0)))
    polarisation = np.array(section.polarisation or ((0, 0, 1.0) if abs(boresight[2]) < 0.7 else (1.0, 0, 0)))
    if abs(boresight @ polarisation) > 0.99:
        raise scan.document.error((*key, "polarisation"), "lies along the boresight; turn it across")
    pose = placed(section.position or scan.file.aut.center, frame_about(boresight, polarisation))
    own = _array(scan, section.array or ArraySection(), pose[:3, :3], (*key, "array")) if is_array else None
    antenna = _antenna(scan, section, scan.file.aut.radius, key, own)
    dipoles, beam = antenna.dipoles.moved(pose), boresight
    if section.steer:
        beam = direction(*np.radians(section.steer))
    elif len(scan.states) > 1 and key == ("sim", "aut"):
        angle = np.radians(np.linspace(-FAN_DEG, FAN_DEG, len(scan.states))[state])
        beam = pose[:3, :3] @ [0, np.sin(angle), np.cos(angle)]
    delay = (dipoles.position - pose[:3, 3]) @ (beam - boresight)
    return antenna._replace(dipoles=replace(dipoles, lag=dipoles.lag + delay))


def _is_array(scan: Scan, section: SimAutSection, key: Key) -> bool:
    if section.array and scan.file.aut.elements is None:
        raise scan.document.error((*key, "array"), "there are no elements to excite; give [aut] elements")
    if scan.file.aut.elements is None or section.preset or section.dipoles or section.pattern:
        return False
    for name in sorted(section.model_fields_set & {"radius", "boresight"}):
        raise scan.document.error((*key, name), "[aut] elements settles this for an array; remove it")
    return True


def _excitations(scan: Scan, elements: Elements, section: ArraySection, key: Key) -> Array:
    """Before any steering."""
    offset = elements.position_m[:, :2] - (elements.position_m[:, :2].min(0) + elements.position_m[:, :2].max(0)) / 2
    edge = amplitude(-section.taper)
    taper = np.prod(edge + (1 - edge) * np.cos(np.pi / 2 * offset / np.abs(offset).max(0).clip(1e-9)), axis=1)
    level_db, phase_deg = np.random.default_rng([scan.file.sim.seed, 11]).normal(size=(2, len(elements)))
    level_db = level_db * section.level_spread + (0 if elements.level_db is None else elements.level_db)
    phase_deg = phase_deg * section.phase_spread + (0 if elements.phase_deg is None else elements.phase_deg)
    for name, numbers in (("dead", section.dead), ("detuned", [one.element for one in section.detuned])):
        if max(numbers, default=0) > len(elements):
            raise scan.document.error((*key, name), f"there are only {len(elements)} elements; count them from 1")
    for fault in section.detuned:
        level_db[fault.element - 1] += fault.level
        phase_deg[fault.element - 1] += fault.phase
    taper[[number - 1 for number in section.dead]] = 0
    return taper * 10 ** (level_db / 20) * np.exp(1j * np.radians(phase_deg))


def _array(scan: Scan, section: ArraySection, turn: Array, key: Key) -> Dipoles:
    """In a frame that `turn` takes to the AUT's, so that a polarisation turns each element and not the lattice."""
    elements = elements_of(scan.file.aut, scan.document)
    assert elements is not None
    element = antennas.ELEMENTS[section.element](LIGHT_SPEED / middle_hz(scan))
    positions = (elements.position_m - scan.file.aut.center) @ turn
    return antennas.array(element, positions, _excitations(scan, elements, section, key) / len(elements))


def _aut_in(scan: Scan, state: int) -> tuple[SimAutSection, Key]:
    """A state that describes another antenna keeps only the place of the common one."""
    common, name = scan.file.sim.aut, scan.states[state].lower() if scan.states else ""
    if (own := scan.file.sim.states.get(name)) is None:
        return common, ("sim", "aut")
    kept = OF_ANY_ANTENNA if own.preset or own.dipoles or own.pattern else common.model_fields_set
    kept = kept - {"preset", "dipoles", "pattern", "radius"} if own.array else kept
    inherited = {key: getattr(common, key) for key in kept - own.model_fields_set}
    return own.model_copy(update=inherited), ("sim", "states", name)


def efficiency_of(scan: Scan, state: int) -> float | None:
    return _aut_in(scan, state)[0].efficiency


def true_probe(scan: Scan, top_hz: float = 0.0) -> Antenna:
    """Without [sim.probe] and probe_pattern, it is truly what [probe] says, over the sweep and up to `top_hz`."""
    section = scan.file.sim
    probe = (
        _antenna(scan, section.probe, None, ("sim", "probe")) if section.probe else steady(_declared(scan, top_hz), 0)
    )
    if section.probe_pattern is None:
        return probe
    level, rng = amplitude(section.probe_pattern), np.random.default_rng([section.seed, 5])
    return probe._replace(dipoles=antennas.with_pattern_error(probe.dipoles, level, middle_hz(scan), rng))


def listed(sections: tuple[DipoleSection, ...]) -> Dipoles:
    return Dipoles.joined(
        [
            Dipoles.of(
                d.position,
                **{d.kind: np.array(d.direction) * amplitude(d.level) * np.exp(1j * np.radians(d.phase))},
            )
            for d in sections
        ]
    )


def _antenna(
    scan: Scan, section: AntennaSection, radius: float | None, key: Key, own: Dipoles | None = None
) -> Antenna:
    if section.preset in WIRE_ANTENNAS:
        return wire_antenna(WIRE_ANTENNAS[section.preset], middle_hz(scan))
    dipoles = own or _dipoles(scan, section, radius, key)
    if section.q is None:
        return steady(dipoles, section.reflection)
    return resonant(dipoles, section.q, middle_hz(scan), np.random.default_rng([scan.file.sim.seed, 3, "probe" in key]))


def _dipoles(scan: Scan, section: AntennaSection, radius: float | None, key: Key) -> Dipoles:
    if section.dipoles:
        return listed(section.dipoles)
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
    freq_hz = middle_hz(scan)
    radius = section.radius or radius or LIGHT_SPEED / freq_hz
    if section.preset in ("random", "flat-array"):
        make = antennas.random_antenna if section.preset == "random" else antennas.flat_array
        return make(radius, np.random.default_rng([scan.file.sim.seed, 2, "probe" in key]))
    if section.preset == "sparse-array":
        return antennas.sparse_array(radius)
    if radius * freq_hz / LIGHT_SPEED > LARGEST_WAVELENGTHS:
        raise scan.document.error(
            key, f"a horn of over {LARGEST_WAVELENGTHS} wavelengths' radius is too slow; list dipoles"
        )
    return antennas.horn(radius, freq_hz)


def _from_pattern(scan: Scan, name: str, key: Key) -> Dipoles:
    """Dipoles that radiate the file's pattern at the middle of the sweep."""
    try:
        fitted = PatternProbe(parse_pattern(scan.document.attachment(name, key), name)).dipoles(middle_hz(scan))
    except DataError as error:
        raise scan.document.error(key, str(error).replace("probe pattern", "pattern")) from None
    if fitted.warnings:
        raise scan.document.error(key, "dipoles within two wavelengths of its origin cannot radiate it; list dipoles")
    return Dipoles.of(fitted.position, fitted.electric, -fitted.magnetic)


def _declared(scan: Scan, top_hz: float) -> Dipoles:
    section, freq_hz = scan.file.probe, middle_hz(scan)
    if section.model == "oewg":
        width = section.aperture[0] or 0.75 * LIGHT_SPEED / freq_hz
        top_hz = max(top_hz, float(scan.file.sweep.to_sweep().freq_hz[-1]))
        return waveguide(width, section.aperture[1] or width / 2, freq_hz, top_hz)
    if section.model not in ("dipole", "huygens"):
        raise scan.document.error(
            ("sim", "probe"),
            'missing; a probe given by a pattern file needs a model here, such as preset = "yinusa-probe"',
        )
    return antennas.dipole() if section.model == "dipole" else antennas.huygens()
