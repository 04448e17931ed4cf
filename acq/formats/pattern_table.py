"""The pattern table: one CSV row per frequency and direction."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.patterns.pattern import MOST_VALUES, Pattern

from ..errors import InputError
from .table import Array, read_table, write_table

AXES = ("freq_hz", "theta_deg", "phi_deg")
REQUIRED = (*AXES, "etheta_re", "etheta_im", "ephi_re", "ephi_im")


def read_pattern_table(data: bytes, name: str) -> Pattern:
    """Directions that the file leaves out are marked invalid."""
    table = read_table(data, name, REQUIRED, ["valid"])
    coordinates = table.finite(*AXES)
    table.require(coordinates[:, 0] >= 1e3, "freq_hz is below 1 kHz; give it in hertz, not MHz or GHz")
    table.require(np.abs(coordinates[:, 1]) <= 180, "theta_deg is beyond 180; check the order of the columns")
    fields = np.column_stack([table.complex(f"{part}_re", f"{part}_im") for part in ("etheta", "ephi")])
    valid = np.isfinite(fields).any(axis=1)
    if "valid" in table:
        valid &= table.finite("valid")[:, 0] != 0

    # A negative θ is the direction (−θ, φ + 180°), where θ̂ and φ̂ both point the other way.
    behind = coordinates[:, 1] < 0
    fields[behind] *= -1
    theta, phi = np.abs(coordinates[:, 1]), (coordinates[:, 2] + 180 * behind).round(9) % 360
    axes, indices = zip(*(np.unique(v, return_inverse=True) for v in (coordinates[:, 0], theta, phi)), strict=True)
    shape = tuple(len(axis) for axis in axes)
    if np.prod(shape, dtype=float) > min(MOST_VALUES, 100 * len(table)):
        raise InputError(f"{name}: the directions do not lie on a grid of θ and φ; give the same angles in every cut")
    grid, grid_valid = np.full((*shape, 2), np.nan, complex), np.zeros(shape, bool)
    grid[indices], grid_valid[indices] = fields, valid
    same = np.abs(np.nan_to_num(grid[indices] - fields)).max(axis=1) <= 1e-2 * np.abs(np.nan_to_num(fields)).max()
    table.require(same, "this frequency and direction come again later with another value; keep one")
    return Pattern(axes[0], axes[1], axes[2], grid[..., 0], grid[..., 1], grid_valid)


def write_pattern_table(pattern: Pattern, path: Path) -> None:
    write_table(path, _blocks(pattern))


def _blocks(pattern: Pattern) -> Iterator[dict[str, Array]]:
    theta, phi = (a.ravel() for a in np.meshgrid(pattern.theta_deg, pattern.phi_deg, indexing="ij"))
    for index, freq_hz in enumerate(pattern.freq_hz):
        fields = (pattern.e_theta[index].ravel(), pattern.e_phi[index].ravel())
        parts = [np.where(np.isnan(field), np.nan, part) for field in fields for part in (field.real, field.imag)]
        values = (np.full(len(theta), freq_hz), theta, phi, *parts)
        yield dict(zip(REQUIRED, values, strict=True)) | {"valid": pattern.valid[index].ravel().astype(int)}
