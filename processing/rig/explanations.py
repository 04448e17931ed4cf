"""Everything but echoes that could account for what the AUT does not: misalignment, imbalance, drift and leakage."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, decibels
from ..fitting.reader import Motion, Reader
from ..fitting.treatment import Finding
from ..geometry.axes import RigAxes
from .alignment import Freedom, freedoms

DB = 20 / np.log(10)
TYPICAL_LEAKAGE = 0.02  # of the RMS sample
MOST_ENTRIES = 8_000_000  # in the columns of one explanation
WANDERINGS = 12  # waves over the scan's duration; a random walk has 98 % of its power in them

Report = tuple[str, dict[str, Finding]]


def gather_reports(reports: Iterable[tuple[str, Report]]) -> tuple[dict[str, str], dict[str, Finding]]:
    """The steps and the findings, from each report with the name of its step."""
    steps, rig = dict[str, str](), dict[str, Finding]()
    for step, (text, found) in reports:
        steps[step], rig = f"{steps[step]}; {text}" if step in steps else text, rig | found
    return steps, rig


@dataclass(frozen=True, eq=False)
class Explanation:
    """`columns` are made from the signal that reaches the probe and a reader of the AUT, at their typical size.

    `report` is given their fitted sizes and the standard uncertainty of those. `term` is its line of the budget.
    """

    name: str
    term: str
    columns: Callable[[Array, Callable[[], Reader]], Array]
    report: Callable[[Array, Array], Report]
    tolerance: str = ""
    freedom: Freedom | None = None
    learns_its_size: bool = False  # which only one with many columns can
    gains: Array | None = None  # the relative change of each sample for each column, if that is all it is
    largest: float = 12.0  # in typical sizes; beyond it the error is no longer small, and the explanation is given up
    caution: float = 1.0  # times the evidence that it needs

    @property
    def step(self) -> str:
        """The one under which it is reported."""
        return "alignment" if self.freedom else self.name.replace("_", "-")

    @property
    def is_guessed(self) -> bool:
        """Whether its shape is only the likeliest of many, so that little can be inferred beyond what shows."""
        return self.name in ("cable_flex", "probe_pattern")

    @property
    def boldest(self) -> float:
        """The widest prior. Where little of an error shows, a wider one would let that part vouch for a great deal."""
        return 2.0 if self.name != "leakage" else self.largest


def explanations(axes: RigAxes) -> list[Explanation]:
    misaligned = [_misalignment(freedom) for freedom in freedoms(axes) if axes.kind in ("sphere", "cylinder", "cut")]
    reflections = _third_order("reflections", "reflections between probe and AUT reach", 0, "reflections")
    # It sharpens or flattens the beam, and so does an AUT that is a little more directive than its size suggests.
    compression = replace(_third_order("compression", "the receiver's compression reaches", 1), caution=10.0)
    return [
        *misaligned,
        *_imbalances(axes),
        *_drifts(axes),
        leakage(axes),
        reflections,
        compression,
        *_probe_pattern(axes),
    ]


def _misalignment(freedom: Freedom) -> Explanation:
    unit, factor = freedom.unit

    def report(sizes: Array, doubts: Array) -> Report:
        found = Finding(*(float(one[0].real * freedom.typical * factor) for one in (sizes, doubts)))
        return f"{freedom.words} {_figure(found, unit)}", {f"{freedom.name}_{unit}": found}

    def columns(_: Array, reader: Callable[[], Reader]) -> Array:
        return reader().slope(freedom.motion, freedom.typical)[:, None]

    return Explanation(freedom.name, "alignment", columns, report, freedom.tolerance, freedom)


def _gain(
    name: str, shapes: Array, report: Callable[[Array, Array], Report], tolerance: str = "", learns: bool = False
) -> Explanation:
    term = "alignment" if name in ("imbalance", "channels") else "drift"
    return Explanation(name, term, lambda signal, _: shapes * signal[:, None], report, tolerance, None, learns, shapes)


def _one_factor(name: str, words: str, shape: Array, typical: float, tolerance: str = "") -> Explanation:
    def report(sizes: Array, doubts: Array) -> Report:
        gain, doubt = np.log(1 + typical * sizes[0]), float(typical * doubts[0] / np.sqrt(2))
        level, phase = (
            Finding(float(DB * gain.real), float(DB * doubt)),
            Finding(*np.degrees([gain.imag, doubt]).tolist()),
        )
        return f"{words} {_figure(level, 'dB')} and {_figure(phase, 'deg')}", {
            f"{name}_db": level,
            f"{name}_deg": phase,
        }

    return _gain(name, typical * shape[:, None], report, tolerance)


def _spread(name: str, words: str, shapes: Array, tolerance: str = "", learns: bool = True) -> Explanation:
    def report(sizes: Array, doubts: Array) -> Report:
        gain = shapes @ sizes
        gain, doubt = gain - gain.mean(), float(np.sqrt(np.mean(np.abs(shapes) ** 2 @ doubts**2) / 2))
        level = Finding(float(DB * gain.real.std()), DB * doubt)
        phase = Finding(*np.degrees([gain.imag.std(), doubt]).tolist())
        text = f"{words} {level.value:.2g} dB and {phase.value:.2g}° RMS, as far as it shows"
        return text, {f"{name}_db": level, f"{name}_deg": phase}

    return _gain(name, shapes, report, tolerance, learns)


def _imbalances(axes: RigAxes) -> Iterator[Explanation]:
    if axes.second.any():
        words = "the {} polarisation is stronger than the {} by".format(*("xy" if axes.kind == "plane" else "θφ"))
        yield _one_factor("imbalance", words, ~axes.second, 0.05, "imbalance")
    channel = np.unique(axes.readings.channel, return_inverse=True)[1]
    only_polarisations = channel.max() == 1 and abs(np.mean(channel == axes.second) - 0.5) > 0.49
    if channel.max() and not only_polarisations and len(channel) * channel.max() < MOST_ENTRIES:
        yield _spread("channels", "the channels differ by", 0.05 * _members(channel), "imbalance", channel.max() > 3)


def _drifts(axes: RigAxes) -> Iterator[Explanation]:
    yield _one_factor("drift", "from the first sample to the last, the gain drifted by", axes.progress, 0.03)
    waves = np.pi * np.arange(1, WANDERINGS + 1)
    if len(axes.progress) * WANDERINGS < MOST_ENTRIES:
        yield _spread("wander", "the gain wandered by", 0.03 * np.sin(np.outer(axes.progress, waves)) / waves)
    for name, words, labels in (("ring_drift", "rings", axes.line), ("meridian_drift", "meridians", axes.meridian)):
        if labels is None or labels.max() < 4:
            continue
        # A table may have been sorted, so a small scan is tried both ways.
        is_a_pass = np.mean(np.diff(labels[np.lexsort((axes.progress, axes.readings.channel, axes.second))]) == 0) > 0.5
        if len(labels) * labels.max() < (MOST_ENTRIES if is_a_pass else MOST_ENTRIES / 20):
            yield _spread(name, f"the gain differs between {words} by", 0.01 * _members(labels))
    if axes.kind == "sphere":  # cos θ is the same on both sides and at each pole, and so never shows
        yield _spread(
            "cable_flex", "the gain changes with the axes by", 0.01 * flexing(axes)[:, [0, 1, 3]], "cable_flex", False
        )


def flexing(axes: RigAxes) -> Array:
    """The slowest ways in which a cable's phase can follow the axes."""
    turns = [axes.fast] if axes.kind == "cut" else [axes.fast, axes.slow * (np.pi if axes.kind == "cylinder" else 1)]
    return np.column_stack([wave(angle) for angle in turns for wave in (np.cos, np.sin)])


def typical_leakage(axes: RigAxes) -> float:
    return TYPICAL_LEAKAGE * float(np.sqrt(np.mean(np.abs(axes.readings.values) ** 2)))


def leakage(axes: RigAxes) -> Explanation:
    def report(sizes: Array, doubts: Array) -> Report:
        found = Finding(decibels(TYPICAL_LEAKAGE * abs(sizes[0])), float(DB * doubts[0] / abs(sizes[0]) / np.sqrt(2)))
        return f"a constant leaks in, {_figure(found, 'dB')} against the RMS sample", {"leakage_db": found}

    return Explanation(
        "leakage", "noise", lambda signal, _: np.full((len(signal), 1), typical_leakage(axes) + 0j), report, largest=1e3
    )


def _third_order(name: str, words: str, column: int, tolerance: str = "") -> Explanation:
    def report(sizes: Array, doubts: Array) -> Report:
        found = Finding(decibels(0.01 * abs(sizes[0])), float(DB * doubts[0] / abs(sizes[0])))
        return f"{words} {found.value:.0f} dB", {f"{name}_db": found}

    return Explanation(name, "probe", lambda signal, _: 0.01 * triple_passes(signal)[:, [column]], report, tolerance)


def triple_passes(values: Array) -> Array:
    """Of a wave that goes to and fro between probe and AUT, and of a receiver's compression."""
    relative = values / np.abs(values).max()
    return values[:, None] * np.column_stack([relative**2, np.abs(relative) ** 2])


def _probe_pattern(axes: RigAxes) -> Iterator[Explanation]:
    """Its lowest orders: a beam that squints, and a phase centre beside the axis, both fixed to the probe."""
    poses, k = axes.readings.poses, axes.readings.k
    across = [poses.rotation[:, :, axis] for axis in (0, 1)]
    motions = [(Motion(one), 0.05 / k) for one in across] + [(Motion(one, poses.position), 0.03) for one in across]

    def columns(_: Array, reader: Callable[[], Reader]) -> Array:
        return np.column_stack([reader().slope(*one) for one in motions])

    def report(sizes: Array, doubts: Array) -> Report:
        return "the probe's beam or phase centre lies beside its axis, unlike the [probe] model's", {}

    if axes.kind in ("sphere", "cylinder"):
        yield Explanation("probe_pattern", "probe", columns, report, "probe_pattern")


def _members(labels: Array) -> Array:
    members = labels[:, None] == np.arange(labels.max() + 1)
    return members - members.mean(axis=0)


def _figure(found: Finding, unit: str) -> str:
    digits = int(np.clip(1 - np.floor(np.log10(max(found.uncertainty, abs(found.value) / 100, 1e-9))), 0, 3))
    return f"{found.value:.{digits}f} ± {max(found.uncertainty, 10**-digits):.{digits}f}" + (
        "°" if unit == "deg" else f" {unit}"
    )
