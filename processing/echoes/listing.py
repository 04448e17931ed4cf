"""From fitted centres to a list of the objects in the room."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, decibels, length, unit
from ..sampling import SPEED_OF_LIGHT
from .centres import Centre, Locator
from .delays import Gate
from .joint import inner
from .paths import Kind
from .treatment import Echo

SAME_OBJECT = np.radians(15)
WEAKEST_DB = -30  # relative to the strongest


def list_echoes(locator: Locator, direct: Array, path_of: Callable[[Array], float] | None = None) -> list[Echo]:
    """`path_of` gives the extra path, in metres, of the echo that a signal belongs to."""
    scene = locator.paths.scene
    placeable = [
        (centre, centre.block.signal)
        for centre in locator.centres
        if centre.block and centre.kind is not Kind.LEAKAGE and (centre.kind is not Kind.SOURCE or scene.probe_moves)
    ]
    objects: list[tuple[Centre, Array]] = []
    for centre, signal in sorted(placeable, key=lambda pair: -np.linalg.norm(pair[1])):
        same = [i for i, (other, _) in enumerate(objects) if _is_same_object(other, centre)]
        if same:
            objects[same[0]] = (objects[same[0]][0], objects[same[0]][1] + signal)
        else:
            objects.append((centre, signal))

    echoes = []
    for centre, signal in objects:
        position = centre.point if centre.is_given or _range_shows(locator, centre, signal) else None
        if position is None and path_of:
            position = _on_ellipsoid(locator, centre, path_of(_unlike_the_rest(locator, centre, signal)))
        echoes.append(make_echo(centre.point if position is None else position, position is not None, signal, direct))
    return echoes


def _unlike_the_rest(locator: Locator, centre: Centre, signal: Array) -> Array:
    """The part of a signal that no other object shares, so that a stronger one's delay is not taken for its own."""
    others = [
        other.block.signal
        for other in locator.centres
        if other.block and (other.kind is Kind.LEAKAGE or not _is_same_object(other, centre))
    ]
    rest = np.reshape(others, (-1, len(signal))).T
    return signal - rest @ np.linalg.lstsq(rest, signal)[0]


def _is_same_object(one: Centre, other: Centre) -> bool:
    return bool(unit(one.point) @ unit(other.point) > np.cos(SAME_OBJECT))


def make_echo(point: Array, has_range: bool, signal: Array, direct: Array) -> Echo:
    (x, y, z), (u, v, w) = point.round(4).tolist(), unit(point).tolist()
    level_db = decibels(float(np.linalg.norm(signal) / np.linalg.norm(direct)))
    return Echo(direction=(u, v, w), position_m=(x, y, z) if has_range else None, level_db=round(level_db, 1))


def ranked(echoes: list[Echo]) -> tuple[Echo, ...]:
    strongest = max((echo.level_db for echo in echoes), default=0)
    return tuple(sorted((e for e in echoes if e.level_db > strongest + WEAKEST_DB), key=lambda echo: -echo.level_db))


def extra_path(gate: Gate, signal: Array) -> float:
    """Adding the traces up in the pattern of one echo leaves that echo's delay."""
    summed = (signal.conj() @ gate.delays.traces)[None]
    rest = summed - gate.direct(summed, range(summed.shape[1]))
    delay, power = gate.delays.profile(rest)
    return float(delay[np.argmax(power)] * SPEED_OF_LIGHT)


def _range_shows(locator: Locator, centre: Centre, signal: Array) -> bool:
    """Whether the same direction explains the signal clearly worse from twice as far."""
    middle = locator.paths.middle

    def explained(factor: float) -> float:
        columns = locator.paths.columns(centre.kind, middle + factor * (centre.point - middle))
        gram, projection = inner(columns, columns), inner(columns, signal)
        return float(
            np.vdot(projection, np.linalg.solve(gram + 1e-4 * np.trace(gram).real * np.eye(len(gram)), projection)).real
        )

    here, further = explained(1), explained(2)
    return further < 0.97 * here and here - further > 20 * locator.model.noise


def _on_ellipsoid(locator: Locator, centre: Centre, extra: float) -> Array:
    middle = locator.paths.middle
    probe, toward = locator.paths.scene.readings.probe.position - middle, unit(centre.point - middle)
    total = extra + float(length(probe).mean())
    return middle + toward * (total**2 - np.mean(length(probe) ** 2)) / (2 * (total - probe.mean(axis=0) @ toward))
