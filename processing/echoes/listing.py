"""From fitted centres to a list of the objects in the room."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array, decibels, unit
from ..fitting.algebra import energy, inner
from ..fitting.aut import AutFit
from ..fitting.images import images_in
from ..fitting.mirrors import image_rows
from ..fitting.treatment import SAME_OBJECT, Echo
from .centres import Centre, Locator
from .paths import Kind

ELSEWHERE = np.radians(30)
RULED_OUT = 5  # of what a rival leaves, over what the best direction does
RIVAL = 0.85  # a direction elsewhere that explains this much as well leaves the true one open
WEAKEST_DB = -30  # relative to the strongest, below which an entry is more likely that one's misfit


def objects_of(locator: Locator) -> list[tuple[Centre, Array]]:
    """For each, its strongest centre and the signal of all."""
    scene = locator.paths.scene
    placeable = [
        (centre, centre.block.signal)
        for centre in locator.centres
        if centre.block and (centre.kind is not Kind.SOURCE or scene.probe_moves)
    ]
    objects: list[tuple[Centre, Array]] = []
    for centre, signal in sorted(placeable, key=lambda pair: -np.linalg.norm(pair[1])):
        same = [
            i for i, (other, _) in enumerate(objects) if unit(other.point) @ unit(centre.point) > np.cos(SAME_OBJECT)
        ]
        if same:
            objects[same[0]] = (objects[same[0]][0], objects[same[0]][1] + signal)
        else:
            objects.append((centre, signal))
    return objects


def list_echoes(locator: Locator, direct: Array) -> list[Echo]:
    echoes = []
    for centre, signal in objects_of(locator):
        has_direction = centre.is_given or (not centre.has_twin and direction_shows(locator, centre, signal))
        has_range = has_direction and (centre.is_given or range_shows(locator, centre, signal))
        echoes.append(make_echo(centre.point if has_direction else None, has_range, _level_db(signal, direct)))
    return echoes


def image_echoes(fit: AutFit) -> list[Echo]:
    if not fit.plates:
        return []
    scene, some = fit.scene, np.random.default_rng(0).permutation(len(fit.scene.readings))[:1000]
    images = image_rows(fit.expansion, scene.readings[some], scene.probe, fit.plates)
    points = (motion[:3] @ [*scene.center_in_room.mean(axis=0), 1] for motion, _ in images_in(fit.plates))
    direct = fit.direct[some]
    return [
        make_echo(p, True, _level_db(rows @ fit.model.solution, direct)) for p, rows in zip(points, images, strict=True)
    ]


def make_echo(point: Array | None, has_range: bool, level_db: float, extra_path_m: float | None = None) -> Echo:
    direction = position = None
    if point is not None:
        (x, y, z), (u, v, w) = point.round(4).tolist(), unit(point).tolist()
        direction, position = (u, v, w), (x, y, z) if has_range else None
    return Echo(direction=direction, position_m=position, level_db=round(level_db, 1), extra_path_m=extra_path_m)


def ranked(echoes: Iterable[Echo]) -> tuple[Echo, ...]:
    ordered = sorted(echoes, key=lambda echo: -echo.level_db)
    return tuple(echo for echo in ordered if echo.level_db > ordered[0].level_db + WEAKEST_DB)


def share_explained(locator: Locator, kind: Kind, point: Array, signal: Array) -> float:
    columns = locator.paths.columns(kind, point)
    gram, projection = inner(columns, columns), inner(columns, signal)
    damped = gram + 1e-4 * (np.trace(gram).real + 1e-300) * np.eye(len(gram))
    return float(np.vdot(projection, np.linalg.solve(damped, projection)).real / energy(signal))


def direction_shows(locator: Locator, centre: Centre, signal: Array, is_measured: bool = False) -> bool:
    """An antenna that is alike all round, or on both sides, sends the same echo from several directions.

    If the signal `is_measured`, and not itself a fit, a rival that leaves far more of it is ruled out too.
    """
    middle, kind = locator.paths.middle, centre.kind

    def share(point: Array) -> float:
        is_elsewhere = unit(point - middle) @ unit(centre.point - middle) < np.cos(ELSEWHERE)
        return share_explained(locator, kind, point, signal) if is_elsewhere else 0.0

    own = share_explained(locator, kind, centre.point, signal)
    rival = max(locator.searcher.peaks(kind, signal, 12, apart=ELSEWHERE / 2), key=share, default=None)
    if rival is None or share(rival) < RIVAL * own / 2:
        return True
    best = locator.placer.optimise(rival, share, 1.0, 25)[0]
    return best < RIVAL * own or (is_measured and 1 - best > RULED_OUT * max(1 - own, 1e-3))


def range_shows(locator: Locator, centre: Centre, signal: Array) -> bool:
    """Whether the same direction explains the signal clearly worse from twice as far."""
    middle = locator.paths.middle
    here, further = (
        share_explained(locator, centre.kind, middle + f * (centre.point - middle), signal) for f in (1, 2)
    )
    return further < 0.97 * here and (here - further) * float(energy(signal)) > 20 * locator.model.noise


def _level_db(signal: Array, direct: Array) -> float:
    return decibels(float(np.linalg.norm(signal) / np.linalg.norm(direct)))
