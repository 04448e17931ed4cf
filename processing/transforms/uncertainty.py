"""How well the samples pin down the far field in each direction."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, decibels, length
from ..directions import angles
from ..patterns.far_field import FarField
from .expansion import Expansion
from .ridge import Fit

DRAWS = 5
MOST_DIRECTIONS = 100_000


@dataclass(frozen=True, eq=False)
class VarianceMap:
    """Variance of the far field in its best- and worst-known polarisation, on a θ by φ grid in `frame`."""

    frame: Array
    best: Array
    worst: Array

    def at(self, directions: Array, both_polarisations: bool) -> Array:
        table = self.worst if both_polarisations else self.best
        if table.size == 1:
            return np.full(len(directions), table.item())
        theta, phi = angles(directions @ self.frame)
        row = np.rint(theta / np.pi * (table.shape[0] - 1)).astype(int)
        column = np.rint(phi / (2 * np.pi) * table.shape[1]).astype(int) % table.shape[1]
        return table[row, column]


def expected_error(far_field: FarField, expansion: Expansion, fit: Fit, covariance: list[Array]) -> float | None:
    return median_error(far_field, expansion, partial(draw_errors, fit, covariance))


def median_error(far_field: FarField, expansion: Expansion, draws: Callable[[], Array]) -> float | None:
    """The error level of patterns drawn from the fit's own uncertainty."""
    directions = far_field.valid_directions()
    if not len(directions):
        return None
    some = directions[:: 1 + len(directions) // MOST_DIRECTIONS]
    errors = [length(far_field.measured(expansion.far_field(x, some), some)).max() for x in draws()]
    return decibels(float(np.median(errors) / length(far_field.vectors(directions)).max()))


def draw_errors(fit: Fit, covariance: list[Array]) -> Array:
    """Shaped (draws, unknowns). `covariance` is for unit noise: one matrix, or one for each m."""
    rng = np.random.default_rng(0)
    draws = []
    for block in covariance:
        jitter = 1e-12 * np.diag(block.diagonal().real)
        white = rng.normal(size=(len(block), DRAWS, 2)) @ [1, 1j] * np.sqrt(fit.noise_variance / 2)
        draws.append(_square_root(block + jitter) @ white)
    return np.vstack(draws).T


def _square_root(covariance: Array) -> Array:
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        variances, vectors = np.linalg.eigh(covariance)
        return vectors * np.sqrt(np.maximum(variances, 0))


def variance_from_matrix(expansion: Expansion, covariance: Array) -> VarianceMap:
    modes, table = expansion.modes, _polar_table(expansion)
    starts, stops = modes.bounds[:-1], modes.bounds[1:]
    by_run = np.stack(
        [
            np.add.reduceat((table[:, a:b] @ covariance[a:b]) * table, starts, axis=1)
            for a, b in zip(starts, stops, strict=True)
        ],
        axis=1,
    )  # (θ, m and spin, m' and spin')
    phi = np.arange(2 * len(table) - 2) * np.pi / (len(table) - 1)
    turn = np.exp(1j * np.outer(phi, modes.m_values))
    entries = [np.sum((turn @ by_run[:, a::2, b::2]) * turn.conj(), axis=-1) for a, b in ((0, 0), (1, 1), (0, 1))]
    return _extremes(expansion, *entries)


def variance_from_blocks(expansion: Expansion, covariances: list[Array]) -> VarianceMap:
    """For a covariance with one block per m, whose variance does not depend on φ."""
    table = _polar_table(expansion)
    total = np.zeros((len(table), 1, 2, 2), complex)
    for block, covariance in zip(expansion.modes.m_blocks, covariances, strict=True):
        by_spin = np.stack([table[:, block] * (expansion.modes.spin[block] == spin) for spin in (1, -1)], axis=1)
        weighted = (by_spin.reshape(-1, len(covariance)) @ covariance).reshape(by_spin.shape)
        total[:, 0] += weighted @ by_spin.transpose(0, 2, 1)
    return _extremes(expansion, total[..., 0, 0], total[..., 1, 1], total[..., 0, 1])


def _polar_table(expansion: Expansion) -> Array:
    theta = np.linspace(0, np.pi, max(61, 2 * expansion.modes.order + 1))
    return expansion.modes.polar_table(theta).T * expansion.scale


def _extremes(expansion: Expansion, plus: Array, minus: Array, mixed: Array) -> VarianceMap:
    mean = (plus + minus).real / 2
    spread = np.hypot((plus - minus).real / 2, np.abs(mixed))
    return VarianceMap(expansion.frame, np.maximum(mean - spread, 0), mean + spread)
