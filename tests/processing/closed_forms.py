"""Far fields whose figures are known in closed form."""

import numpy as np
from scipy.special import j1

from processing.directions import X, Z, ludwig3
from processing.patterns.far_field import FarField
from processing.sampling import wavenumber

HUYGENS_DEG = 2 * np.degrees(np.arccos(2**0.5 - 1))


def huygens(directions, reference=X):
    return (1 + directions[:, 2:]) / 2 * ludwig3(directions, Z, reference) + 0j


def dipole(directions):
    return Z - directions[:, 2:] * directions + 0j


def disc(ka):
    """A uniform aperture of Huygens sources."""

    def vectors(directions):
        u = ka * np.maximum(np.hypot(directions[:, :1], directions[:, 1:2]), 1e-12)
        return 2 * j1(u) / u * huygens(directions)

    return vectors


def turned(vectors, frame):
    return lambda directions: vectors(directions @ frame) @ frame.T


def exact(vectors, *, at=(0, 0, 0), freq_hz=3e9, order=18, **more):
    """With its source moved to `at`."""

    def moved(directions):
        return vectors(directions) * np.exp(1j * wavenumber(freq_hz) * directions @ np.array(at))[:, None]

    more = {"supported": lambda directions: np.ones(len(directions), bool)} | more
    return FarField(freq_hz=freq_hz, vectors=moved, order=order, **more)
