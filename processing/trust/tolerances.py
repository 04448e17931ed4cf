"""What the errors that the user states, and the scan cannot show, would do to the samples."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict

import numpy as np

from ..arrays import Array
from ..directions import Z
from ..fitting.reader import Motion, Reader
from ..fitting.scene import Scene
from ..geometry.polarisation import Polarisation
from ..rig.alignment import freedoms, twist
from ..rig.explanations import DB, flexing, triple_passes
from ..setup import Tolerances

# Each tolerance's line of the budget.
TERMS = {
    "probe_twist": "probe",
    "probe_pointing": "probe",
    "probe_pattern": "probe",
    "reflections": "probe",
    "distance": "alignment",
    "axis_zero": "alignment",
    "phi_zero": "alignment",
    "axis_offset": "alignment",
    "imbalance": "alignment",
    "imbalance_phase": "alignment",
    "cable_flex": "drift",
}
WIDENING = 0.5 / (1 - np.cos(np.radians(30)))  # half of a probe's pattern error is taken to be in its width
# The share of an offset that moves the phase centre. On a plane, the probe beside its line does so too.
ALONG_THE_SCAN = {"cylinder": 0.8, "plane": 0.5}


def stated(scene: Scene) -> dict[str, float]:
    """As radians, metres and ratios of amplitude."""
    given = {key: size for key, size in asdict(scene.setup.tolerances or Tolerances()).items() if size is not None}
    return {key: _natural(key, size) for key, size in given.items() if key in TERMS}


def _natural(key: str, size: float) -> float:
    if key in ("probe_pattern", "reflections"):
        return 10 ** (-abs(size) / 20)
    return size if key in ("distance", "axis_offset") else size / DB if key == "imbalance" else float(np.radians(size))


def not_included(scene: Scene, shows_imbalance: bool = False, among: Collection[str] = TERMS) -> tuple[str, ...]:
    is_known = shows_imbalance or not (
        scene.plain.far_field.polarisation is Polarisation.BOTH or scene.axes.second.any()  # the axes take longer
    )
    missing = (key for key in TERMS if key in among and key not in stated(scene))
    return tuple(key for key in missing if not (is_known and key.startswith("imbalance")))


def perturbations(scene: Scene, signal: Array, reader: Callable[[], Reader]) -> Iterator[tuple[str, Array]]:
    """Columns, each of which is one way for an error of the stated size to be."""
    axes, poses = scene.axes, scene.readings.poses
    upright = np.broadcast_to(Z, axes.pivot.shape)
    # These only turn the pattern, which no scan can show.
    motions = {"probe_twist": [twist(axes)], "phi_zero": [Motion(upright, axes.pivot)]}
    if axes.kind not in ("sphere", "cylinder"):
        motions["axis_zero"] = [Motion(axes.carriage[:, :, 2], axes.pivot)]
    if axes.kind in ALONG_THE_SCAN:
        motions["axis_offset"] = [Motion(axes.carriage[:, :, 0] * ALONG_THE_SCAN[axes.kind])]
    for freedom in freedoms(axes):
        motions.setdefault(freedom.tolerance, []).append(freedom.motion)

    for key, size in stated(scene).items():
        if not size:
            continue
        if key in motions:
            columns = np.column_stack([reader().slope(motion, size) for motion in motions[key]])
        elif key == "probe_pattern":  # a squint, of that size 30° off the axis, and a wider beam, which no fit shows
            ahead = reader().slope(Motion(poses.rotation[:, :, 2]), WIDENING * size / scene.k)
            yield TERMS[key], 1j * (ahead - np.vdot(signal, ahead) / np.vdot(signal, signal) * signal)[:, None]
            across = (Motion(poses.rotation[:, :, axis]) for axis in (0, 1))
            columns = np.column_stack([1j * reader().slope(motion, 2 * size / scene.k) for motion in across])
        elif key == "reflections":
            columns = size * triple_passes(signal)
        elif key == "cable_flex":
            columns = 1j * size * flexing(axes) * signal[:, None]
        else:
            columns = (size * axes.second * signal * (1j if key == "imbalance_phase" else 1))[:, None]
        yield TERMS[key], columns
