"""A calibration and a later scan, tried beforehand in a made-up room. It needs only NumPy, for the planner's sake."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Array, decibels, length, white
from ..directions import X, Y, Z, spiral
from ..patterns.compare import level_of_difference
from ..sampling import essential_order
from .turning import TurningModes

Antenna = Callable[[Array], Array]  # its far-field vectors in some directions

NOISE_DB = -70.0  # below the strongest sample
ECHOES = 0.3  # the room's field over the probe's, as in an office. It hardly matters, since both must be learnt
WAVES = 200
DRAWS = 3
HIGHEST_ORDER = 24  # it then takes a few seconds
POLARISATION = np.cos(np.radians(30)) * X + np.sin(np.radians(30)) * Y  # of the stand-ins; an angle of no special luck


class Rehearsal:
    """`probes` are rotations, for each probe state. The later antennas turn by `turns`, reach as far as `radius`,
    and are judged in the directions that `is_valid` picks.
    """

    def __init__(self, k: float, probes: Array, turns: Array, radius: float, is_valid: Callable[[Array], Array]):
        self._k, self._probes, self._back = k, probes, turns.transpose(0, 2, 1)
        rng, self._later = np.random.default_rng(0), TurningModes(essential_order(k * radius))
        toward = spiral(2 * (self._later.order + 2) ** 2)
        self._far_fields = self._later.far_fields(toward[is_valid(toward)])
        # One without a beam, which hears most of the room, and one that fills the zone.
        places = [np.zeros((1, 3)), radius * spiral(20) * rng.random((20, 1)) ** (1 / 3)]
        dipoles = (partial(_far_field, k, at, white(rng, len(at), 3)) for at in places)
        self._antennas = np.column_stack([self._later.of_antenna(one).ravel() for one in dipoles])

    def error_db(self, known: Antenna, reach: float, mountings: list[tuple[Array, Array]]) -> float:
        """Of the worse of the later antennas. Each mounting has its offset, and the turns of the known antenna."""
        rng, zone = np.random.default_rng(1), TurningModes(max(essential_order(self._k * reach), self._later.order))
        rows = np.vstack(
            [zone.turned(zone.of_antenna(partial(shifted, known, self._k * at)), turns) for at, turns in mountings]
        )
        room = partial(zone.of_waves, spiral(WAVES))
        fields = np.array(
            [
                zone.of_waves(-probe[None, :, 2], probe[None, :, 0]) + room(white(rng, WAVES, 3)) * ECHOES / WAVES**0.5
                for probe in self._probes
            ]
        )
        wanted = np.tile(fields.reshape(len(fields), -1), (DRAWS, 1)).conj().T
        found = _solved(rows, rows @ wanted, wanted, rng).conj().T.reshape(DRAWS, *fields.shape)

        values, levels = self._later_rows(fields) @ self._antennas, []
        for one in found:
            solutions = _solved(self._later_rows(one), values, self._antennas, rng)
            pairs = zip(self._patterns(solutions), self._patterns(self._antennas), strict=True)
            levels.append([level_of_difference(*pair) for pair in pairs])
        return decibels(float(np.mean(10 ** (np.array(levels) / 20), axis=0).max()))

    def _later_rows(self, fields: Array) -> Array:
        return np.vstack([self._later.turned(one[:, : len(self._later.n)], self._back).conj() for one in fields])

    def _patterns(self, solutions: Array) -> Array:
        return np.einsum("dsm,sma->ads", self._far_fields, solutions.reshape(2, -1, solutions.shape[1]))


def stand_ins(k: float, radius: float, center: Array) -> list[Antenna]:
    """For a known antenna whose pattern is not given: a panel and a Yagi, about the best and the worst at this."""
    along, across = min(0.4 * radius, 1.3 / k) * POLARISATION, 0.5 * radius * np.cross(Z, POLARISATION)
    back = min(0.4 * radius, 1.5 / k) * Z
    panel = [2 * a * along / 1.3 + b * across - c * back for a in (-1, 0, 1) for b in (-1, 1) for c in (0, 1)]
    yagi = [a * along + b * radius * Z for a in (-1, 0, 1) for b in np.linspace(-0.8, 0.8, 5)]
    return [
        partial(_far_field, k, at + center, np.exp(-1j * k * at[:, 2:]) * POLARISATION)
        for at in map(np.array, (panel, yagi))
    ]


def shifted(antenna: Antenna, phases: Array, toward: Array) -> Array:
    """By `phases`, in radians along each axis."""
    return antenna(toward) * np.exp(1j * toward @ phases)[:, None]


def _far_field(k: float, places: Array, moments: Array, toward: Array) -> Array:
    """Of dipoles. Its part along the direction is left in, as no mode has one."""
    return np.exp(1j * k * toward @ places.T) @ moments


def _solved(rows: Array, values: Array, truth: Array, rng: np.random.Generator) -> Array:
    """With noise, and the ridge that the solvers would find from the data."""
    noise = np.abs(values).max(axis=0) * 10 ** (NOISE_DB / 20)
    ridge, adjoint = np.mean((noise / length(truth.T)) ** 2) * len(truth), rows.conj().T
    gram = adjoint @ rows + ridge * np.eye(len(truth))
    return np.linalg.solve(gram, adjoint @ (values + noise * white(rng, *values.shape)))
