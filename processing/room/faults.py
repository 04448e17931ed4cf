"""What can be wrong with the mountings and the rig, beside what the room's field takes up by itself."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, length
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..fitting.treatment import Finding
from ..geometry.axes import RigAxes
from ..rig.explanations import DB, Explanation, Report, explanations, typical_leakage
from .layout import Layout

ROUGH_OFFSET = 0.05  # of the distance from the first mounting, as read off a ruler
ROUGH_TURN = np.radians(1)
ROUGH_GAIN = 0.03  # as the cable lies differently
# The rig's other errors are a change of the probe, or of shapes that are only guessed.
OF_THE_RIG = ("axes_gap", "axes_skew", "drift", "wander", "ring_drift", "meridian_drift", "leakage")
# Over a band those changes of the probe are told from the room, by arriving with the direct path.
OF_THE_PROBE = ("theta_zero", "probe_offset", "polarisation_angle", "imbalance", "channels")
SIGNIFICANT = 8.0  # of a fault's size squared over its variance, beyond twice its number of unknowns
BOLDEST = 25.0  # of a fault's variance, over its typical one


@dataclass(eq=False)
class Disturbance:
    """Its `shapes` are what each of its unknowns does to each sample, at its typical size.

    By its `kind` they are a relative `gain` or a `leak`, shaped (sample, unknown), or a `motion`: a shift and then a
    turn of the AUT along its own axes, shaped (sample, unknown, 6).
    """

    kind: str
    shapes: Array
    sizes: Array = field(init=False)

    def __post_init__(self) -> None:
        self.sizes = np.zeros(self.shapes.shape[1], complex)

    @property
    def effect(self) -> Array:
        return np.tensordot(self.shapes, self.sizes.real if self.kind == "motion" else self.sizes, (1, 0))

    def columns(self, signal: Array, slopes: Array, rows: Array | slice = slice(None)) -> Array:
        """For some `rows`, whose `signal` has those `slopes` for each shift and turn."""
        if self.kind == "motion":
            return np.einsum("nua,na->nu", self.shapes[rows], slopes)
        return self.shapes[rows] * (signal[:, None] if self.kind == "gain" else 1 + 0j)


def summed(faults: Iterable[Disturbance], kind: str, shape: tuple[int, ...]) -> Array:
    return sum((fault.effect for fault in faults if fault.kind == kind), np.zeros(shape, complex))


@dataclass(eq=False)
class Fault(Disturbance):
    """`step` is the one under which it is reported."""

    name: str
    step: str
    report: Callable[[Array, Array], Report]
    learns_its_size: bool = False
    level: float = 1.0
    settled: float = 0.0  # how many of its unknowns the data determines

    @property
    def plain(self) -> Disturbance:
        """Which can travel to another process."""
        return Disturbance(self.kind, self.shapes)

    def learn_level(self, sizes: Array) -> None:
        if self.learns_its_size:
            self.level = float(np.clip(energy(sizes) / max(self.settled, 1e-3), 1e-6, BOLDEST))

    def shows(self, mean: Array, covariance: Array) -> bool:
        """Given the posterior of its unknowns."""
        return _score(mean, covariance) > SIGNIFICANT * (1 + self.learns_its_size) + 2 * self.settled

    def is_likely(self, mean: Array, covariance: Array) -> bool:
        """To fit a fault that is not there costs under 1 dB, and to leave out a drift that is has cost 5."""
        return not self.learns_its_size and _score(mean, covariance) > 1 + 2 * self.settled


def _score(mean: Array, covariance: Array) -> float:
    return float(np.vdot(mean, np.linalg.solve(covariance, mean)).real)


def possible_faults(scene: Scene, layout: Layout, names: Collection[str] = OF_THE_RIG) -> list[Fault]:
    faults = [rig_fault(scene.axes, one) for one in explanations(scene.axes) if one.name in names]
    return faults + [one for index in range(1, len(layout.offsets)) for one in _of_a_mounting(layout, index)]


def rig_fault(axes: RigAxes, one: Explanation) -> Fault:
    if one.freedom:  # which moves the probe, and so the AUT the other way
        motion = one.freedom.motion
        parts = [motion.axis, 0 * motion.axis] if motion.about is None else [0 * motion.axis, motion.axis]
        return Fault("motion", -one.freedom.typical * np.hstack(parts)[:, None], one.name, one.step, one.report)
    if one.gains is None:
        leak = np.full((len(axes.readings), 1), typical_leakage(axes))
        return Fault("leak", leak, one.name, one.step, one.report)
    return Fault("gain", one.gains, one.name, one.step, one.report, one.learns_its_size)


def _of_a_mounting(layout: Layout, index: int) -> Iterator[Fault]:
    """Against the first, whose offset is the shortest and so the best known."""
    members, name = layout.mounting == index, f"mounting_{index + 1}"
    shift = ROUGH_OFFSET * float(length(layout.offsets[index] - layout.offsets[0]))

    def motion(words: str, unit: str, factor: float, shapes: Array) -> Fault:
        def report(sizes: Array, doubts: Array) -> Report:
            size = factor * float(shapes.max())
            found = {
                f"{name}_{axis}_{unit}": Finding(size * float(one.real), size * float(doubt))
                for axis, one, doubt in zip("xyz", sizes, doubts, strict=True)
            }
            figures = ", ".join(f"{one.value:.2f}" for one in found.values())
            return f"mounting {index + 1} is {words} by ({figures}) {unit}", found

        return Fault("motion", members[:, None, None] * shapes, f"{name}_{unit}", "mountings", report)

    def report_gain(sizes: Array, doubts: Array) -> Report:
        gain, doubt = ROUGH_GAIN * sizes[0], float(ROUGH_GAIN * doubts[0] / np.sqrt(2))
        level, phase = Finding(float(DB * gain.real), DB * doubt), Finding(*np.degrees([gain.imag, doubt]).tolist())
        text = f"mounting {index + 1} has more gain by {level.value:.2f} dB and {phase.value:.2f}°"
        return text, {f"{name}_gain_db": level, f"{name}_gain_deg": phase}

    yield motion("shifted", "mm", 1e3, shift * np.eye(6)[:3])
    yield motion("turned", "deg", 180 / np.pi, ROUGH_TURN * np.eye(6)[3:])
    yield Fault("gain", ROUGH_GAIN * members[:, None], f"{name}_gain", "mountings", report_gain)
