"""A solved far field, which can be evaluated in any direction."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from ..arrays import Array, dot, length
from ..directions import angles, direction, tangents
from ..geometry.cut import Cut
from ..geometry.polarisation import Polarisation
from ..quantity import Unit
from .compare import level_of_difference, shared_angles
from .pattern import Pattern, angle_grid, of_levels

gauss = lru_cache(maxsize=16)(roots_legendre)


@dataclass(frozen=True, eq=False, kw_only=True)
class FarField:
    """`vectors` and `supported` take unit vectors (n, 3) in the AUT frame.

    Unless it `has_phase`, only the length of `vectors` means anything. A stored pattern of several cuts is
    known only along its `lines`. If its values were `given` on a grid, they come back exactly at those angles.
    """

    freq_hz: float
    vectors: Callable[[Array], Array]
    supported: Callable[[Array], Array]
    order: int  # sets how fast the magnitude can vary with angle
    polarisation: Polarisation = Polarisation.BOTH
    cut: Cut | None = None
    lines: tuple[Cut, ...] = ()
    has_phase: bool = True
    unit: Unit | None = None
    given: Pattern | None = None
    steadied: "FarField | None" = None  # of noisy levels, to read the figures from
    ripple_db: float = 0.0  # by which noise may still make the level rise and fall

    @property
    def circles(self) -> tuple[Cut, ...]:
        """The cut or the lines; none for a field that is known over a surface."""
        return (self.cut,) if self.cut else self.lines

    def with_vectors(self, vectors: Callable[[Array], Array]) -> "FarField":
        """Another field over the same directions, to which the values that were given no longer belong."""
        return replace(self, vectors=vectors, given=None, steadied=None)

    def grid(self, step_deg: float) -> tuple[Array, Array]:
        full = angle_grid(step_deg)
        if not self.circles:
            return full
        theta, phi = zip(*(cut.restrict(*full) for cut in self.circles), strict=True)
        return np.unique(np.concatenate(theta).round(9)), np.unique(np.concatenate(phi).round(9))

    def quadrature(self, count: int | None = None) -> tuple[Array, Array]:
        """Directions, by default fine enough to land on every lobe, with weights that sum to one."""
        count = count or max(2 * self.order, 36)
        if self.circles:
            around = np.vstack([cut.directions(np.arange(8 * count) * np.pi / (4 * count)) for cut in self.circles])
            return around, np.full(len(around), 1 / len(around))
        cosine, weight = gauss(count)
        directions = direction(np.arccos(cosine)[:, None], np.arange(2 * count) * np.pi / count)
        return directions.reshape(-1, 3), np.repeat(weight, 2 * count) / (4 * count)

    def valid_directions(self) -> Array:
        """For comparing fields, which for a large antenna need be no finer than its order."""
        directions = self.quadrature(max(self.order, 100) if self.order > 50 and not self.cut else None)[0]
        return directions.compress(self.supported(directions), axis=0)

    @property
    def is_whole(self) -> bool:
        return bool(self.supported(self.quadrature(20)[0]).all())

    def measured(self, vectors: Array, directions: Array) -> Array:
        """Without the component that the scan did not measure."""
        if not self.has_phase or self.polarisation not in (Polarisation.THETA, Polarisation.PHI):
            return vectors
        tangent = tangents(*angles(directions))[self.polarisation is Polarisation.PHI]
        return dot(vectors, tangent)[:, None] * tangent

    def distance_db(self, other: "FarField") -> float | None:
        """The error level of `other` against this one, where both are valid."""
        directions = self.valid_directions()
        directions = directions[other.supported(directions)]
        if not len(directions):
            return None
        return level_of_difference(*(self.measured(one.vectors(directions), directions) for one in (other, self)))

    def apart(self, other: "FarField") -> float:
        """The same as a squared level, which is zero if they share no direction."""
        distance_db = self.distance_db(other)
        return 0.0 if distance_db is None else 10 ** (distance_db / 10)

    def sample(self, theta_deg: Array, phi_deg: Array) -> Pattern:
        pattern = self._interpolated(theta_deg, phi_deg)._in(self.unit)
        if self.given is None:
            return pattern if self.has_phase else pattern._of(self.polarisation)
        rows, columns = shared_angles(theta_deg, self.given.theta_deg), shared_angles(phi_deg, self.given.phi_deg)
        if self.has_phase == (self.given.levels is None):
            here, there = np.ix_(rows[0], columns[0]), np.ix_(rows[1], columns[1])
            for name in ("e_theta", "e_phi", "valid") if self.has_phase else ("levels", "valid"):
                ours, theirs = getattr(pattern, name)[0], getattr(self.given, name)[0]
                ours[here] = np.where(self.given.valid[0][there], theirs[there], ours[here])
        return pattern._marked_as(self.given)

    def _interpolated(self, theta_deg: Array, phi_deg: Array) -> Pattern:
        theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
        directions = direction(theta, phi)
        vectors = self.vectors(directions.reshape(-1, 3)).reshape(directions.shape)
        valid = self.supported(directions.reshape(-1, 3)).reshape(directions.shape[:2])
        if not self.has_phase:
            level = np.where(valid, length(vectors), np.nan)
            return of_levels(np.array([self.freq_hz]), theta_deg, phi_deg, level[None])
        e_theta, e_phi = (dot(vectors, tangent) for tangent in tangents(theta, phi))
        if self.polarisation is Polarisation.THETA:
            e_phi[:] = complex(np.nan, np.nan)
        if self.polarisation is Polarisation.PHI:
            e_theta[:] = complex(np.nan, np.nan)
        return Pattern(np.array([self.freq_hz]), theta_deg, phi_deg, e_theta[None], e_phi[None], valid[None])
