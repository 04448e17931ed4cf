"""Modes and their images at all frequencies together, with the frequency factors estimated from the data.

The AUT's modes are α(f)·(x₀ + u·x₁ + u²·x₂), with u running from −1 to 1 over the band. α takes up cables and
matching; the damped x₁ and x₂ let the pattern's shape drift. Each mode has its true radial function.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, decibels, length
from ..errors import DataError
from ..fitting.mirrors import image_rows, rows_with_images
from ..geometry.cut import Cut, find_cut
from ..poses import Poses
from ..readings import Readings, readings_at
from ..samples import Samples
from ..setup import Setup
from ..transforms.aut_modes import aut_modes
from ..transforms.expansion import Expansion
from ..transforms.ridge import Fit
from .rays import trace

DEGREES = 3
MOST_UNKNOWNS = 3000
ROUNDS = 40
STARTS = 3
UNDETERMINED = 0.1  # of the variance that the prior alone would leave


@dataclass(frozen=True, eq=False)
class _State:
    alpha: Array
    solution: Array
    covariance: Array
    levels: Array
    noise: float
    evidence: float


class PlateModel:
    def __init__(self, samples: Samples, setup: Setup, degrees: int = DEGREES) -> None:
        if not setup.plates:
            raise DataError("the plates methods need to know the plates; add [[room.plates]] with a point and a normal")
        if setup.aut_radius is None:
            raise DataError("the plates methods need the AUT's size; give [aut] radius")
        self.setup, self.freq_hz = setup, samples.freq_hz
        self.readings = [readings_at(samples, column) for column in range(len(samples.freq_hz))]
        if min(map(len, self.readings)) < 2:
            raise DataError("the plates methods need at least two positions at every frequency")
        self.departures, self.cut = _departures(self.readings[0], setup)
        top = max(self.readings, key=lambda readings: readings.k)
        self.expansion = aut_modes(top.k, setup.aut_radius, np.array(setup.aut_center), self.cut)
        self._degrees, self._size = min(degrees, len(self.freq_hz)), len(self.expansion.modes)
        if self._degrees * self._size > MOST_UNKNOWNS:
            raise DataError("this AUT is too large for the plates methods; measure one cut, or use images")

        blocks = []
        for column, readings in enumerate(self.readings):
            rows = rows_with_images(self.at(column), readings, setup.probe.dipoles(readings.freq_hz), setup.plates)
            blocks.append(np.hstack([weight * rows for weight in self._weights(column)]))
        self._rows, self.values = np.vstack(blocks), np.concatenate([readings.values for readings in self.readings])
        self._column = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        self._state = max(map(self._refine, self._starts()), key=lambda state: state.evidence)

    @property
    def alpha(self) -> Array:
        return self._state.alpha

    @property
    def noise(self) -> float:
        return self._state.noise

    @property
    def residual_db(self) -> float:
        return decibels(float(np.sqrt(self._state.noise / np.mean(np.abs(self.values) ** 2))))

    def at(self, column: int) -> Expansion:
        return replace(self.expansion, k=self.readings[column].k)

    def fit(self, column: int) -> tuple[Fit, Array]:
        """The modes at one frequency, and their covariance for unit noise."""
        state, mix = self._state, self.mix(column)
        fit = Fit(mix @ state.solution, state.noise / state.levels[0], 0.0, state.noise, 0.0)
        return fit, mix @ state.covariance @ mix.conj().T / state.noise

    def mix(self, column: int) -> Array:
        """From the unknowns to the modes at one frequency."""
        return self.alpha[column] * np.kron(self._weights(column), np.eye(self._size))

    def by_image(self) -> Array:
        """The fitted samples, in one column for the AUT and one for each image."""
        blocks = []
        for column, readings in enumerate(self.readings):
            expansion, probe = self.at(column), self.setup.probe.dipoles(readings.freq_hz)
            rows = [expansion.rows(readings.poses, probe), *image_rows(expansion, readings, probe, self.setup.plates)]
            blocks.append((np.array(rows) @ (self.mix(column) @ self._state.solution)).T)
        return np.vstack(blocks)

    def respond(self, errors: Array) -> tuple[Array, Array]:
        """What the fit makes of some columns of samples: their unknowns, and their residual."""
        signal = self.alpha[self._column] * (self._rows @ self._state.solution)
        columns, prior = self._linearised(self.alpha, signal, self._state.levels)
        damped = columns.conj().T @ columns + self.noise * np.eye(len(prior))
        whitened = np.linalg.solve(damped, columns.conj().T @ errors)
        return (prior[:, None] * whitened)[: self._rows.shape[1]], errors - columns @ whitened

    def _linearised(self, alpha: Array, signal: Array, levels: Array) -> tuple[Array, Array]:
        """Columns scaled by their prior, and that prior. Each α's relative change is free, but for their mean."""
        own = self._column[:, None] == np.arange(len(alpha))
        columns = np.hstack([alpha[self._column, None] * self._rows, signal[:, None] * (own - 1 / len(alpha))])
        prior = np.sqrt(np.r_[np.repeat(levels, self._size), np.full(len(alpha), 0.01)])
        return columns * prior, prior

    def _weights(self, column: int) -> Array:
        half = np.ptp(self.freq_hz) / 2
        u = (self.freq_hz[column] - self.freq_hz.min() - half) / (half or 1)
        return np.array([1, u, u * u - 1 / 3])[: self._degrees]

    def _first_levels(self) -> Array:
        """From the AUT's size: across the band, its edges move by this much phase against its centre."""
        swing = np.ptp([readings.k for readings in self.readings]) / 2 * (self.setup.aut_radius or 0) / 2 + 0.05
        level = np.sum(np.abs(self.values) ** 2) / np.sum(np.abs(self._rows[:, : self._size]) ** 2)
        return level * (swing ** (2 * np.arange(self._degrees)))

    def _starts(self) -> list[Array]:
        """Cable delays that explain the data best, over the unambiguous range."""
        if len(self.freq_hz) == 1:
            return [np.ones(1, complex)]
        period = 1 / np.median(np.diff(np.sort(self.freq_hz)))
        delay = np.arange(0, period, 1 / (6 * np.ptp(self.freq_hz)))
        alphas = np.exp(-2j * np.pi * np.outer(self.freq_hz - self.freq_hz.mean(), delay))
        rows = self._rows * np.sqrt(np.repeat(self._first_levels(), self._size))
        damped = rows.conj().T @ rows + 1e-3 * np.mean(np.abs(self.values) ** 2) * np.eye(rows.shape[1])
        projection = rows.conj().T @ (self.values[:, None] * alphas[self._column].conj())
        explained = np.sum(projection.conj() * np.linalg.solve(damped, projection), axis=0).real
        peaks = np.flatnonzero((explained >= np.roll(explained, 1)) & (explained >= np.roll(explained, -1)))
        return list(alphas.T[peaks[np.argsort(-explained[peaks])[:STARTS]]])

    def _refine(self, alpha: Array) -> _State:
        """Gauss-Newton steps in α, with MacKay's updates of the noise and of each degree's level."""
        levels, count, unknowns = self._first_levels(), len(self.values), self._rows.shape[1]
        power = float(np.mean(np.abs(self.values) ** 2))
        noise, signal = 1e-3 * power, np.zeros(count, complex)
        floor = 1e-3 * levels
        for _ in range(ROUNDS):
            columns, prior = self._linearised(alpha, signal, levels)
            damped = columns.conj().T @ columns + noise * np.eye(len(prior))
            inverse = np.linalg.inv(damped)
            whitened = inverse @ (columns.conj().T @ self.values)
            residual, settled = self.values - columns @ whitened, 1 - noise * inverse.diagonal().real
            misfit = float(np.vdot(residual, residual).real)
            evidence = (
                -misfit / noise
                - np.vdot(whitened, whitened).real
                - np.linalg.slogdet(damped / noise)[1]
                - count * np.log(noise)
            )
            solution = (whitened * prior)[:unknowns]
            state = _State(
                alpha,
                solution,
                (noise * inverse * np.outer(prior, prior))[:unknowns, :unknowns],
                levels,
                noise,
                evidence,
            )

            change = (whitened * prior)[unknowns:]
            alpha = alpha * np.exp(change - change.mean())
            signal = alpha[self._column] * (self._rows @ solution)
            by_degree = settled[:unknowns].reshape(self._degrees, -1).sum(axis=1)
            levels = np.maximum(
                np.sum(np.abs(solution.reshape(self._degrees, -1)) ** 2, axis=1) / (by_degree + 1e-9), floor
            )
            noise = max(misfit / max(count - settled.sum(), 0.02 * count), 1e-10 * power)
        return state


def _departures(readings: Readings, setup: Setup) -> tuple[Array, Cut | None]:
    """Where, in the AUT frame, every ray of every sample leaves; and the cut that they lie on, if they do."""
    centers = readings.aut.position + readings.aut.rotation @ np.array(setup.aut_center)
    rays = [
        trace(setup.plates, center, probe, 8) for center, probe in zip(centers, readings.probe.position, strict=True)
    ]
    departures = np.concatenate([one.departure @ turn for one, turn in zip(rays, readings.aut.rotation, strict=True)])
    upright = np.broadcast_to(np.eye(3), (len(departures), 3, 3))
    return departures / length(departures)[:, None], find_cut(Poses(departures, upright))
