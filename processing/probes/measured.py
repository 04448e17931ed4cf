"""A probe known only by its far-field pattern, of any order."""

import numpy as np

from ..arrays import Array, decibels, dot, length
from ..directions import angles, direction, spiral, tangents
from ..errors import DataError
from ..patterns.pattern import Pattern
from ..samples import frequency_index
from ..sampling import essential_order, full_order, wavenumber
from ..transforms.normal_equations import NormalEquations
from ..transforms.ridge import fit_ridge
from .dipoles import ProbeDipoles

# A pattern changes little over this fraction of its frequency; its phase cannot be interpolated safely.
NEAREST_FREQUENCY = 0.02
ELECTRICAL_RADII = (1.0, 2.0, 3.0, 4.5, 6.5, 9.0, 12.0)
EXACT = 1e-6
POOR_FIT_DB = -30


class PatternProbe:
    """A probe of any kind. `pattern` is what it transmits, with boresight along its z axis and polarisation along x.

    It must cover the front half of the sphere at least, within 2 % of each frequency that is processed.

    >>> probe = er.PatternProbe(er.true_pattern(scan, step_deg=10, probe=True))
    >>> setup = er.Setup(aut_radius="30 mm", probe=probe)
    """

    def __init__(self, pattern: Pattern) -> None:
        if min(len(pattern.theta_deg), len(pattern.phi_deg)) < 4:
            raise DataError("a probe pattern must cover the sphere or its front half; cuts are not enough")
        self._pattern = pattern
        self._fitted: dict[int, ProbeDipoles] = {}

    def dipoles(self, freq_hz: float) -> ProbeDipoles:
        try:
            index = frequency_index(self._pattern.freq_hz, freq_hz, NEAREST_FREQUENCY)
        except DataError as error:
            raise DataError(f"probe pattern: {error}. Add that frequency to it, or pick another") from None
        if index not in self._fitted:
            self._fitted[index] = _equivalent_dipoles(self._pattern, index)
        fitted = self._fitted[index]
        # Scaling the points with the wavelength keeps the pattern exactly as it was given.
        scale = self._pattern.freq_hz[index] / freq_hz
        return ProbeDipoles(fitted.position * scale, fitted.electric, fitted.magnetic, fitted.warnings)


def _equivalent_dipoles(pattern: Pattern, index: int) -> ProbeDipoles:
    """Dipoles on the smallest sphere that radiates the pattern as well as any larger one."""
    theta, phi = np.meshgrid(np.radians(pattern.theta_deg), np.radians(pattern.phi_deg), indexing="ij")
    fields = np.stack([pattern.e_theta[index], pattern.e_phi[index]], axis=-1)
    usable = pattern.valid[index] & np.isfinite(fields).all(axis=-1)
    if not np.any(fields[usable]):
        raise DataError("the probe pattern holds no valid direction with both components; supply Eθ and Eφ")
    fields = fields[usable] / length(fields[usable]).max()
    k = wavenumber(pattern.freq_hz[index])
    resolved_order = 180 / max(np.diff(pattern.theta_deg).max(), np.diff(pattern.phi_deg).max())

    best, best_misfit = None, np.inf
    for kb in ELECTRICAL_RADII:
        if best is not None and essential_order(kb) > resolved_order:
            break
        dipoles, misfit = _fit_on_sphere(theta[usable], phi[usable], fields, k, kb)
        if misfit > best_misfit / 2 and decibels(best_misfit) < POOR_FIT_DB:
            break
        if misfit < best_misfit:
            best, best_misfit = dipoles, misfit
        if misfit < EXACT:
            break
    assert best is not None
    if decibels(best_misfit) < POOR_FIT_DB:
        return best
    warning = (
        f"the probe pattern could be matched only to {decibels(best_misfit):.0f} dB; sample it more "
        "finely, and refer its phase to the point that the probe's poses describe"
    )
    return ProbeDipoles(best.position, best.electric, best.magnetic, (warning,))


def _fit_on_sphere(theta: Array, phi: Array, fields: Array, k: float, kb: float) -> tuple[ProbeDipoles, float]:
    points = spiral((full_order(kb) + 2) ** 2 * 2 // 3)
    moments = np.stack(tangents(*angles(points)), axis=1)  # two tangential dipoles at each point
    rows = np.random.default_rng(0).permutation(len(theta))[: 8 * len(points)]
    outward = direction(theta[rows], phi[rows])
    components = np.stack(tangents(theta[rows], phi[rows]), axis=1)

    # By reciprocity the probe reads F(r̂)·E0 of a wave that travels along −r̂.
    electric = dot(components[:, :, None, None], moments)
    magnetic = dot(np.cross(components, outward[:, None])[:, :, None, None], moments)
    phase = np.exp(1j * kb * outward @ points.T)[:, None, :, None]
    columns = np.concatenate([electric * phase, magnetic * phase], axis=-1).reshape(2 * len(rows), -1)
    equations = NormalEquations(columns.shape[1])
    equations.add(columns, fields[rows].ravel())
    fit = fit_ridge(equations)
    weights = np.einsum("pkt,ptx->kpx", fit.solution.reshape(-1, 2, 2), moments)
    return ProbeDipoles(points * kb / k, weights[0], weights[1]), float(np.sqrt(fit.unexplained))
