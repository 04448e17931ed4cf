"""The pattern table: one CSV row per frequency and direction."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern, of_levels

from ..marks import MARKS, as_columns, marks_of, read_marks, with_marks
from ..table import LEVEL, Array, as_level, holds_levels, read_table, write_table
from .grid import on_grid

AXES = ("freq_hz", "theta_deg", "phi_deg")
REQUIRED = (*AXES, "etheta_re", "etheta_im", "ephi_re", "ephi_im")


def read(data: bytes, name: str) -> Pattern:
    """Directions that the file leaves out are marked invalid."""
    is_levels = holds_levels(data, name, "etheta_re")
    table = read_table(data, name, (*AXES, LEVEL) if is_levels else REQUIRED, ["valid", *MARKS])
    coordinates = table.finite(*AXES)
    table.require(coordinates[:, 0] >= 1e3, "freq_hz is below 1 kHz; give it in hertz, not MHz or GHz")
    table.require(np.abs(coordinates[:, 1]) <= 180, "theta_deg is beyond 180; check the order of the columns")
    if is_levels:
        fields = np.column_stack([table.amplitudes(), np.full(len(table), np.nan)])
        fields[coordinates[:, 1] < 0] *= -1  # a level keeps its sign where θ is folded over
    else:
        fields = np.column_stack([table.complex(f"{part}_re", f"{part}_im") for part in ("etheta", "ephi")])
    valid = np.isfinite(fields).any(axis=1)
    if "valid" in table:
        valid &= table.finite("valid")[:, 0] != 0

    pattern, same = on_grid(name, coordinates[:, 0], coordinates[:, 1], coordinates[:, 2], fields, valid)
    table.require(same, "this frequency and direction come again later with another value; keep one")
    if is_levels:
        levels = np.where(pattern.valid, np.abs(pattern.e_theta), np.nan)
        pattern = of_levels(pattern.freq_hz, pattern.theta_deg, pattern.phi_deg, levels)
    return with_marks(pattern, read_marks(table, MARKS))


def write(pattern: Pattern, path: Path) -> None:
    write_table(path, _blocks(pattern))


def _blocks(pattern: Pattern) -> Iterator[dict[str, Array]]:
    theta, phi = (a.ravel() for a in np.meshgrid(pattern.theta_deg, pattern.phi_deg, indexing="ij"))
    marks = as_columns(marks_of(pattern), len(theta))
    for index, freq_hz in enumerate(pattern.freq_hz):
        axes = dict(zip(AXES, (np.full(len(theta), freq_hz), theta, phi), strict=True))
        yield axes | _values(pattern, index) | {"valid": pattern.valid[index].ravel().astype(int)} | marks


def _values(pattern: Pattern, index: int) -> dict[str, Array]:
    if pattern.levels is not None:
        return as_level(pattern.levels[index].ravel())
    fields = (pattern.e_theta[index].ravel(), pattern.e_phi[index].ravel())
    parts = [np.where(np.isnan(field), np.nan, part) for field in fields for part in (field.real, field.imag)]
    return dict(zip(REQUIRED[len(AXES) :], parts, strict=True))
