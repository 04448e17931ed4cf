"""Djedidi's own solvers: each position inverted by itself, then a curve through or near the values found."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ..arrays import Array, dot
from ..directions import angles, tangents
from ..errors import DataError
from ..geometry.lattice import cluster, group_means, unwrap_at_widest_gap
from ..readings import Readings
from ..setup import Setup
from .rays import trace

SINGULAR = 1e3
MOST_RAYS = 7


@dataclass(frozen=True, eq=False)
class RayValues:
    """The far field, about the AUT's centre and in its frame, along each ray of each position."""

    directions: Array
    fields: Array
    spread: Array  # of each value, for unit noise
    condition: float  # the worst


def invert(readings: list[Readings], alpha: Array, setup: Setup) -> RayValues:
    """The pattern is taken to be the same at all frequencies, but for the factors `alpha`.

    Probes in one polarisation give the TM or the TE system; more give the 3-D one.
    """
    every = Readings.concatenate(readings)
    column = np.repeat(np.arange(len(readings)), list(map(len, readings)))
    k, probes = np.array([one.k for one in readings]), [setup.probe.dipoles(one.freq_hz) for one in readings]
    pose = np.column_stack([every.probe.position, every.aut.position, every.aut.rotation.reshape(-1, 9)])
    labels = np.unique(pose.round(3) + 0.0, axis=0, return_inverse=True)[1].ravel()
    found = []
    for rows in (np.flatnonzero(labels == label) for label in range(labels.max() + 1)):
        turn, count = (
            every.aut.rotation[rows[0]],
            min(MOST_RAYS, len(readings) if len(rows) == len(readings) else len(rows)),
        )
        center = every.aut.position[rows[0]] + turn @ np.array(setup.aut_center)
        rays = trace(setup.plates, center, every.probe.position[rows[0]], max(count, 2) - 1)
        basis = np.stack(tangents(*angles(rays.departure @ turn)), axis=1)  # (rays, component, 3)
        arriving = np.einsum("rij,rcj->rci", rays.transfer, basis @ turn.T)
        matrix = np.array(
            [
                dot(probes[c].reception(k[c], rays.arrival, rotation)[:, None], arriving)
                * (alpha[c] * np.exp(-1j * k[c] * rays.distance) / rays.distance)[:, None]
                for c, rotation in zip(column[rows], every.probe.rotation[rows], strict=True)
            ]
        )
        seen = np.abs(matrix).max(axis=(0, 1)) > 1e-3 * np.abs(matrix).max()
        system = matrix[:, :, seen].reshape(len(rows), -1)
        condition = np.linalg.cond(system) if system.shape[0] >= system.shape[1] else np.inf
        if condition < SINGULAR:
            inverse = np.linalg.pinv(system)
            fields = np.einsum("rc,rcx->rx", (inverse @ every.values[rows]).reshape(len(basis), -1), basis[:, seen])
            spread = np.linalg.norm(inverse.reshape(len(basis), -1), axis=1)
            found.append((rays.departure @ turn, fields, spread, condition))
    if not found:
        raise DataError(
            "at no position can the rays be told apart; take at least as many frequencies as there are rays, "
            "over a wider band, or use the plates method, which solves all positions together"
        )
    directions, fields, spreads, conditions = zip(*found, strict=True)
    return RayValues(
        np.concatenate(directions), np.concatenate(fields), np.concatenate(spreads), float(max(conditions))
    )


def curve(kind: str, angle: Array, components: Array, spread: Array, order: int) -> Callable[[Array], Array]:
    """A function of the angle along the cut: "direct" interpolates; "fourier" and "gaussian" regress."""
    angle = unwrap_at_widest_gap(angle)
    start, span = float(angle.min()), float(np.ptp(angle))
    if kind == "direct":
        labels = cluster(angle, 2e-3)
        labels = np.argsort(np.argsort(angle)) if labels is None else labels
        knots, values = group_means(angle, labels), group_means(components, labels)
        spline = CubicSpline(np.r_[knots, knots[0] + 2 * np.pi], np.vstack([values, values[:1]]), bc_type="periodic")
        return lambda at: spline(at)

    def basis(at: Array) -> Array:
        if kind == "fourier":
            return np.exp(1j * np.outer(at, np.arange(-order, order + 1)))
        spacing = 2 * np.pi / (2 * order + 1)
        middles = start + spacing * np.arange(-1 if span < 5.5 else 0, min(2 * order + 1, int(span / spacing) + 3))
        apart = np.angle(np.exp(1j * (at[:, None] - middles)))
        return np.exp(-((apart / (1.2 * spacing)) ** 2) / 2)

    weights = np.linalg.lstsq(basis(angle) / spread[:, None], components / spread[:, None], rcond=1e-3)[0]
    return lambda at: basis(at) @ weights
