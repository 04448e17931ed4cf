"""Methods that compare several probes or distances: incoming waves split from outgoing ones, and the rank-one SVD."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, decibels, dot, length, unit, white
from ..directions import spiral
from ..errors import DataError
from ..fitting.algebra import energy
from ..fitting.aut import AutFit
from ..fitting.scene import Scene
from ..fitting.treatment import Budget, Treatment
from ..geometry.lattice import cluster
from ..geometry.rings import find_rings
from ..sampling import essential_order, full_order
from ..transforms.choose import EXACT_RINGS
from ..transforms.expansion import Expansion
from ..transforms.gauge import Gauge
from ..transforms.iterative import NotConverged
from ..transforms.outcome import Outcome
from ..transforms.ring_system import RingSystem
from ..transforms.uncertainty import DRAWS, expected_error, median_error
from ..waves.modes import Modes

HIGHEST_RING_ORDER = 130
HIGHEST_DENSE_ORDER = 32
MADE_UP_ECHOES = 8  # one near a pole does far less harm than one near the equator


def has_outward_probe(scene: Scene) -> bool:
    poses = scene.readings.poses
    return scene.probe.has_boresight and bool(np.mean(dot(poses.look, unit(poses.position - scene.center)) > 0.3) > 0.1)


def surfaces(scene: Scene) -> Array | None:
    """A label for each sample, if they lie on two to twelve spheres, cylinders or planes."""
    x, y, z = scene.readings.poses.position.T
    for distance in (np.sqrt(x * x + y * y + z * z), np.hypot(x, y), z):
        labels = cluster(scene.k * distance, 0.1)
        if labels is not None and labels.max() < 12 and np.bincount(labels).min() > 8:
            return labels if labels.max() else None
    return None


def multiprobe(scene: Scene) -> Treatment:
    require_outward_probe(scene)
    return split(scene, "multiprobe")


def multidistance(scene: Scene) -> Treatment:
    _require_surfaces(scene, "multidistance")
    if scene.readings.aut_moves:  # the room then has no fixed field in the AUT's frame
        return Treatment(outcome=scene.plain, steps={"multidistance": "solved all distances together"})
    return split(scene, "multidistance")


def split(scene: Scene, method: str) -> Treatment:
    """Fit the room's whole field, as standing waves, beside the AUT's modes (Yinusa 5.3)."""
    radius, readings, k = scene.radius_outside(method), scene.readings, scene.k
    if readings.aut_moves:
        raise DataError(
            f"{method} needs an AUT that stands still, so that the room's field does too; use the centres method"
        )
    order = essential_order(k * (float(length(readings.poses.position).max()) + scene.probe.radius)) + 2
    unexplained = 10 ** ((scene.plain.residual_db or -20) / 10) * float(np.mean(np.abs(readings.values) ** 2))
    steps = {method: "split the waves that come in from the room off those that leave the AUT"}
    rings = find_rings(readings.poses, k, scene.probe.has_boresight, EXACT_RINGS)
    if rings and order <= HIGHEST_RING_ORDER:
        origin = rings.frame[:, 2] * (scene.center @ rings.frame[:, 2])
        reach = radius + float(length(scene.center - origin))
        # Harmonics beyond the AUT's own cannot disturb it, but left out they would pass for noise.
        top = min(order, int(np.pi / rings.densest_step - 0.5 + 1e-3))
        aut = Expansion.of_sphere(k, reach, Modes.up_to(max(top, full_order(k * reach)), top), origin, rings.frame)
        room = _standing(k, Modes.up_to(order, top), rings.frame)
        some = readings.poses[:: 1 + len(readings) // 200]
        powers = [float(np.sum(np.abs(one.rows(some, scene.probe)) ** 2)) for one in (aut, room)]
        share = unexplained / float(np.mean(np.abs(readings.values) ** 2))
        system = RingSystem(
            [aut, replace(room, scale=room.scale * np.sqrt(share * powers[0] / powers[1]))],
            rings,
            scene.probe,
            readings.values,
        )
        try:
            fit = system.fit()
            changes, misfits = zip(*(system.respond(rings, one, fit.ridge) for one in _echoes(scene).T), strict=True)
        except NotConverged:
            raise DataError(
                f"{method} needs whole circles of samples; finish the scan, or use the centres method"
            ) from None
        solution, covariance = system.first_part(fit)
        far_field = replace(scene.plain.far_field, vectors=partial(aut.far_field, solution))
        outcome = replace(
            scene.plain, far_field=far_field, transform="rings", residual_db=decibels(np.sqrt(fit.unexplained))
        )
        budget = Budget.of_residual(expected_error(far_field, aut, fit, covariance))
        left = float(np.mean(misfits)) / (len(readings) - fit.determined)
        budget = _with_room(budget, scene, outcome, aut, np.column_stack(changes), left)
        return Treatment(outcome=outcome, steps=steps, budget=budget)

    if order > HIGHEST_DENSE_ORDER:
        raise DataError(
            f"{method} on a scan this large needs exact circles about an axis of the AUT; use the centres method"
        )
    aut_fit = AutFit.of(scene, radius, method)
    model, columns = aut_fit.model, _standing(k, Modes.up_to(order), np.eye(3)).rows(readings.poses, scene.probe)
    model.add(columns, unexplained * len(columns) / float(np.sum(np.abs(columns) ** 2)))
    model.refit(4)
    outcome, noise = aut_fit.outcome(), white(np.random.default_rng(0), len(columns), DRAWS) * np.sqrt(model.noise)
    level_db = median_error(outcome.far_field, aut_fit.expansion, lambda: model.respond(noise).modes.T)
    response = model.respond(_echoes(scene))
    left = float(energy(response.residual).mean()) / model.spare
    budget = _with_room(Budget.of_residual(level_db), scene, outcome, aut_fit.expansion, response.modes, left)
    return Treatment(outcome=outcome, steps=steps, budget=budget)


def _echoes(scene: Scene) -> Array:
    """Made-up echoes from outside the scan, as columns, each with the power of the samples."""
    rng, reach = np.random.default_rng(0), 3 * float(length(scene.readings.probe.position).max())
    columns = np.column_stack([scene.read_dipoles(reach * way) @ white(rng, 3) for way in spiral(MADE_UP_ECHOES)])
    return columns * np.sqrt(energy(scene.readings.values) / energy(columns))


def _with_room(budget: Budget, scene: Scene, outcome: Outcome, aut: Expansion, changes: Array, left: float) -> Budget:
    """Waves of the room that are too fine for the step pass for the AUT's, and err in few directions, unlike noise.

    The made-up echoes cause those `changes` of the modes, and leave a residual of power `left`.
    """
    if not budget.terms:
        return budget
    before, after = (10 ** ((one.residual_db or 0) / 10) for one in (scene.plain, outcome))
    # The room is as loud as the split found it, unless it would then have left more of a residual.
    by_residual = after * float(np.mean(np.abs(scene.readings.values) ** 2)) / max(left, 1e-300)
    share = min(max(before - after, 0), by_residual)
    return budget.plus({"room": share * float(Gauge(outcome.far_field, aut)(changes).mean())})


def svd(scene: Scene) -> Treatment:
    """Each distance gives its own far field; what they have in common is the AUT's (Yinusa 7.2)."""
    labels = _require_surfaces(scene, "svd")
    fields = [scene.with_readings(scene.readings[labels == label]).plain.far_field for label in range(labels.max() + 1)]

    def supported(directions: Array) -> Array:
        return np.all([field.supported(directions) for field in fields], axis=0)

    directions = fields[0].valid_directions()
    if not len(directions := directions[supported(directions)]):
        raise DataError("svd needs directions that are valid at every distance; make each surface a whole scan")
    common = np.linalg.svd(np.array([field.vectors(directions).ravel() for field in fields]), full_matrices=False)[0][
        :, 0
    ]
    weights = common.conj() * common.mean()
    far_field = replace(
        fields[0],
        vectors=lambda directions: np.tensordot(weights, [field.vectors(directions) for field in fields], 1),
        supported=supported,
    )
    steps = {"svd": f"kept what the far fields of {len(fields)} distances have in common"}
    return Treatment(outcome=replace(scene.plain, far_field=far_field), steps=steps)


def _standing(k: float, modes: Modes, frame: Array) -> Expansion:
    """Equal weights make waves from all directions equally likely."""
    return Expansion(k, modes, np.ones(len(modes)), np.zeros(3), frame, standing=True)


def _require_surfaces(scene: Scene, method: str) -> Array:
    if (labels := surfaces(scene)) is None:
        raise DataError(f"{method} needs the same scan at several distances; give [grid] distance as a list")
    return labels


def require_outward_probe(scene: Scene) -> None:
    if not has_outward_probe(scene):
        raise DataError(
            'multiprobe needs a directive probe that faces away from the AUT; add one with facing = "outward"'
        )
