"""The AUT's modes fitted to one frequency, with its images in known plates: the model that other terms join."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, length, white
from ..directions import Z
from ..errors import DataError
from ..geometry.axes import RigAxes
from ..geometry.polarisation import Polarisation
from ..geometry.rings import find_rings
from ..poses import Poses
from ..setup import Plate
from ..transforms.aut_modes import aut_modes
from ..transforms.choose import EXACT_RINGS
from ..transforms.expansion import Expansion
from ..transforms.outcome import Outcome
from .algebra import energy
from .aperture import ApertureBasis
from .basis import Basis, DenseBasis, Harmonics, RingBasis
from .joint import JointModel
from .mirrors import rows_with_images
from .reader import Reader
from .scene import Scene

MOST_UNKNOWNS = 2600  # whose eigenvectors take up to half a minute
UNASKED_UNKNOWNS = 1500  # five seconds
QUICK_UNKNOWNS = 800  # one second
SAMPLES_AT_THE_LIMIT = 5000
MOST_RING_ENTRIES = 48_000_000  # rings times modes: both sides of a sphere at ka = 150
EXACT = 1e-8  # share of the power by which a quick basis may differ from the dense one
TOLERABLE = 1e-5  # the same, where the dense one cannot be had
SMALLER = 2 ** (-1 / 3)  # from one radius that is tried to the next
GENEROUS_STEPS = 4  # down to 0.4 of the given radius
SMALLEST_KA = 0.5  # where the search begins on a cut without a radius
TRIMMED = 1e-4  # squared error level by which an aperture without depth may trim a real antenna
CLEARLY_WORSE = 3.0  # in log evidence


@dataclass(frozen=True, eq=False)
class AutFit:
    """`aliased` is the share of the AUT's expected power that the model leaves out."""

    scene: Scene
    radius: float
    plates: tuple[Plate, ...]
    expansion: Expansion
    model: JointModel
    aliased: float = 0.0

    @classmethod
    def of(
        cls, scene: Scene, radius: float, method: str, plates: tuple[Plate, ...] = (), most: int = MOST_UNKNOWNS
    ) -> "AutFit":
        """Modes about a centre off the axis are fewer, and filter better, but need a matrix of at `most` so many."""
        expansion = aut_modes(scene.k, radius, scene.center, scene.plain.far_field.cut)
        is_quick = is_small(expansion, scene, QUICK_UNKNOWNS)
        off_axis = scene.k * math.hypot(*scene.center[:2]) > EXACT_RINGS
        if not ((off_axis and is_quick) or scene.plain.far_field.cut) and (
            on_rings := cls._on_rings(scene, radius, plates, EXACT if is_quick else TOLERABLE)
        ):
            return on_rings
        is_clear = radius < scene.distances.min()
        needs_aperture = scene.geometry == "planar" and not (plates or (is_clear and is_small(expansion, scene, most)))
        if needs_aperture and (on_aperture := ApertureBasis.of(scene, radius, expansion)):
            return cls(scene, radius, plates, expansion, JointModel(on_aperture, scene.readings.values))
        if not is_clear:
            raise DataError(f"{method} needs every sample outside the AUT's sphere; scan further out, or use aperture")
        require_small(expansion, scene, method, most)
        basis = DenseBasis(rows_with_images(expansion, scene.readings, scene.probe, plates))
        return cls(scene, radius, plates, expansion, JointModel(basis, scene.readings.values))

    @classmethod
    def fitting_size(cls, scene: Scene, plates: tuple[Plate, ...] = ()) -> "AutFit":
        """One step above the radius with the most evidence, since a loud room hides the AUT's faint edges."""
        largest, nearest, best = scene.setup.aut_radius, float(scene.distances.min()), -np.inf
        steps = GENEROUS_STEPS
        if largest is None:
            largest = min(scene.plain.far_field.order / scene.k, nearest / 2)
            steps = max(0, math.ceil(math.log(scene.k * largest / SMALLEST_KA) / -math.log(SMALLER)))
        most = MOST_UNKNOWNS if plates else QUICK_UNKNOWNS if scene.plain.transform == "planar" else UNASKED_UNKNOWNS
        for step in range(steps, -1, -1):
            fit = cls.of(scene, largest * SMALLER**step, "auto", plates, most)
            if fit.is_on_aperture and step:  # the evidence would cut off an aperture's tapered rim
                with suppress(DataError):
                    return cls.of(scene, largest, "auto", most=0)
            if fit.model.evidence < best - CLEARLY_WORSE:
                break
            best = max(best, fit.model.evidence)
        return fit

    @classmethod
    def _on_rings(cls, scene: Scene, radius: float, plates: tuple[Plate, ...], limit: float) -> "AutFit | None":
        origin, readings = scene.center * Z, scene.readings
        reach = radius + float(length(scene.center - origin))
        expansion = aut_modes(scene.k, reach, origin, None)
        clear = length(readings.poses.position - origin).min() > reach
        if not clear:
            return None

        def rows_at(rows: Array) -> Array:
            return rows_with_images(expansion, readings[rows], scene.probe, plates)

        for ring, angle in _circles(scene.axes, readings.poses, scene):
            harmonics = Harmonics(ring, angle, expansion.modes.order)
            if not harmonics.are_even or len(harmonics.first) * len(expansion.modes) > MOST_RING_ENTRIES:
                continue
            basis = RingBasis(expansion.modes, harmonics, rows_at(harmonics.first))
            if basis.left_out <= limit and _is_true(basis, rows_at, len(readings), limit):
                return cls(scene, radius, plates, expansion, JointModel(basis, readings.values), basis.left_out)
        return None

    @property
    def direct(self) -> Array:
        """The AUT's own part of the samples, without its images."""
        if not self.plates:
            return self.model.direct
        return Reader(self.scene.axes, self.expansion, self.model.solution, self.scene.probe).nominal

    @property
    def cleaned(self) -> Array:
        """The samples without the images and all other terms."""
        return self.direct + self.model.residual

    @property
    def is_smaller(self) -> bool:
        return self.radius < (self.scene.setup.aut_radius or np.inf)

    @property
    def is_on_aperture(self) -> bool:
        """Its modes then hold only far from the AUT, and not at the samples."""
        return isinstance(self.model.basis, ApertureBasis)

    @property
    def off_aperture(self) -> float:
        """The squared error level of what lies beside the aperture, and no term explains."""
        if not isinstance(basis := self.model.basis, ApertureBasis):
            return 0.0
        return basis.far_field(self.direct).apart(basis.far_field(self.cleaned))

    @property
    def filters(self) -> bool:
        return self.off_aperture > TRIMMED

    @property
    def is_modal(self) -> bool:
        """The other transforms cope better with one polarisation."""
        plain = self.scene.plain
        if self.is_on_aperture:
            return False
        return plain.transform not in ("planar", "cylindrical") or plain.far_field.polarisation is Polarisation.BOTH

    def outcome(self, like: Outcome | None = None) -> Outcome:
        """Valid where the plain transform is, or the one it is `like`."""
        if not self.is_modal:
            return self.scene.with_values(self.direct if self.filters else self.cleaned).plain
        model, like = self.model, like or self.scene.plain
        return like.refitted(partial(self.expansion.far_field, model.solution), model.noise / model.power)


def is_small(expansion: Expansion, scene: Scene, most: int = MOST_UNKNOWNS) -> bool:
    """The cost grows as samples times the square of the modes, so a large scan affords fewer than `most`."""
    return len(expansion.modes) <= most * min(1, math.sqrt(SAMPLES_AT_THE_LIMIT / len(scene.readings)))


def require_small(expansion: Expansion, scene: Scene, method: str, most: int = MOST_UNKNOWNS) -> None:
    if not is_small(expansion, scene, most):
        raise DataError(
            f"{method} is limited to an AUT about 7 wavelengths across ({MOST_UNKNOWNS} unknowns), and a smaller one "
            f"beyond {SAMPLES_AT_THE_LIMIT:,} samples; this has {len(expansion.modes)} unknowns and "
            f"{len(scene.readings)} samples; "
            "scan on exact circles about the AUT's z axis or on a whole plane, or use gate, mode-filter or multiprobe"
        )


def _circles(axes: RigAxes, poses: Poses, scene: Scene) -> list[tuple[Array, Array]]:
    """Those that the rig drove, and those that the poses form, which joins two half turns."""
    found = [] if axes.ring is None else [(axes.ring, axes.fast)]
    rings = find_rings(poses, scene.k, scene.probe.has_boresight, EXACT_RINGS)
    return found + ([(rings.ring, rings.phi)] if rings and np.array_equal(rings.frame, np.eye(3)) else [])


def _is_true(basis: Basis, rows_at: Callable[[Array], Array], count: int, limit: float) -> bool:
    """By a random antenna. Uneven circles spoil its way back, and plates that do not turn with them its way out."""
    rng = np.random.default_rng(0)
    weights, some = white(rng, len(basis.strengths)), rng.permutation(count)[:60]
    samples = basis.synthesise(weights * np.sqrt(basis.strengths))
    back = energy(basis.analyse(samples) - weights * np.sqrt(basis.strengths)) / energy(samples)
    out = energy(rows_at(some) @ (basis.vectors @ weights) - samples[some]) / energy(samples[some])
    return bool(back < EXACT and out < 10 * limit)
