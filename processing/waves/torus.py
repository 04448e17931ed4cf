"""Between scattered directions and an equiangular grid, by non-uniform FFTs.

Carried on over the poles, a field of degree N and index μ is a Fourier series of degree N in both θ and φ, with
f(−θ, φ) = (−1)^μ f(θ, φ + π). The grid is the half of that torus from θ = 0 to π.
"""

import finufft
import numpy as np
from scipy import fft

from ..arrays import Array
from ..cores import thread_count
from .degree_sums import over_angle, over_degree
from .wigner import polar_terms

PRECISION = 1e-12


class Torus:
    """Holds series up to `degree`. Fields are shaped (any, θ, φ); coefficients are those of degree_sums.py."""

    def __init__(self, degree: int) -> None:
        self.size = 2 * fft.next_fast_len(degree + 1)
        self._half = self.size // 2
        self._polar = polar_terms(np.linspace(0, np.pi, self._half + 1))

    def field(self, coefficients: Array, mu: int) -> Array:
        harmonics = over_degree(coefficients, mu, self._polar, self.size)
        return fft.ifft(harmonics, norm="forward", overwrite_x=True, workers=thread_count())

    def project(self, field: Array, mu: int, order: int) -> Array:
        """The adjoint of `field`."""
        return over_angle(fft.fft(field, workers=thread_count()), mu, self._polar, order)

    def at(self, field: Array, mu: int, theta: Array, phi: Array, precision: float = PRECISION) -> Array:
        whole = np.concatenate([field, self._over_the_pole(field[:, -2:0:-1], mu)], axis=1)
        series = fft.fft2(whole, norm="forward", overwrite_x=True)
        return finufft.nufft2d2(theta, phi, series, isign=1, eps=precision, modeord=1, nthreads=1)

    def spread(self, values: Array, mu: int, theta: Array, phi: Array, precision: float = PRECISION) -> Array:
        """The adjoint of `at`: values on the grid that weigh any series as those at the directions do."""
        values, shape = np.ascontiguousarray(values, complex), (self.size, self.size)
        series = finufft.nufft2d1(theta, phi, values, shape, isign=-1, eps=precision, modeord=1, nthreads=1)
        whole = fft.ifft2(series, overwrite_x=True)
        field = whole[:, : self._half + 1].copy()
        field[:, 1:-1] += self._over_the_pole(whole[:, : self._half : -1], mu)
        return field

    def _over_the_pole(self, rings: Array, mu: int) -> Array:
        return np.roll(-rings if mu % 2 else rings, self._half, axis=2)
