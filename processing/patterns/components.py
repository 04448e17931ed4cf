"""The polarisations of a far field, from Eθ and Eφ. Angles are in radians, and the time factor is exp(+jωt).

Each mixes both components, so it is NaN where either is.
"""

import numpy as np

from ..arrays import Array, dot
from ..directions import X, Z, direction, frame_about, ludwig3, tangents

HIGHEST_AXIAL_RATIO_DB = 100.0  # stands for linear
BESIDE_THE_BACK = 1e-4  # near enough to be the limit, and far enough for 1 + cos to keep its digits


def co_and_cross(
    e_theta: Array, e_phi: Array, theta: Array, phi: Array, boresight: Array = Z, reference: Array = X
) -> tuple[Array, Array]:
    """By Ludwig's third definition: at `boresight`, co is along `reference`, and cross along boresight × reference.

    Straight behind, where the definition has no value, it is the limit along the meridian φ.
    """
    frame, toward, (theta_hat, phi_hat) = frame_about(boresight, reference), direction(theta, phi), tangents(theta, phi)
    is_behind = dot(toward, frame[:, 2]) < -np.cos(BESIDE_THE_BACK)
    toward = np.where(is_behind[..., None], direction(theta - 2 * BESIDE_THE_BACK, phi), toward)
    co = ludwig3(toward, frame[:, 2], frame[:, 0])
    turn = np.arctan2(-dot(co, phi_hat), dot(co, theta_hat))
    return e_theta * np.cos(turn) - e_phi * np.sin(turn), e_theta * np.sin(turn) + e_phi * np.cos(turn)


def hands(first: Array, second: Array) -> tuple[Array, Array]:
    """The right- and left-hand circular components (IEEE), from Eθ and Eφ or from co and cross.

    Their levels are the same either way. From co and cross, their phases are smooth through the boresight.
    """
    return (first + 1j * second) / np.sqrt(2), (first - 1j * second) / np.sqrt(2)


def from_hands(right: Array, left: Array) -> tuple[Array, Array]:
    """The inverse of `hands`."""
    return (right + left) / np.sqrt(2), (right - left) / (1j * np.sqrt(2))


def axial_ratio_db(first: Array, second: Array) -> Array:
    """Major over minor axis, from Eθ and Eφ or from co and cross. NaN where there is no field."""
    right, left = (np.abs(hand) for hand in hands(first, second))
    major = np.where(right + left > 0, right + left, np.nan)
    return -20 * np.log10(np.maximum(np.abs(right - left) / major, 10 ** (-HIGHEST_AXIAL_RATIO_DB / 20)))
