"""Between a Pattern and the rows of directions that files hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.patterns.pattern import MOST_VALUES, Pattern

from ...errors import InputError
from ..table import Array
from ..text import replacing

TWICE_IMPEDANCE = 2 * 376.730313668  # of free space: volts squared over this is watts per steradian
RELATIVE = "relative level"  # marks a file of ours whose squared field is not gain


@dataclass(frozen=True, eq=False)
class Block:
    """One frequency, which is NaN if the file does not state it. `fields` is (rows, 2): Eθ and Eφ."""

    freq_hz: float
    theta_deg: Array
    phi_deg: Array
    fields: Array


def fold(theta_deg: Array, phi_deg: Array, fields: Array) -> tuple[Array, Array, Array]:
    """A negative θ is the direction (−θ, φ + 180°), where θ̂ and φ̂ both point the other way."""
    theta = np.where(np.abs(theta_deg) > 180 + 1e-7, (theta_deg + 180) % 360 - 180, theta_deg).round(7)
    behind = theta < 0
    return np.abs(theta), (phi_deg + 180 * behind).round(7) % 360, np.where(behind[:, None], -fields, fields)


def on_grid(
    name: str, index: Array, theta: Array, phi: Array, fields: Array, valid: Array, spare: int = 0
) -> tuple[Pattern, Array]:
    """The pattern over the distinct values of `index`, and which rows it agrees with.

    Its grid may be as large as `spare`, however few the rows.
    """
    theta, phi, fields = fold(theta, phi, fields)
    axes, indices = zip(
        *(np.unique(v, return_inverse=True) for v in (index, _snapped(theta), _snapped(phi))), strict=True
    )
    shape = tuple(len(axis) for axis in axes)
    if np.prod(shape, dtype=float) > min(MOST_VALUES, max(100 * len(index), spare)):
        raise InputError(f"{name}: the directions do not lie on a grid of θ and φ; give the same angles in every cut")
    grid, grid_valid = np.full((*shape, 2), np.nan, complex), np.zeros(shape, bool)
    grid[indices], grid_valid[indices] = fields, valid
    same = np.abs(np.nan_to_num(grid[indices] - fields)).max(axis=1) <= 1e-2 * np.abs(np.nan_to_num(fields)).max()
    return Pattern(axes[0], axes[1], axes[2], grid[..., 0], grid[..., 1], grid_valid), same


def _snapped(angles: Array) -> Array:
    """Angles that differ only by a file's rounding become one."""
    distinct, which = np.unique(angles.round(7), return_inverse=True)
    is_first = np.r_[True, np.diff(distinct) > 1e-5]
    return distinct[is_first][np.cumsum(is_first) - 1][which]


def joined(parts: Sequence[Block]) -> Block:
    """At the frequency of the first."""
    columns = (np.concatenate([getattr(part, key) for part in parts]) for key in ("theta_deg", "phi_deg", "fields"))
    return Block(parts[0].freq_hz, *columns)


def from_blocks(name: str, blocks: Sequence[Block], is_gain: bool = False, spare: int = 0) -> Pattern:
    if not blocks:
        raise InputError(f"{name} holds no far field; check that its extension names its format")
    index = np.concatenate([np.full(len(block.fields), i) for i, block in enumerate(blocks)])
    whole = joined(blocks)
    theta, phi, fields = whole.theta_deg, whole.phi_deg, whole.fields
    if max(np.abs(theta).max(), np.abs(phi).max()) > 720 or np.abs(fields.view(float)).max() > 1e150:
        raise InputError(f"{name} has angles beyond two turns or fields beyond reason; export it again")
    grid, same = on_grid(name, index, theta, phi, fields, np.ones(len(index), bool), spare)
    if not same.all():
        row = np.argmin(same)
        raise InputError(f"{name} gives θ = {theta[row]:g}°, φ = {phi[row]:g}° twice, with other values; keep one")
    _complete_poles(grid)
    freq_hz = np.array([block.freq_hz for block in blocks])
    return Pattern(freq_hz, grid.theta_deg, grid.phi_deg, grid.e_theta, grid.e_phi, grid.valid, is_gain)


def _complete_poles(pattern: Pattern) -> None:
    """A cut through a pole gives it at φ, and so also at φ + 180°."""
    opposite = (
        np.abs((pattern.phi_deg[:, None] - pattern.phi_deg) % 360 - 180) < 1e-6 if len(pattern.phi_deg) < 5000 else []
    )
    for there, here in np.argwhere(opposite):
        for pole in np.flatnonzero(pattern.theta_deg % 180 == 0):
            missing = ~pattern.valid[:, pole, there] & pattern.valid[:, pole, here]
            for field in (pattern.e_theta, pattern.e_phi):
                field[missing, pole, there] = -field[missing, pole, here]
            pattern.valid[missing, pole, there] = True


def pairs(rows: Array) -> Array:
    """Four real columns as two complex ones."""
    return np.ascontiguousarray(rows).view(complex)


def even_step(angles: Array, path: Path) -> float:
    steps = np.diff(angles)
    if len(steps) and np.ptp(steps) > 1e-5:
        raise InputError(f"a {path.suffix} file needs evenly spaced angles; add --step, or write .cut, .csv or .h5")
    return float(steps.mean()) if len(steps) else 0.0


def filled(pattern: Pattern, closed: bool = False) -> tuple[Array, Array]:
    """φ, and fields shaped (frequency, θ, φ, 2) with zeros for what is not known. `closed` repeats φ = 0 as 360°."""
    fields = np.nan_to_num(np.stack([pattern.e_theta, pattern.e_phi], axis=-1)) * pattern.valid[..., None]
    phi = pattern.phi_deg
    if closed and len(phi) > 2 and phi[0] == 0 and abs(2 * phi[-1] - phi[-2] - 360) < 1e-5:
        return np.r_[phi, 360], np.concatenate([fields, fields[:, :, :1]], axis=2)
    return phi, fields.astype(complex)


def theta_fastest(theta: Array, phi: Array, fields: Array) -> Array:
    """Rows of θ, φ and the four parts of one frequency's fields."""
    parts = np.ascontiguousarray(fields.swapaxes(0, 1)).reshape(-1, 2).view(float)
    return np.column_stack([np.tile(theta, len(phi)), phi.repeat(len(theta)), parts])


def write_text(path: Path, parts: Iterator[str]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(parts)
