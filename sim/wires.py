"""Antennas of parallel thin wires, solved by Galerkin's method with piecewise sinusoidal currents.

Each radiates toward +z and is polarised along x. Its far field is scaled so that |r·E|² is the realised gain.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .dipoles import LIGHT_SPEED, Array, Dipoles
from .ringing import Antenna

ETA = 376.730313
MISMATCH = 1.2  # the standing-wave ratio at the middle frequency: no real match is perfect


class Wire(NamedTuple):
    """Along x, in wavelengths at the middle frequency. `coil` is a reactance in ohms at its centre."""

    centre: tuple[float, float, float]
    length: float
    fed: bool = False
    coil: float = 0.0
    radius: float = 0.002
    nodes: int = 5  # odd, so that one lies at the centre


WIRE_ANTENNAS = {
    "yagi": (
        Wire((0, 0, -0.45), 0.5),
        Wire((0, 0, -0.25), 0.47, fed=True),
        Wire((0, 0, -0.05), 0.44),
        Wire((0, 0, 0.2), 0.435),
        Wire((0, 0, 0.45), 0.43),
    ),
    # Two by two dipoles, each before a reflector.
    "panel": tuple(
        Wire((x, y, z), length, fed=z > 0)
        for x in (-0.3, 0.3)
        for y in (-0.3, 0.3)
        for z, length in ((0.09, 0.47), (-0.09, 0.52))
    ),
    # A short dipole, and beside it a strip that its coil tunes a little higher.
    "tag": (Wire((0, -0.08, 0), 0.28, fed=True, radius=0.001), Wire((0, 0.08, 0), 0.28, coil=320, radius=0.001)),
}


def impedances(wires: Sequence[Wire], ratio: float) -> Array:
    """Between all nodes' currents, in ohms, at `ratio` times the middle frequency."""
    from scipy.special import sici  # slow to import, and few scans need it

    k, (points, radius, inner, step) = 2 * np.pi * ratio, _mesh(wires)
    along = points[:, None, 0] - points[:, 0]
    across = np.maximum(np.linalg.norm(points[:, None, 1:] - points[:, 1:], axis=-1), radius)
    # A sinusoidal current's field is three spherical waves, from its ends and its peak. Against another such
    # current, each integrates to exponential integrals at that one's ends and peak.
    sine, cosine = sici(k * (np.hypot(along, across) + along))
    one_way = np.exp(1j * k * along) * (1j * (sine - np.pi / 2) - cosine)
    weights, rows = np.zeros((len(inner), len(points))), np.arange(len(inner))
    weights[rows, inner - 1] = weights[rows, inner + 1] = 1 / np.sin(k * step)
    weights[rows, inner] = -2 / np.tan(k * step)
    return -ETA / (8 * np.pi) * weights @ (one_way + one_way.T) @ weights.T


def wire_antenna(wires: Sequence[Wire], middle_hz: float) -> Antenna:
    """The fed wires share an even divider. A coil or capacitor and a transformer match them at `middle_hz`."""
    points, _, inner, step = _mesh(wires)
    centres = np.cumsum([wire.nodes for wire in wires]) - [wire.nodes // 2 + 1 for wire in wires]
    port, coil = np.zeros((2, len(inner)))
    port[centres], coil[centres] = [wire.fed for wire in wires], [wire.coil for wire in wires]
    divider = port / np.sqrt(port.sum())
    own = 1 / (divider @ np.linalg.solve(impedances(wires, 1) + np.diag(1j * coil), divider))
    line = MISMATCH * own.real

    @lru_cache(maxsize=100_001)  # the longest sweep
    def solved(ratio: float) -> Array:
        """For a unit incident wave: each node's moment, and last the reflected wave."""
        tuning = -own.imag * (ratio if own.imag < 0 else 1 / ratio)
        loads = np.diag(1j * coil * ratio + port * (line + 1j * tuning))
        current = np.linalg.solve(impedances(wires, ratio) + loads, 2 * np.sqrt(line) * divider)
        moment = -1j * np.sqrt(ETA / np.pi) * np.tan(np.pi * ratio * step) * current
        return np.r_[moment, 1 - np.sqrt(line) * divider @ current]

    def sweep(freq_hz: Array) -> Array:
        return np.array([solved(ratio) for ratio in (freq_hz / middle_hz).tolist()])

    dipoles = Dipoles.of(points[inner] * LIGHT_SPEED / middle_hz, electric=[1, 0, 0])
    return Antenna(replace(dipoles, feed=lambda freq_hz: sweep(freq_hz)[:, :-1]), lambda freq_hz: sweep(freq_hz)[:, -1])


def extent(wires: Sequence[Wire]) -> float:
    """The radius, in wavelengths, of the sphere about the origin that holds the wires."""
    return float(np.linalg.norm(_mesh(wires)[0], axis=1).max())


def _mesh(wires: Sequence[Wire]) -> tuple[Array, Array, Array, Array]:
    """All points with their wire's radius; which of them are nodes rather than ends, and the spacing at those."""
    points = [np.outer(np.linspace(-0.5, 0.5, w.nodes + 2), [w.length, 0, 0]) + w.centre for w in wires]
    radius = np.concatenate([[w.radius] * (w.nodes + 2) for w in wires])
    inner = np.flatnonzero(np.concatenate([[0, *[1] * w.nodes, 0] for w in wires]))
    step = np.concatenate([[w.length / (w.nodes + 1)] * w.nodes for w in wires])
    return np.concatenate(points), radius, inner, step
