"""Plane-wave synthesis (Mauermayer): weights that make the scan's probes one plane wave over the AUT.

By reciprocity the same weights, applied to the samples, give the far field in that wave's direction. They are
kept as the map from a sample to modes, which holds all directions at once and, on circles, one φ for all.
"""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, length
from ..directions import X, Y, Z
from ..errors import DataError
from ..fitting.treater import Frequency
from ..fitting.treatment import Treatment
from ..geometry.coverage import Coverage
from ..geometry.cut import Cut
from ..geometry.polarisation import find_polarisation
from ..geometry.rings import find_rings
from ..patterns.far_field import FarField
from ..poses import Poses
from ..probes.ideal import DipoleProbe
from ..readings import readings_at
from ..samples import Samples, frequency_index
from ..sampling import angular_step, essential_order, full_order, wavenumber
from ..setup import Setup
from ..transforms.choose import EXACT_RINGS
from ..transforms.modal import QUICK_DENSE_ORDER
from ..transforms.outcome import Outcome
from ..units import Amounts, hertz
from ..waves.coupling import coupling
from ..waves.modes import Modes, expected_amplitude
from .method import Calibrated
from .stored import SynthesisFilter

SAME_POSE = 0.02  # radians of phase, or of angle


def synthesis_filter(
    poses: Poses, freq_hz: Array | Amounts, setup: Setup, *, disc: bool = False, noise_db: float = -110
) -> SynthesisFilter:
    """The weights that make a plane wave of a scan, as `echorange filter` finds them, for `Setup(synthesis=…)`.

    Args:
        poses: the probe's, in the AUT frame.
        freq_hz: the frequencies, in hertz.
        setup: its probe, and the AUT's sphere as the region to fill.
        disc: fill a disc in the plane z = 0, not a volume.
        noise_db: the expected noise against the RMS sample, for which the weights are damped.

    >>> samples = run.samples()
    >>> poses = samples.probe.seen_from(samples.aut.position, samples.aut.rotation)
    >>> er.synthesis_filter(poses, ["3 GHz"], run.setup()).radius
    0.03
    """
    freq_hz = np.atleast_1d(np.asarray(hertz(freq_hz), float))
    if setup.aut_radius is None:
        raise DataError("synthesis needs the size of the region to fill with a plane wave; give [aut] radius")
    radius, top_k = setup.aut_radius + float(length(np.array(setup.aut_center))), wavenumber(max(freq_hz))
    if length(poses.position).min() <= radius:
        raise DataError("synthesis needs every probe position outside the AUT's sphere; scan further out")
    order = full_order(top_k * radius)
    rings = find_rings(poses[:], top_k, setup.probe.dipoles(freq_hz[0]).has_boresight, EXACT_RINGS)
    max_m = min(order, int(np.pi / rings.densest_step - 0.5 + 1e-3)) if rings else order
    if rings and not (np.array_equal(rings.frame, np.eye(3)) and _evenly_sampled(rings.ring, rings.phi, max_m)):
        rings, max_m = None, order
    if rings is None and (disc or order > QUICK_DENSE_ORDER):
        raise DataError(
            "a filter for a disc, or for a region this large, needs evenly sampled circles about the z axis"
        )
    modes = Modes.up_to(order, max_m)
    ring, phi = (rings.ring, rings.phi) if rings else (np.arange(len(poses)), np.zeros(len(poses)))
    count = np.bincount(ring)

    gains = np.empty((len(freq_hz), len(modes), len(count)), complex)
    for gain, one_hz in zip(gains, freq_hz, strict=True):
        k = wavenumber(one_hz)
        rows = coupling(modes, k, rings.poses if rings else poses, setup.probe.dipoles(one_hz))
        sources = _disc_sources(modes, k, radius) if disc else None
        blocks = modes.m_blocks if rings else [slice(len(modes))]
        scale = expected_amplitude(modes.n, k * radius)
        priors = [np.diag(scale[block]) if sources is None else sources[block] for block in blocks]
        seen = [np.sqrt(count)[:, None] * rows[:, block] @ prior for block, prior in zip(blocks, priors, strict=True)]
        ridge = 10 ** (noise_db / 10) * sum(float(np.sum(np.abs(part) ** 2)) for part in seen) / len(poses)
        for block, prior, part in zip(blocks, priors, seen, strict=True):
            left, strengths, right = np.linalg.svd(part, full_matrices=False)
            gain[block] = (
                prior @ (right.conj().T * (strengths / (strengths**2 + ridge))) @ left.conj().T / np.sqrt(count)
            )
    return SynthesisFilter(
        freq_hz=np.array(freq_hz, float),
        radius=radius,
        is_disc=disc,
        order=order,
        max_m=max_m,
        poses=poses,
        ring=ring,
        phi=phi,
        gains=gains,
    )


class SynthesisSolver:
    """One frequency. Each sample costs one multiplication a mode, and nothing is ever solved."""

    def __init__(self, stored: SynthesisFilter, setup: Setup, freq_hz: float) -> None:
        try:
            self._gains = stored.gains[frequency_index(stored.freq_hz, freq_hz, 1e-7)]
        except DataError as error:
            raise DataError(f"the synthesis filter does not fit: {error}. Make it from the scan's own file") from None
        reach = (setup.aut_radius or 0) + float(length(np.array(setup.aut_center)))
        if reach > stored.radius * 1.001:
            raise DataError(
                f"the AUT reaches {reach:.3g} m and the filter covers {stored.radius:.3g} m; make a larger one"
            )
        self._filter, self._freq_hz, self._k, self._modes = stored, freq_hz, wavenumber(freq_hz), stored.modes
        self._tree = KDTree(self._signature(stored.poses))
        # At a pole several planned poses coincide; each sample there stands for all of them.
        self._twins = self._tree.query_ball_point(self._tree.data, SAME_POSE / 10)
        self._used, self._solution = np.zeros(len(stored.poses), bool), np.zeros(len(self._modes), complex)

    def add(self, samples: Samples, column: int) -> None:
        readings, stored = readings_at(samples, column), self._filter
        distance, nearest = self._tree.query(self._signature(readings.poses))
        if np.any(distance > SAME_POSE):
            x, y, z = readings.poses.position[np.argmax(distance)]
            raise DataError(
                f"the synthesis filter has no weight for the pose at ({x:.4g}, {y:.4g}, {z:.4g}) m; "
                "make it from this scan's file"
            )
        for value, index in zip(readings.values, nearest, strict=True):
            for twin in [one for one in self._twins[index] if not self._used[one]][:1]:
                self._used[twin] = True
                turn = np.exp(-1j * self._modes.m_values * stored.phi[twin])
                self._solution += self._gains[:, stored.ring[twin]] * (value * turn)[self._modes.m - self._modes.m[0]]

    def treatment(self) -> Treatment:
        stored, order = self._filter, essential_order(self._k * self._filter.radius)
        cut = Cut(Z, np.pi / 2) if stored.is_disc else None
        coverage = Coverage(stored.poses.position, stored.radius, angular_step(order))
        complete = bool(self._used.all())
        field = FarField(
            freq_hz=self._freq_hz,
            vectors=partial(self._modes.far_field, self._solution.copy()),
            supported=lambda directions: (cut.contains(directions) if cut else coverage(directions)) & complete,
            order=order,
            polarisation=find_polarisation(stored.poses),
            cut=cut,
        )
        warnings = (
            []
            if complete
            else [f"{(~self._used).sum()} of the filter's {len(self._used)} poses have no sample, and it needs all"]
        )
        if cut:
            warnings.append("a disc filter is right only for an antenna that is flat in the plane of the cut")
        name = "synthesis-disc" if cut else "synthesis"
        steps = {name: f"weighted {self._used.sum()} samples into plane waves within {stored.radius:.3g} m"}
        return Treatment(outcome=Outcome(far_field=field, transform="filter"), steps=steps, warnings=tuple(warnings))

    def _signature(self, poses: Poses) -> Array:
        return np.hstack([self._k * poses.position, poses.pol])


class SynthesisMethod(Calibrated):
    fills_a_disc = False

    @staticmethod
    def accumulator(setup: Setup, freq_hz: float) -> SynthesisSolver | None:
        return SynthesisSolver(setup.synthesis, setup, freq_hz) if setup.synthesis else None

    def improvised(self, frequency: Frequency) -> SynthesisSolver:
        readings = frequency.readings
        made = synthesis_filter(readings.poses, np.array([readings.freq_hz]), self.setup, disc=self.fills_a_disc)
        return SynthesisSolver(made, self.setup, readings.freq_hz)


class DiscMethod(SynthesisMethod):
    fills_a_disc = True


def _evenly_sampled(ring: Array, phi: Array, max_m: int) -> bool:
    """Only then does each m stay apart from every other."""
    sums = np.zeros((ring.max() + 1, 2 * max_m), complex)
    np.add.at(sums, ring, np.exp(1j * np.outer(phi, np.arange(1, 2 * max_m + 1))))
    return bool(np.abs(sums).max() < 1e-3)


def _disc_sources(modes: Modes, k: float, radius: float) -> Array:
    """The modes that dipoles along one radius of the disc radiate, each weighted for its ring's area."""
    nodes, weights = np.polynomial.legendre.leggauss(int(k * radius) + 6)
    along, area = (nodes + 1) / 2 * radius, (nodes + 1) * weights
    columns = [
        coupling(modes, k, Poses.of_probe(np.outer(along, X), pol), DipoleProbe().dipoles(1.0), standing=True).conj().T
        for pol in (X, Y, Z)
    ]
    return np.hstack(columns) * np.tile(np.sqrt(area), 3)
