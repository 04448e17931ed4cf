"""The linear model made fast for samples that cover one sphere, at a cost of N³ for degree N.

Summed over all rotations of the probe, the normal equations fall into one 2 × 2 block for each degree. On an
equiangular grid that sum is had exactly, by quadrature, and the solution is direct (Hansen's algorithm). Other
samples, weighted by the area that each stands for, come near it, and conjugate gradients do the rest.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numba import njit
from scipy import fft
from scipy.special import roots_legendre

from ..arrays import Array
from ..cores import share_out
from ..geometry.sphere import Equiangular, Sphere
from ..probes.dipoles import ProbeDipoles
from ..waves.degree_sums import over_angle
from ..waves.modes import SPINS
from ..waves.response import response_constants
from ..waves.torus import Torus
from ..waves.wigner import polar_terms
from .expansion import Expansion
from .iterative import WHILE_CHOOSING_THE_RIDGE, IterativeSystem
from .ridge import ROUNDING, Fit, fit_ridge

NEGLIGIBLE = 1e-8  # of the probe's response
EQUIANGULAR_WORTH = 8 / np.pi**2  # of a sample weighted by sin θ, against one of an even spread


class Response:
    """What the probe reads of each degree, by |μ|, with the two spins mixed so that they are read independently.

    Unknowns are shaped (mixture, m, n), as in degree_sums.py.
    """

    def __init__(self, expansion: Expansion, sphere: Sphere, probe: ProbeDipoles) -> None:
        self._modes, self.order = expansion.modes, expansion.modes.order
        self._scale = np.zeros(self.order + 1)
        self._scale[self._modes.n] = expansion.scale
        constants = response_constants(self.order, expansion.k, np.array([sphere.distance]), sphere.tilt[None], probe)
        constants, middle = constants[..., 0] * self._scale, len(constants) // 2
        strengths, self._mixtures = np.linalg.eigh(np.einsum("usn,utn->nst", constants.conj(), constants))
        self.strengths = np.maximum(strengths.T[:, None], 0) / (2 * np.arange(self.order + 1) + 1)  # for one sample
        mixed = np.einsum("usn,nse->uen", constants, self._mixtures)
        pairs = {mu: mixed[[middle + mu, middle - mu]] for mu in range(middle + 1)}
        pairs[0][1] = 0
        self.pairs = {mu: pair for mu, pair in pairs.items() if np.abs(pair).max() > NEGLIGIBLE * np.abs(mixed).max()}

    @property
    def is_first_order(self) -> bool:
        return list(self.pairs) == [1]

    def forward(self, x: Array, mu: int) -> Array:
        return _mixed(self.pairs[mu], x)

    def adjoint(self, coefficients: Array, mu: int) -> Array:
        return _mixed(self.pairs[mu].transpose(1, 0, 2).conj(), coefficients)

    def of_modes(self, x: Array) -> Array:
        """In the order of the expansion's modes."""
        return _mixed(self._mixtures.transpose(1, 2, 0), x).take(self._modes.places)

    def white(self, rng: np.random.Generator) -> Array:
        """Unknowns of size one and random phase."""
        x = np.zeros((2, 2 * self.order + 1, self.order + 1), complex)
        x.ravel()[self._modes.places] = np.exp(2j * np.pi * rng.random(len(self._modes)))
        return x

    def far_field_variance(self, variances: Array) -> Array:
        """Of the two circular polarisations. It is the same in every direction."""
        weight = self._scale**2 * (2 * np.arange(self.order + 1) + 1) / (4 * np.pi)
        return np.einsum("nse,en,n->s", np.abs(self._mixtures) ** 2, variances[:, 0], weight)


@njit(cache=True, nogil=True, fastmath=True)
def _mixed(matrices: Array, x: Array) -> Array:
    """A 2 × 2 matrix for each degree, applied at every m."""
    out, size = np.zeros_like(x), x.shape[1]
    for m in range(size):
        for n in range(min(m, size - m), x.shape[2]):
            out[0, m, n] = matrices[0, 0, n] * x[0, m, n] + matrices[0, 1, n] * x[1, m, n]
            out[1, m, n] = matrices[1, 0, n] * x[0, m, n] + matrices[1, 1, n] * x[1, m, n]
    return out


class SphereSystem(IterativeSystem):
    """`count` is the number of evenly spread samples that would be as good as the weighted ones."""

    def __init__(self, response: Response, count: float, energy: float, projection: Array) -> None:
        super().__init__(count, energy, projection, count * response.strengths)
        self.response, self.strongest_column = response, float(self._strengths.max())
        self._degrees = np.arange(response.order + 1)

    def variances(self, ridge: float) -> Array:
        """Of the unknowns, for unit noise."""
        return self.inflation(ridge) / (self._strengths + ridge)

    def _model_times(self, x: Array, ridge: float, power: float) -> Array:
        return x * (self._strengths + ridge) ** power

    def _determined(self, ridge: float) -> float:
        return float(np.sum((2 * self._degrees + 1) * self._strengths / (self._strengths + ridge)))

    def _white(self, rng: np.random.Generator) -> Array:
        return self.response.white(rng)


class EquiangularSystem(SphereSystem):
    """For a first-order probe. The model is the matrix, so nothing is iterated.

    Samples of one direction are averaged first, and what they disagree by is added to the misfit.
    """

    def __init__(self, response: Response, grid: Equiangular, values: Array) -> None:
        gathered = grid.gather @ values
        disagreement = grid.disagreement(values, gathered)
        harmonics, energies = gathered.reshape(2, grid.rings, grid.meridians), np.zeros(2)
        polar, root_weight, interpolations = _quadrature(grid.rings)
        m = np.rint(fft.fftfreq(grid.meridians) * grid.meridians).astype(int)
        distinct = EQUIANGULAR_WORTH * 2 * (grid.rings - 1) * grid.meridians
        count = distinct * grid.visits

        def to_gauss_angles(first: int, stride: int) -> None:
            for index in range(first, 2, stride):
                rings, mu = fft.fft(harmonics[index], norm="forward"), SPINS[index]
                rings[0] *= grid.meridians * (m == mu)
                rings[-1] *= grid.meridians * (m == -mu)
                for parity, matrix in enumerate(interpolations):
                    columns = np.flatnonzero(m % 2 == parity)
                    part = (matrix @ rings.take(columns, axis=1).view(float)).view(complex)
                    energies[index] += np.vdot(part, part).real
                    _put_columns(part, count * root_weight, np.exp(-1j * m * grid.first_phi), columns, harmonics[index])

        share_out(to_gauss_angles, harmonics.size * grid.rings)
        projection = response.adjoint(over_angle(harmonics, 1, polar, response.order), 1)
        super().__init__(response, count, count * float(energies.sum()), projection)
        self.count = distinct + EQUIANGULAR_WORTH * grid.spare  # of the terms in the misfit
        self._disagreement = EQUIANGULAR_WORTH * disagreement
        self._share_lost = disagreement / max(float(np.vdot(values, values).real), 1e-300)
        parts = projection.view(float)
        self._root_power = np.sqrt(np.einsum("emn,emn->en", parts, parts).reshape(2, 1, -1, 2).sum(axis=3))

    def fit(self) -> Fit:
        fit = fit_ridge(self)
        # The averages are weighted by area and the repeats are not, so each is set against its own energy.
        share = max(self.solve(fit.ridge)[2] - self._disagreement, 0) / self.energy + self._share_lost
        unexplained = min(1.0, max(share, ROUNDING) * self.count / max(self.count - fit.determined, 1e-3))
        return replace(fit, solution=self._model_times(self._projection, fit.ridge, -1), unexplained=unexplained)

    def solve(self, ridge: float, share: float = WHILE_CHOOSING_THE_RIDGE) -> tuple[Array, float, float]:
        """Gives only the solution's norm over m, which is all that the choice of the ridge needs."""
        norms = self._model_times(self._root_power, ridge, -1)
        explained = float(np.sum(norms**2 * (self._strengths + 2 * ridge)))
        return norms, self._determined(ridge), self.energy - explained + self._disagreement

    def inflation(self, ridge: float) -> float:
        return 4 / np.pi  # at the equator, where the samples are sparsest

    def _gram_times(self, x: Array) -> Array:
        return x * self._strengths


@njit(cache=True, nogil=True, fastmath=True)
def _put_columns(part: Array, row_factors: Array, column_factors: Array, columns: Array, out: Array) -> None:
    for row in range(len(part)):
        for i, column in enumerate(columns):
            out[row, column] = part[row, i] * column_factors[column] * row_factors[row]


@lru_cache(maxsize=2)
def _quadrature(rings: int) -> tuple[Array, Array, list[Array]]:
    """Gauss's angles, the roots of their weights, and for even and odd m the weighted interpolation to them."""
    cosine, weight = roots_legendre(rings)
    theta, root_weight, terms = np.arccos(cosine), np.sqrt(weight / 2), np.arange(rings)
    ends = np.where(terms % (rings - 1), 1, 0.5)
    waves, to_series = np.outer(theta, terms), np.outer(terms, terms) * np.pi / (rings - 1)
    weights = np.outer(ends, ends) * 2 / (rings - 1)
    matrices = [root_weight[:, None] * wave(waves) @ (weights * wave(to_series)) for wave in (np.sin, np.cos)]
    return polar_terms(theta), root_weight, matrices


class ScatteredSystem(SphereSystem):
    """For any directions and any probe. The samples are replaced, exactly, by weights on a grid twice as fine."""

    def __init__(self, response: Response, sphere: Sphere, values: Array) -> None:
        (phi, theta, chi), coarse = sphere.turn, Torus(response.order)
        weights = _areas(coarse, response.order, theta, phi)
        weights *= weights.sum() / (weights @ weights)
        projection = np.zeros((2, 2 * response.order + 1, response.order + 1), complex)
        for mu in response.pairs:
            spread = coarse.spread(weights * values * np.exp(-1j * np.outer([mu, -mu], chi)), mu, theta, phi)
            projection += response.adjoint(coarse.project(spread, mu, response.order), mu)
        super().__init__(response, float(weights.sum()), float(weights @ np.abs(values) ** 2), projection)

        self._fine = Torus(2 * response.order)
        self._indices = [way * mu for mu in response.pairs for way in (1, -1)]
        self._kernels = {
            shift: self._fine.spread(weights * np.exp(1j * shift * chi)[None], shift, theta, phi)[0]
            for shift in {abs(a - b) for a in self._indices for b in self._indices}
        }
        # Crossed polarisations cancel every other kernel.
        least = NEGLIGIBLE**1.5 * np.abs(self._kernels[0]).max()
        self._kernels = {shift: kernel for shift, kernel in self._kernels.items() if np.abs(kernel).max() > least}
        self._kernels |= {-shift: kernel.conj() for shift, kernel in self._kernels.items() if shift}

    def _gram_times(self, x: Array) -> Array:
        response, out = self.response, np.zeros_like(x)
        fields = [field for mu in response.pairs for field in self._fine.field(response.forward(x, mu), mu)]
        for mu in response.pairs:
            weighted = np.zeros((2, *fields[0].shape), complex)
            for total, own in zip(weighted, (mu, -mu), strict=True):
                for field, other in zip(fields, self._indices, strict=True):
                    if other - own in self._kernels:
                        total += self._kernels[other - own] * field
            out += response.adjoint(self._fine.project(weighted, mu, response.order), mu)
        return out


def _areas(torus: Torus, order: int, theta: Array, phi: Array) -> Array:
    """Weights, up to a factor, that make the samples' density even when it is seen a little blurred."""
    degree, weights = np.arange(order + 1), np.ones(len(theta))
    blur = (2 * degree + 1) * np.exp(-8 * (degree / order) ** 2)
    for _ in range(2):
        density = torus.project(torus.spread(np.outer([1, 0], weights), 0, theta, phi, 1e-3), 0, order) * blur
        density = torus.at(torus.field(density, 0)[:1], 0, theta, phi, 1e-3)[0].real
        weights /= np.maximum(density, weights * blur.sum())
    return weights
