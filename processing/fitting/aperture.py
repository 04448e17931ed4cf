"""What a large antenna can radiate onto a regular plane: the fields of point sources on its aperture.

Each orientation of the probe reads a scalar wave, so all share one set of patterns. Those are even or odd in x and in
y, which makes four problems, each a quarter as large.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..arrays import Array
from ..geometry.plane import PlaneGrid, find_plane
from ..patterns.far_field import FarField
from ..transforms.expansion import Expansion
from ..transforms.planar import WIDEST_ANGLE, planar_transform
from .basis import DenseBasis
from .scene import Scene

MARGIN = 1.5  # wavelengths round the aperture, for the probe's blur and some depth of the antenna
LOWEST = 1.5  # wavelengths from the sources to the plane; nearer, they would show one by one
ON_NODES = 0.01  # radians of phase
LARGEST_SHARE = 0.6  # of the plane's nodes; a larger aperture leaves too little that it cannot explain
MOST_ENTRIES = 15_000_000  # in a quarter: ka = 150 before a plane somewhat wider, in about 4 GB


class ApertureBasis:
    def __init__(self, scene: Scene, grid: PlaneGrid, expansion: Expansion, sources: Array, height: float) -> None:
        """`sources` marks the nodes above which one stands."""
        self._shape = (len(grid.rotations), grid.x.count, grid.y.count)
        self._nodes = (grid.orientation, grid.x.index, grid.y.index)
        self._folds = list(product(_folds(grid.x.count), _folds(grid.y.count)))
        self._parts = [DenseBasis(_rows(scene.k, grid, sources, height, *folds)) for folds in self._folds]
        self.strengths = np.concatenate([np.repeat(part.strengths, self._shape[0]) for part in self._parts])
        self._ends = np.cumsum([len(part.strengths) * self._shape[0] for part in self._parts])[:-1]
        self._scene, self._grid, self.vectors = scene, grid, _AsModes(self, expansion, grid.frame[:, 2])

    @classmethod
    def of(cls, scene: Scene, radius: float, expansion: Expansion) -> "ApertureBasis | None":
        grid = find_plane(scene.readings.poses, scene.k, scene.center, scene.probe.has_boresight)
        if grid is None or scene.plain.is_undersampled or scene.k * np.abs(grid.offset).max() > ON_NODES:
            return None
        nodes = np.ravel_multi_index(
            (grid.orientation, grid.x.index, grid.y.index), shape := (len(grid.rotations), grid.x.count, grid.y.count)
        )
        if not len(np.unique(nodes)) == len(nodes) == np.prod(shape):
            return None
        (x, y, z), wavelength = scene.center @ grid.frame, 2 * np.pi / scene.k
        height = max(grid.z - z, LOWEST * wavelength)
        reach = radius + scene.probe.radius + MARGIN * wavelength + height - (grid.z - z)
        sources = np.hypot(grid.x.nodes[:, None] - x, grid.y.nodes - y) < reach
        sources = sources | sources[::-1] | sources[:, ::-1] | sources[::-1, ::-1]
        is_inside = not (sources[0].any() or sources[:, 0].any()) and 0 < sources.mean() < LARGEST_SHARE
        if not is_inside or sources.sum() * sources.size > 16 * MOST_ENTRIES:
            return None
        return cls(scene, grid, expansion, sources, height)

    def far_field(self, signal: Array) -> FarField:
        scene = self._scene
        return planar_transform(
            replace(scene.readings, values=signal + 1e-300), self._grid, scene.setup, scene.probe
        ).far_field

    def analyse(self, columns: Array) -> Array:
        planes = np.zeros((*self._shape, columns[0].size), complex)
        planes[self._nodes] = columns.reshape(len(columns), -1)
        weights = []
        for (along_x, along_y), part in zip(self._folds, self._parts, strict=True):
            quarter = np.einsum("ia,jb,oabc->ijoc", along_x, along_y, planes, optimize=True)
            weights.append(part.analyse(quarter.reshape(len(along_x) * len(along_y), -1)))
        return np.concatenate(weights).reshape(-1, *columns.shape[1:])

    def synthesise(self, weights: Array) -> Array:
        planes = np.zeros((*self._shape, weights[0].size), complex)
        for (along_x, along_y), part, own in zip(self._folds, self._parts, np.split(weights, self._ends), strict=True):
            quarter = part.synthesise(own.reshape(len(part.strengths), -1))
            quarter = quarter.reshape(len(along_x), len(along_y), len(planes), -1)
            planes += np.einsum("ia,jb,ijoc->oabc", along_x, along_y, quarter, optimize=True)
        return planes[self._nodes].reshape(-1, *weights.shape[1:])


class _AsModes:
    """Stands for the basis's `vectors`: the modes whose far field is the plane's, where that has one."""

    def __init__(self, basis: ApertureBasis, expansion: Expansion, normal: Array) -> None:
        self._basis, self._expansion, self._normal = basis, expansion, normal

    def __matmul__(self, weights: Array) -> Array:
        signals = self._basis.synthesise((weights.T * np.sqrt(self._basis.strengths)).T)
        modes = [self._modes_of(one) for one in signals.reshape(len(signals), -1).T]
        return np.column_stack(modes).reshape(-1, *weights.shape[1:])

    def _modes_of(self, signal: Array) -> Array:
        expansion, far_field = self._expansion, self._basis.far_field(signal)

        def centred(directions: Array) -> Array:
            fading = np.clip(directions @ self._normal / np.cos(WIDEST_ANGLE) - 1, 0, 1)
            weight = np.sin(np.pi / 2 * fading) ** 2 * np.exp(-1j * expansion.k * directions @ expansion.origin)
            return far_field.vectors(directions) * weight[:, None]

        return expansion.modes.coefficients_of(centred, expansion.modes.order + 10) / expansion.scale


def _folds(count: int) -> Iterator[Array]:
    """Orthonormal rows that take the even, and then the odd, part of a line of nodes."""
    for sign in (1, -1):
        rows = (np.eye(count) + sign * np.eye(count)[::-1])[: (count + (sign > 0)) // 2]
        yield rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _rows(k: float, grid: PlaneGrid, sources: Array, height: float, along_x: Array, along_y: Array) -> Array:
    """Of one quarter: what each of its nodes reads of each of its sources."""
    offsets = (np.arange(1 - axis.count, axis.count) * axis.step for axis in (grid.x, grid.y))
    distance = np.sqrt(np.add.outer(*(offset**2 for offset in offsets)) + height**2)
    fields = np.lib.stride_tricks.sliding_window_view(np.exp(-1j * k * distance) / distance, sources.shape)[::-1, ::-1]
    places = np.argwhere(sources[: len(along_x), : len(along_y)])
    rows = np.empty((len(along_x) * len(along_y), len(places)), complex, order="F")
    for row, (i, j) in zip(rows.T, places, strict=True):
        row[:] = (along_x @ fields[i, j] @ along_y.T).ravel()
    return rows
