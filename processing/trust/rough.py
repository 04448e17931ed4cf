"""What the stated errors would do to a pattern, where they cannot be passed through a fit."""

from collections.abc import Collection
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, length
from ..fitting.scene import Scene
from ..patterns.compare import level_of_difference
from ..patterns.far_field import FarField
from ..transforms.gauge import MOST_DIRECTIONS, SLIGHT
from .tolerances import TERMS, stated


def rough_terms(scene: Scene, far_field: FarField, among: Collection[str] = TERMS) -> dict[str, float]:
    """Squared error levels. A misalignment turns or shifts the pattern; the rest change it by a share of their size."""
    sizes = {key: size for key, size in stated(scene).items() if key in among}
    terms = dict.fromkeys((TERMS[key] for key in sizes), 0.0)
    if sizes:
        shares, slopes = _shares(scene), cache(lambda: _slopes(scene, far_field))
        for key, size in sizes.items():
            terms[TERMS[key]] += (size * (shares[key] if key in shares else slopes()[key])) ** 2
    return terms


def _shares(scene: Scene) -> dict[str, float]:
    """Typical of what the same errors do when passed through the fit of a smaller scan."""
    seen = min(1.0, (scene.setup.aut_radius or 0) / float(scene.distances.min()))
    power = np.abs(scene.readings.values) ** 2
    mixed = float(np.sqrt(power[scene.axes.second].sum() * power[~scene.axes.second].sum()) / power.sum())
    shares = {
        "probe_twist": 1.0,
        "probe_pointing": 0.2 * seen,
        "probe_pattern": 0.3 * seen,
        "reflections": 0.3,
        "imbalance": mixed,
        "imbalance_phase": mixed,
        "cable_flex": 0.3,
    }
    return shares if scene.axes.kind == "plane" else shares | {"distance": 0.1 * scene.k * seen**2}


def _slopes(scene: Scene, far_field: FarField) -> dict[str, float]:
    """The error level for each radian or metre."""
    directions, kind = far_field.valid_directions(), scene.axes.kind
    directions = directions[:: 1 + len(directions) // MOST_DIRECTIONS]
    if not len(directions):
        return dict.fromkeys(TERMS, 0.0)
    pattern = far_field.measured(far_field.vectors(directions), directions)

    def level(changed: Array) -> float:
        return float(10 ** (level_of_difference(changed, pattern) / 20) / SLIGHT)

    def turned(axis: Array) -> float:
        turn = Rotation.from_rotvec(SLIGHT * axis).as_matrix()
        return level(far_field.measured(far_field.vectors(directions @ turn) @ turn.T, directions))

    def delayed(path: Array) -> float:
        return scene.k * level(pattern * np.exp(1j * SLIGHT * path)[:, None])

    along, hinge, away = scene.axes.carriage[0].T
    spun = turned(np.eye(3)[2])
    if kind == "plane":
        shifted = (delayed(directions @ along) + delayed(directions @ hinge)) / 2
        return {"phi_zero": spun, "axis_zero": spun, "distance": delayed(directions @ away), "axis_offset": shifted / 2}
    # Half of an offset is taken to lengthen the path, and half to move the probe sideways.
    path = length(directions[:, :2]) if kind == "sphere" else directions @ along
    offset = float(np.hypot(delayed(path), spun / scene.distances.min())) / 2
    return {"phi_zero": spun, "axis_zero": turned(hinge), "axis_offset": offset}
