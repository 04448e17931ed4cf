"""Sets of point dipoles and the exact coupling between them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[Any]
LIGHT_SPEED = 299_792_458.0
_UNFED = np.empty((2, 0, 0))


@dataclass(frozen=True, eq=False)
class Dipoles:
    """Transmitting dipoles. In the far field each gives r·E = electric⊥ − r̂ × magnetic, at any frequency.

    `lag` is the length of free space, in metres, by which each dipole's feed is delayed. An antenna that rings
    has a `feed`, which gives a further factor on each dipole, shaped (frequencies, dipoles).
    """

    position: Array
    electric: Array
    magnetic: Array
    lag: Array
    feed: Callable[[Array], Array] | None = None

    @classmethod
    def of(cls, position: Any, electric: Any = 0, magnetic: Any = 0, lag: Any = 0) -> Dipoles:
        position = np.array(position, float, ndmin=2)
        zero = np.zeros(position.shape, complex)
        return cls(position, zero + electric, zero + magnetic, np.zeros(len(position)) + lag)

    @classmethod
    def joined(cls, parts: Sequence[Dipoles]) -> Dipoles:
        fields = ("position", "electric", "magnetic", "lag")
        whole = cls.of(*(np.concatenate([getattr(part, name) for part in parts]) for name in fields))
        if not any(part.feed for part in parts):
            return whole
        return replace(whole, feed=lambda freq_hz: np.hstack([part.factors(freq_hz) for part in parts]))

    def __len__(self) -> int:
        return len(self.position)

    def moved(self, transform: Array, gain: complex = 1) -> Dipoles:
        """After a 4 × 4 motion, which may mirror: magnetic moments are axial vectors."""
        rotation = transform[:3, :3].T
        handedness = round(np.linalg.det(rotation))
        return Dipoles(
            self.position @ rotation + transform[:3, 3],
            self.electric @ rotation * gain,
            self.magnetic @ rotation * (gain * handedness),
            self.lag,
            self.feed,
        )

    def copies(self, transforms: Array, gains: Array | None = None) -> Dipoles:
        """One copy for each of a stack of motions, without the feed. `gains` are given where a motion may mirror."""
        rotation = transforms[:, :3, :3].transpose(0, 2, 1)
        position = self.position @ rotation + transforms[:, None, :3, 3]
        electric, magnetic = self.electric @ rotation, self.magnetic @ rotation
        if gains is not None:
            electric *= gains[:, None, None]
            magnetic *= (gains * np.linalg.det(rotation).round())[:, None, None]
        lag = self.lag[None].repeat(len(transforms), axis=0).ravel()
        return Dipoles(position.reshape(-1, 3), electric.reshape(-1, 3), magnetic.reshape(-1, 3), lag)

    def factors(self, freq_hz: Array) -> Array:
        return self.feed(freq_hz) if self.feed else np.ones((len(freq_hz), len(self)), complex)

    def far_field(self, freq_hz: float, directions: Array) -> Array:
        """r·E·exp(+jkr) as vectors, with phase referred to the origin."""
        k = 2 * np.pi * freq_hz / LIGHT_SPEED
        out, factors = np.empty(directions.shape, complex), self.factors(np.array([freq_hz]))
        for start in range(0, len(directions), 2048):
            outward = directions[start : start + 2048]
            phase = np.exp(1j * k * (outward @ self.position.T - self.lag)) * factors
            electric = phase @ self.electric
            radial = np.sum(electric * outward, axis=1, keepdims=True) * outward
            out[start : start + 2048] = electric - radial - np.cross(outward, phase @ self.magnetic)
        return out


def reactions(sources: Dipoles, receivers: Dipoles, freq_hz: Array) -> Array:
    """electric·E − magnetic·ηH of the sources' field at each receiver, shaped (receivers, frequencies)."""
    freq_hz = np.asarray(freq_hz, float)
    factors = sources.feed(freq_hz) if sources.feed else None
    out = _reactions(
        sources.position, sources.electric, sources.magnetic, sources.lag,
        _UNFED if factors is None else np.array([factors.real, factors.imag], order="C"),
        receivers.position, receivers.electric, receivers.magnetic, receivers.lag,
        2 * np.pi * freq_hz / LIGHT_SPEED,
    )  # fmt: skip
    return out * receivers.feed(freq_hz).T if receivers.feed else out


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _cross(a: Any, b: Any) -> Any:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _row(array: Array, i: int) -> Any:
    return (array[i, 0], array[i, 1], array[i, 2])


@njit(cache=True, nogil=True, fastmath=True)
def _reactions(
    source: Array, source_p: Array, source_m: Array, source_lag: Array, factors: Array,
    receiver: Array, receiver_p: Array, receiver_m: Array, receiver_lag: Array,
    k: Array,
) -> Array:  # fmt: skip
    # With u = 1/(jkr) and g = exp(−jkr)/r, an electric dipole p gives
    #   E = g [(1 + u + u²) p − (1 + 3u + 3u²)(p·n) n]  and  ηH = g (1 + u) n × p,
    # and a magnetic one gives the dual fields.
    out = np.zeros((len(receiver), len(k)), np.complex128)
    terms, paths, waves = np.empty((6, len(source))), np.empty(len(source)), np.empty((4, len(source)))
    for i in range(len(receiver)):
        q, w = _row(receiver_p, i), _row(receiver_m, i)
        for j in range(len(source)):
            p, m = _row(source_p, j), _row(source_m, j)
            d = (receiver[i, 0] - source[j, 0], receiver[i, 1] - source[j, 1], receiver[i, 2] - source[j, 2])
            r = max(np.sqrt(_dot(d, d)), 1e-9)
            n = (d[0] / r, d[1] / r, d[2] / r)
            parallel = _dot(q, p) - _dot(w, m)
            radial = _dot(q, n) * _dot(p, n) - _dot(w, n) * _dot(m, n)
            mixed = _dot(q, _cross(n, m)) + _dot(w, _cross(n, p))
            far = (parallel - radial - mixed) * (1 / r)
            middle = (parallel - 3 * radial - mixed) * (-1j * (1 / r**2))
            near = (parallel - 3 * radial) * (-1 / r**3)
            terms[0, j], terms[1, j], terms[2, j], terms[3, j] = far.real, far.imag, middle.real, middle.imag
            terms[4, j], terms[5, j], paths[j] = near.real, near.imag, r + source_lag[j] + receiver_lag[i]
        _sweep(terms, paths, factors, k, waves, out[i])
    return out


@njit(cache=True, nogil=True, fastmath=True)
def _sweep(terms: Array, paths: Array, factors: Array, k: Array, waves: Array, out: Array) -> None:
    """Σ factor·(far + middle/k + near/k²)·exp(−jk·path). Along even steps in k, each phase follows from the last.

    Real and imaginary parts have rows of their own, so that the loops over sources are vectorised.
    """
    step = 0.0
    for f in range(len(k)):
        if not step or abs(k[f] - k[f - 1] - step) > 1e-14 * k[f]:
            steady = f + 2 < len(k) and abs(k[f + 2] - 2 * k[f + 1] + k[f]) < 1e-14 * k[f]
            step = k[f + 1] - k[f] if steady else 0.0
            for j in range(len(paths)):
                waves[0, j], waves[1, j] = np.cos(k[f] * paths[j]), -np.sin(k[f] * paths[j])
            for j in range(len(paths) if steady else 0):
                waves[2, j], waves[3, j] = np.cos(step * paths[j]), -np.sin(step * paths[j])
        else:
            for j in range(len(paths)):
                re, im = waves[0, j], waves[1, j]
                waves[0, j], waves[1, j] = re * waves[2, j] - im * waves[3, j], re * waves[3, j] + im * waves[2, j]
        inverse, total_re, total_im = 1 / k[f], 0.0, 0.0
        fed = factors.size > 0
        for j in range(len(paths)):
            re = terms[0, j] + inverse * (terms[2, j] + inverse * terms[4, j])
            im = terms[1, j] + inverse * (terms[3, j] + inverse * terms[5, j])
            if fed:
                re, im = re * factors[0, f, j] - im * factors[1, f, j], re * factors[1, f, j] + im * factors[0, f, j]
            total_re += re * waves[0, j] - im * waves[1, j]
            total_im += re * waves[1, j] + im * waves[0, j]
        out[f] = complex(total_re, total_im)
