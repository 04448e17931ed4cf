"""Boxes whose edges lie along the AUT's axes."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .sources import Grid


@dataclass(frozen=True, eq=False)
class Box:
    low: Array
    high: Array

    @property
    def size(self) -> Array:
        return self.high - self.low

    @property
    def corners(self) -> Array:
        return Grid(tuple(np.array([self.low, self.high]).T)).points.reshape(-1, 3)

    @property
    def ends(self) -> Array:
        """Of the line along its middle."""
        half = self.size * (np.arange(3) == np.argmax(self.size)) / 2
        return (self.low + self.high) / 2 + np.array([-half, half])

    def gap(self, points: Array) -> Array:
        """From the box to each point; zero inside."""
        return np.linalg.norm(np.maximum(np.maximum(self.low - points, points - self.high), 0), axis=-1)

    def cells(self, counts: Array) -> tuple[Array, ...]:
        """Along each axis, the middles of so many equal cells."""
        parts = zip(self.low, self.size, counts, strict=True)
        return tuple(low + (np.arange(count) + 0.5) * size / count for low, size, count in parts)

    def faces(self, pitch: float, fewest: int) -> list[Grid]:
        """For each axis, the pair of faces across it."""
        cells = self.cells(np.ceil(self.size / pitch - 1e-9).clip(fewest).astype(int))
        ends = np.array([self.low, self.high]).T
        return [Grid((*cells[:axis], ends[axis], *cells[axis + 1 :])) for axis in range(3)]

    def __str__(self) -> str:
        spans = zip("xyz", self.low * 1e3, self.high * 1e3, strict=True)
        return ", ".join(f"{name} = {low:.4g} to {high:.4g} mm" for name, low, high in spans)


def on_faces(grid: Grid, axis: int) -> Array:
    """One for each moment that lies in the faces across `axis`, and zero for the others."""
    return np.ones((*grid.shape, 1)) * (np.arange(6) % 3 != axis)
