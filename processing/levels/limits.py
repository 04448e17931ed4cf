"""What a scan without phase must be like. The planner asks too, so this needs only NumPy."""

import math

import numpy as np

from ..arrays import Array, dot, length, unit
from ..poses import Poses
from ..sampling import SPEED_OF_LIGHT

_BECAUSE = (
    "since echo removal needs phase, as do near-field transforms, the error estimate, axial ratio, cross-polar level "
    "and the E and H planes"
)
NEEDS_PHASE = f"levels only: the room's echoes stay in the pattern, {_BECAUSE}"
ONLY_REDUCED = f"levels only: a mean over frequency can only reduce the room's echoes, {_BECAUSE}"
NEAR_FIELD = "a near field cannot be transformed without phase"
MOST_ASKEW_DEG = 10  # the probe's own pattern cannot be taken out
COARSEST_DEG = 30  # step of a sphere


def widest_step(ka: float) -> float:
    """In radians. Power varies twice as fast with angle as the field does."""
    return math.pi / (2 * ka + 3)


def good_step(ka: float) -> float:
    return math.pi / (3 * ka + 9)


def why_unusable(name: str, has_band: bool) -> str | None:
    """Of an echo method."""
    if name == "gate":
        return None if has_band else "the gate method needs phase or a band, and this is levels only; use auto"
    return None if name in ("auto", "none") else f"the {name} method needs phase, and this is levels only; use auto"


def why_near(poses: Poses, center: Array, radius: float | None, freq_hz: float, slack: float = 1.001) -> str | None:
    """Why the levels at these poses of the probe, in the AUT frame, are not the far field's."""
    outward, wavelength = poses.position - center, SPEED_OF_LIGHT / freq_hz
    nearest, far = float(length(outward).min()), max(8 * (radius or 0) ** 2 / wavelength, wavelength)
    if slack * nearest < far:
        tighter = ", give a tighter [aut] radius" * (far > wavelength)
        return (
            f"{NEAR_FIELD}, and this is levels only: the probe comes within "
            f"{nearest:.3g} m, and at {freq_hz / 1e9:.6g} GHz the far field begins at {far:.3g} m; "
            f"scan a cut or a sphere further out{tighter}, or use a network analyser"
        )
    askew = math.degrees(math.acos(np.clip(-dot(poses.look, unit(outward)).max(), -1, 1)))
    if askew > slack * MOST_ASKEW_DEG:
        return (
            f"the probe looks up to {askew:.0f}° past the AUT, as in a near-field scan, which cannot be corrected "
            "without phase, and this is levels only; scan a cut or a sphere about the AUT, or use a network analyser"
        )
    return None
