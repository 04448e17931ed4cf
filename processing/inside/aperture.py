"""The field on a plane at the antenna, or further out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..errors import DataError
from ..patterns.far_field import FarField
from ..sampling import wavenumber
from .plane_waves import PlaneWaves

AXES = {sign + name: way * np.eye(3)[i] for i, name in enumerate("xyz") for sign, way in (("+", 1), ("-", -1))}
FAVOURED = 3  # in power, by which another side must beat +z; so a beam may be steered by 60°
FINEST, COARSEST = 1 / 8, 0.4  # wavelengths from point to point
FURTHEST = 200  # wavelengths that plane waves are carried; their number grows as the square
FEWEST_POINTS, MOST_POINTS = 81, 161
LIT_DB, EDGE_DB = -10, -20


@dataclass(frozen=True, eq=False)
class Aperture:
    """E in the pattern's unit per metre, shaped (first, second, 3), on the grid of `first_m` and `second_m`.

    Those are measured along the first two columns of `frame`, and `depth_m` along the third, which is the normal.
    Of a single cut there is one line, whose values are E integrated across the cut.
    """

    facing: str
    frame: Array
    first_m: Array
    second_m: Array
    depth_m: float
    field: Array
    resolution_m: tuple[float, float | None]

    @property
    def is_line(self) -> bool:
        return len(self.second_m) == 1

    @property
    def plane_m(self) -> float:
        """The plane's x, y or z."""
        return self.depth_m * float(self.frame[:, 2].sum()) + 0.0

    @property
    def position_m(self) -> Array:
        return _places(self.frame, self.first_m, self.second_m, self.depth_m)

    @property
    def tangential(self) -> Array:
        return self.field @ self.frame[:, :2]

    @property
    def phase_deg(self) -> Array:
        """Of the polarisation that holds most of the power, against its strongest point."""
        parts = self.tangential.reshape(-1, 2)
        main = self.tangential @ np.linalg.eigh(parts.T @ parts.conj())[1][:, -1].conj()
        return np.angle(main * main.flat[np.argmax(np.abs(main))].conjugate(), deg=True)

    @property
    def extent_m(self) -> list[tuple[float, float] | None]:
        """Along each axis, where the tangential field has fallen to EDGE_DB; None if it runs off the grid."""
        level = length(self.tangential)
        return [_edges(at, level.max(axis=1 - i) / level.max()) for i, at in enumerate((self.first_m, self.second_m))]


def _edges(at: Array, level: Array) -> tuple[float, float] | None:
    """The first beyond the strong part, since a sharp edge rings about as high further out."""
    lit, faint = np.flatnonzero(level >= 10 ** (LIT_DB / 20)), np.flatnonzero(level < (edge := 10 ** (EDGE_DB / 20)))
    before, after = faint[faint < lit[0]], faint[faint > lit[-1]]
    if not len(before) or not len(after):
        return None
    rising, falling = [before[-1], before[-1] + 1], [after[0], after[0] - 1]
    return float(np.interp(edge, level[rising], at[rising])), float(np.interp(edge, level[falling], at[falling]))


def beam_side(far_field: FarField, among: list[str]) -> str:
    """The side toward which most is radiated."""
    directions, weights = far_field.quadrature(min(max(far_field.order, 36), 100))
    valid = far_field.supported(directions)
    power = weights[valid] * length(far_field.vectors(directions[valid])) ** 2
    return max(
        among,
        key=lambda name: power @ (directions[valid] @ AXES[name]).clip(0) ** 2 * (FAVOURED if name == "+z" else 1),
    )


def sides_of(far_field: FarField) -> list[str]:
    """A cut shows only a plane that is square to its own."""
    return [name for name, normal in AXES.items() if not far_field.cut or abs(normal @ far_field.cut.axis) < 1e-6]


def frame_facing(facing: str, far_field: FarField) -> Array:
    normal = AXES[facing]
    if far_field.cut is None:
        return np.column_stack([*np.eye(3)[normal == 0], normal])
    along = np.cross(far_field.cut.axis, normal)
    return np.column_stack([along * np.sign(along[np.argmax(np.abs(along))]), far_field.cut.axis, normal])


def on_a_plane(
    far_field: FarField,
    facing: str,
    center: Array,
    half: Array,
    depth: float,
    field_at: Callable[[Array], Array] | None = None,
) -> Aperture:
    """Of sources within `half` of `center` along each of the plane's axes. `field_at` stands in for the plane waves."""
    frame, wavelength = frame_facing(facing, far_field), 2 * np.pi / wavenumber(far_field.freq_hz)
    middle = center @ frame
    if (away := abs(depth - middle[2])) > FURTHEST * wavelength and not field_at:
        raise DataError(f"that plane lies {away / wavelength:.0f} wavelengths from the AUT; check its unit")
    # The field spreads by 45°, or by as much as the points can follow.
    spread = min(away, np.sqrt(MOST_POINTS * COARSEST * wavelength * away / 2))
    first, second = (at + _grid(own, spread, wavelength) for at, own in zip(middle, half, strict=False))
    reach = 2 * float(length(half)) + (0 if field_at else 2 * spread + away)
    waves = (PlaneWaves.of_cut if far_field.cut else PlaneWaves.of)(far_field, frame, reach)
    if not waves.amplitudes.any():
        raise DataError(
            f"at {far_field.freq_hz / 1e9:.6g} GHz the pattern is valid nowhere toward {facing}, so a plane on that "
            "side shows nothing; choose another plane, or scan that side"
        )
    spans = np.ptp(waves.directions @ frame[:, :2], axis=0).clip(1e-3)
    second = middle[1:2] if far_field.cut else second
    resolution = float(wavelength / spans[0]), None if far_field.cut else float(wavelength / spans[1])
    field = (
        field_at(_places(frame, first, second, depth))
        if field_at
        else waves.on_grid(waves.amplitudes, first, second, depth)
    )
    return Aperture(facing, frame, first, second, depth, field, resolution)


def _grid(half: float, spread: float, wavelength: float) -> Array:
    """A large aperture has coarser points, but never fewer than its phase needs."""
    most = max(MOST_POINTS, 2 * half / wavelength / COARSEST)
    count = np.clip(2 * (half + spread) / wavelength / FINEST, FEWEST_POINTS, most)
    return np.linspace(-half - spread, half + spread, math.ceil(count) | 1)


def _places(frame: Array, first: Array, second: Array, depth: float) -> Array:
    return first[:, None, None] * frame[:, 0] + second[:, None] * frame[:, 1] + depth * frame[:, 2]
