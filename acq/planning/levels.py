"""Scans with a receiver that reads no phase. What could not be processed is refused before a night is spent."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.geometry.total_power import total_weights
from processing.levels.limits import COARSEST_DEG, NEEDS_PHASE, why_near, why_unusable
from processing.poses import Poses

from ..scanfile.scan import Scan
from .wiring import ANALYSER, Hookup

MOST_STOPS = 20_000  # that are looked at
NEED_PHASE = ("target_error", "accuracy", "mountings", "zone_radius")  # of [grid]


def is_levels_only(scan: Scan, hookup: Hookup) -> bool:
    """A lab's own driver can say so only once it is loaded."""
    receiver = hookup.instruments[ANALYSER].driver_class if ANALYSER in hookup.instruments else None
    return scan.file.sweep.levels_only or bool(getattr(receiver, "levels_only", False))


def polarisations(scan: Scan) -> Array:
    """The distinct ones, in radians."""
    turns = np.add.outer(scan.grid.polarisations, [probe.pol for probe in scan.file.rig.probes])
    return np.radians(np.unique(turns % 180))


def check_keys(scan: Scan) -> None:
    error, file = scan.document.error, scan.file
    asked = [("grid", key) for key in NEED_PHASE if getattr(scan.grid, key, None)]
    asked += [("calibration", key) for key in ("zone", "filter") if getattr(file.calibration, key)]
    for key in asked:
        raise error(key, "this needs phase, and the scan is levels only; remove it, or use a network analyser")
    if scan.grid.kind == "plates":
        raise error(("grid", "kind"), 'plates need phase, and the scan is levels only; use "cut" or "spherical"')
    angle = polarisations(scan)
    if len(angle) > 1 and not total_weights(angle, np.zeros(len(angle), int))[1].all():
        problem = 'without phase, only two at right angles can be summed; use ["0 deg", "90 deg"], or one alone'
        raise error(("grid", "polarisations"), problem)
    if len(angle) > 1 and scan.grid.continuous:
        problem = "without phase, both polarisations must be read in the same directions; scan in steps, or one alone"
        raise error(("grid", "continuous"), problem)
    if reason := why_unusable(scan.method, len(scan.file.sweep.to_sweep().freq_hz) > 1):
        raise error(("echoes", "method"), reason)


def level_warnings(scan: Scan, rig: Rig, stops: Array, steps: dict[str, float]) -> list[str]:
    """Raises InputError unless the levels will be a far field's."""
    some, aut = stops[:: 1 + len(stops) // MOST_STOPS], scan.file.aut
    poses = np.concatenate([rig.probe_in_aut_frame(some, np.full(len(some), i)) for i in range(len(rig.channels))])
    for freq_hz in scan.file.sweep.to_sweep().freq_hz[[-1, 0]].tolist():
        if reason := why_near(Poses(poses[:, :3, 3], poses[:, :3, :3]), np.array(aut.center), aut.radius, freq_hz):
            raise scan.document.error(("grid",), reason)
    if scan.grid.kind == "spherical" and all(steps.values()) and max(steps.values()) > 1.001 * COARSEST_DEG:
        raise scan.document.error(("grid", "step"), f"a sphere of levels only needs {COARSEST_DEG} deg or less")
    unchecked = ["without [aut] radius, it cannot be checked that this is the far field, as levels alone need"]
    return [NEEDS_PHASE, *unchecked * (aut.radius is None)]
