"""Undoing the probe's response, one plane or cylindrical wave at a time."""

import numpy as np

from ..arrays import Array


def correct(response: Array, measured: Array) -> Array:
    """Least-squares x with response (..., orientations, unknowns) @ x = measured; zero where it is blind."""
    adjoint = np.swapaxes(response, -1, -2).conj()
    gram = adjoint @ response
    damping = 1e-12 * np.trace(gram, axis1=-2, axis2=-1).real + 1e-200
    gram = gram + damping[..., None, None] * np.eye(gram.shape[-1])
    return np.linalg.solve(gram, adjoint @ measured[..., None])[..., 0]


def spans_two_polarisations(rotations: Array) -> bool:
    pol = rotations[:, :, 0]
    return bool(np.abs(pol @ pol.T).min() < 0.9)
