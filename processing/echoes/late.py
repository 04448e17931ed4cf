"""The sources of what a gate removes. That is free of the antenna, so they show whatever the AUT's mounting."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, decibels, length, unit
from ..band.gate import Gate
from ..errors import DataError
from ..fitting.aut import QUICK_UNKNOWNS, AutFit, is_small
from ..fitting.basis import DenseBasis
from ..fitting.joint import JointModel
from ..fitting.scene import Scene
from ..fitting.treatment import Echo
from ..readings import Column, Readings
from ..samples import Samples
from ..sampling import SPEED_OF_LIGHT
from ..setup import Setup
from .arrivals import ALIKE, Arrival, from_the_room, share_of
from .centres import Centre, Locator
from .listing import direction_shows, make_echo, objects_of, range_shows, ranked, share_explained
from .paths import Kind, Paths

MOST_ECHOES = 8
MOST_LOCATED = 3  # each takes about a second
MOST_SAMPLES = 1200  # from which a direction is judged
SAME_AS_DIRECT = 0.9  # an echo with the direct path's own pattern may come from the floor, behind the probe, or a cable


def late_echoes(gate: Gate, some: Samples, setup: Setup, transform: str) -> tuple[Echo, ...]:
    """The room is the same at every frequency, so it is searched at one, in the samples that the gate learnt from."""
    delays, some, column = gate.delays, some[gate.delays.whole], gate.middle
    direct = gate.direct(delays.traces, [column])[:, 0] / delays.advance[:, column]
    arrivals, rows = from_the_room(gate, some, direct), np.random.default_rng(0).permutation(len(some))[:MOST_SAMPLES]
    distinct = [one for one in arrivals if one.is_distinct][:MOST_ECHOES]
    paths = _paths(Column.of(some.freq_hz, column, direct).readings(some), setup, transform, rows) if distinct else None
    if paths and paths.scene.probe_moves and (located := _by_place(paths, gate, arrivals, direct, rows)):
        return ranked(located)
    echoes = []
    for place, one in enumerate(distinct):
        is_worth_it = place < MOST_LOCATED and share_of(one.signal, direct[:, None]) < SAME_AS_DIRECT
        point = _source(paths, one, rows) if paths and is_worth_it and not paths.scene.probe_moves else None
        echoes.append(make_echo(point, True, decibels(one.power**0.5), round(one.extra_m, 3)))
    return ranked(echoes)


def _paths(gated: Readings, setup: Setup, transform: str, rows: Array) -> Paths | None:
    try:
        scene = Scene.of(gated, setup, transform)
        fit = AutFit.fitting_size(scene)
    except DataError:  # too large an AUT, or a probe that is not known at this frequency
        return None
    few = replace(scene, readings=scene.readings[rows])
    is_affordable = is_small(fit.expansion, few, QUICK_UNKNOWNS) or not scene.readings.aut_moves
    return Paths(few, fit.expansion, fit.model.solution) if is_affordable else None


def _locator(paths: Paths, signal: Array) -> Locator:
    return Locator(JointModel(DenseBasis(np.zeros((len(signal), 0), complex)), signal), paths, follows_model=False)


def _source(paths: Paths, arrival: Arrival, rows: Array) -> Array | None:
    """To a probe that stands still, each object has one delay."""
    locator = _locator(paths, signal := arrival.signal[rows])
    centre = locator.best_candidate()[1]
    if not centre.is_tied or share_explained(locator, centre.kind, centre.point, signal) < ALIKE:
        return None
    return _at_range(paths, centre, arrival.extra_m) if direction_shows(locator, centre, signal, True) else None


def _by_place(paths: Paths, gate: Gate, arrivals: list[Arrival], direct: Array, rows: Array) -> list[Echo]:
    """To a probe that moves, an object's delay changes, so all that came late is searched together."""
    locator, delays = _locator(paths, np.sum([one.signal[rows] for one in arrivals], axis=0)), gate.delays
    locator.search(MOST_LOCATED)
    echoes = []
    for centre, signal in objects_of(locator):
        # Adding the traces up in the pattern of one echo leaves that echo's delay.
        summed = ((signal * delays.advance[rows, gate.middle]).conj() @ delays.traces[rows])[None]
        delay, power = delays.profile(summed - gate.direct(summed, range(summed.shape[1])))
        extra_m = float(delay[np.argmax(power)] * SPEED_OF_LIGHT)
        point = centre.point if range_shows(locator, centre, signal) else _at_range(paths, centre, extra_m)
        level_db = decibels(float(np.linalg.norm(signal) / np.linalg.norm(direct[rows])))
        is_placed = direction_shows(locator, centre, signal)
        echoes.append(make_echo(point if is_placed else None, True, level_db, round(extra_m, 3)))
    return echoes


def _at_range(paths: Paths, centre: Centre, extra_m: float) -> Array:
    probe, toward = paths.scene.readings.probe.position - paths.middle, unit(centre.point - paths.middle)
    total, along = extra_m + float(length(probe).mean()), float(probe.mean(axis=0) @ toward)
    beyond = total**2 - float(np.mean(length(probe) ** 2))
    if centre.kind is Kind.WALL:  # the image lies on a sphere round the probe, and a scatterer on an ellipsoid
        return paths.middle + toward * (along + np.sqrt(max(beyond + along**2, 0)))
    return paths.middle + toward * beyond / (2 * (total - along))
