"""An open-ended waveguide, as few dipoles as will do: a trace takes time in proportion to them."""

import numpy as np

from .dipoles import LIGHT_SPEED, Array, Dipoles

X, Y, _ = np.eye(3)
FINE_POINTS = 48  # along each side, which stand in for the continuous aperture
MOST_POINTS = 16
LARGEST_ERROR = 3e-4  # of each side's factor in the pattern. With the obliquity, the field is right to −75 dB


def waveguide(width: float, height: float, freq_hz: float, top_hz: float) -> Dipoles:
    """The TE10 aperture field, with the wave impedance it has at `freq_hz`. It serves up to `top_hz`."""
    k = 2 * np.pi * top_hz / LIGHT_SPEED
    fine, share = np.polynomial.legendre.leggauss(FINE_POINTS)
    u, along_u = _fewest_points(fine, share, k * height / 2)
    v, along_v = _fewest_points(fine, share * np.cos(np.pi * fine / 2), k * width / 2)
    x, y = np.tile(u, len(v)) * height / 2, np.repeat(v, len(u)) * width / 2
    admittance = np.sqrt(max(0.0, 1 - (LIGHT_SPEED / freq_hz / (2 * width)) ** 2))
    weight = np.outer(along_v, along_u).reshape(-1, 1) / (1 + admittance)
    return Dipoles.of(np.column_stack([x, y, 0 * x]), electric=admittance * weight * X, magnetic=weight * Y)


def _fewest_points(fine: Array, field: Array, edge_phase: float) -> tuple[Array, Array]:
    """The places and weights of Gauss's rule for this `field` along a side, which is worst for a grazing wave."""
    field = field / field.sum()
    grazing = field @ np.cos(edge_phase * fine)
    # Golub and Welsch: the places are the eigenvalues of multiplying by x, among the field's orthogonal polynomials.
    orthogonal = np.linalg.qr(np.sqrt(field)[:, None] * np.polynomial.legendre.legvander(fine, MOST_POINTS - 1))[0]
    times_x = orthogonal.T @ (fine[:, None] * orthogonal)
    for count in range(2, MOST_POINTS + 1):
        places, vectors = np.linalg.eigh(times_x[:count, :count])
        if abs(vectors[0] ** 2 @ np.cos(edge_phase * places) - grazing) < LARGEST_ERROR:
            break
    return places, vectors[0] ** 2
