"""Beams that are drawn together: their one scale, their names, and what must be said of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Array, decibels
from processing.directions import angles
from processing.wording import counted, said_once

from ..errors import InputError
from .choice import Choice
from .panels import Axis, Panel, View
from .quantities import NAMES, Kind, Ludwig, Reading, Sampled, kind_of, part_of
from .subjects import ONE_POLARISATION, Beam
from .tidy import figure, gigahertz, titled, wrapped

AXIAL_RATIO_DB = 30  # beyond it, a field is linear for all purposes
MOST_REFERENCES = 3  # that are spelt out


@dataclass(frozen=True)
class Curve:
    """One component of the beam at `place`."""

    place: int
    part: str
    kind: Kind


class Overlay:
    """A `leader` sets the cuts and the co-polar reference of all, and a `top` the 0 dB of those of its source."""

    def __init__(
        self, beams: Sequence[Beam], choice: Choice, leader: Beam | None = None, top: Beam | None = None
    ) -> None:
        self.beams, self.choice = beams, choice
        self.curves = [
            Curve(place, part_of(beam, shown), kind_of(shown or "total"))
            for place, beam in enumerate(beams)
            for shown in choice.show or (None,)
        ]
        self._leaders = [leader or beam for beam in beams]
        self.level, self.offsets = _scale(beams, (choice.unit or "").lower())
        self._top, self.is_led = top, leader is not None
        if top and self.level.unit == "dB":
            self.offsets = [-decibels((top if one.source is top.source else one).peak_level) for one in beams]
        self.heading, self._names = told_apart([(b.name, b.state, gigahertz(b.point.freq_hz)) for b in beams])

    def by_kind(self) -> Iterator[tuple[Kind, list[Curve]]]:
        for kind in dict.fromkeys(curve.kind for curve in self.curves):
            yield kind, [curve for curve in self.curves if curve.kind == kind]

    def part_name(self, curve: Curve) -> str:
        if curve.kind != "level" or curve.part == "untreated":
            return NAMES[curve.part]
        return ONE_POLARISATION.get(self.beams[curve.place].far_field.polarisation, NAMES[curve.part])

    def common_part(self, kind: Kind) -> str:
        """The component that all curves of a kind show, unless that goes without saying."""
        names = {self.part_name(curve) for curve in self.curves if curve.kind == kind}
        return names.pop() if len(names) == 1 and not names & {"total", "axial ratio"} else ""

    def name_of(self, curve: Curve) -> str:
        own, names = self._names[curve.place], {self.part_name(one) for one in self.curves if one.kind == curve.kind}
        return own if own and len(names) == 1 else titled(own, self.part_name(curve))

    def read(self, curve: Curve, theta: Array, phi: Array) -> Reading:
        ludwig = self._references[curve.place] if self._needs_reference(curve) else Ludwig(0, 0, 0)
        reading = Sampled.of(self.beams[curve.place], theta, phi).read(curve.part, curve.kind, ludwig)
        shift: Array | float = self.offsets[curve.place] if curve.kind == "level" else 0.0
        if curve.kind == "phase":
            shift = wrapped(reading.values, self._middle_phase) - reading.values
        return Reading(*(None if one is None else one + shift for one in reading))  # type: ignore[arg-type]

    def axis(self, kind: Kind, drawn: Sequence[Array], depth: float, is_fitted: bool, top_step: int = 5) -> Axis:
        """For levels, `depth` dB down from the top, or if `is_fitted` only as far as the `drawn` values reach."""
        if kind == "phase":
            return Axis("phase", "°", (self._middle_phase - 180, self._middle_phase + 180), 90, "phase_deg")
        if kind == "axial-ratio":
            return Axis("axial ratio", "dB", (0, self.choice.range_db or AXIAL_RATIO_DB), None, "axial_ratio_db")
        peaks = [decibels(beam.peak_level) + offset for beam, offset in zip(self.beams, self.offsets, strict=True)]
        values = np.concatenate([peaks, *(one[np.isfinite(one)] for one in drawn)])
        if is_fitted:
            depth = min(depth, max(20, 10 * np.ceil(np.ptp(values) / 10 + 0.5)))
        depth = self.choice.range_db or depth
        step = 10 if depth > 25 else 5 if depth > 10 else 1
        top = float(np.ceil(values.max() / min(step, top_step) - 0.01)) * min(step, top_step) + 0.0
        return replace(self.level, limits=(top - depth, top), step=step if depth <= 100 else 20)

    def view(self, panels: Sequence[Panel], notes: Sequence[str] = ()) -> View:
        return View(
            tuple(panels),
            self.heading,
            _facts(self.beams[0]) if len(self.beams) == 1 else (),
            (*self._notes(), *notes),
            warnings_of([beam.warnings for beam in self.beams], self._names),
        )

    @cached_property
    def _references(self) -> list[Ludwig]:
        return [Ludwig.of(beam, self.choice.reference) for beam in self._leaders]

    def _needs_reference(self, curve: Curve) -> bool:
        if curve.kind == "level":
            return (
                curve.part in ("co", "cross") and self.beams[curve.place].far_field.polarisation not in ONE_POLARISATION
            )
        return curve.part in ("co", "cross", "rhcp", "lhcp")

    @cached_property
    def _middle_phase(self) -> float:
        """A multiple of 90° near the first phase at its peak, so that the main beam is not cut by a wrap."""
        curve = next(curve for curve in self.curves if curve.kind == "phase")
        beam = self.beams[curve.place]
        phase = Sampled(beam, *angles(beam.peak[None])).read(curve.part, "phase", self._references[curve.place])
        return 90 * float(np.round(np.nan_to_num(phase.values[0]) / 90)) + 0.0

    def _notes(self) -> Iterator[str]:
        used = {c.place: self._references[c.place].words for c in self.curves if self._needs_reference(c)}
        if len({*used.values()}) == 1:
            yield f"Ludwig 3 {next(iter(used.values()))}."
        elif len(used) > MOST_REFERENCES:
            yield "Ludwig 3 about each pattern's own peak, with co-polar along its major axis there."
        else:
            yield from (f"{self._names[place]}: Ludwig 3 {words}." for place, words in used.items())
        if any(curve.kind == "phase" for curve in self.curves):
            yield "Phase is referred to the origin of the AUT frame."
        if self.level.unit == "dB" and len(self.beams) > 1 and any(curve.kind == "level" for curve in self.curves):
            if self._top:
                yield f"0 dB is each pattern's own peak, and for the difference that of {self._top.name}."
            elif len({(beam.source, beam.point.freq_hz) for beam in self.beams}) < len(self.beams):
                yield "0 dB is the highest peak among the states of one antenna at one frequency."
            else:
                yield "0 dB is each pattern's own peak."


def warnings_of(warnings: Sequence[Sequence[str]], names: Sequence[str]) -> tuple[str, ...]:
    """Each kind in its first wording, with the names that it holds for unless that is all."""
    return tuple(said_once([*zip(names, warnings, strict=True)], "; ".join))


def told_apart(parts: Sequence[tuple[str | None, ...]]) -> tuple[str, list[str]]:
    """From each one's name, state and so on: what all have in common, and what is each one's own."""
    worded = [(name, state and f"state {state}", *rest) for name, state, *rest in parts]
    is_common = [len({*column}) == 1 for column in zip(*worded, strict=True)]
    common = "  ·  ".join(part for part, shared in zip(worded[0], is_common, strict=True) if shared and part)
    return common, [
        ", ".join(p for p, shared in zip(row, is_common, strict=True) if p and not shared) for row in worded
    ]


def _scale(beams: Sequence[Beam], unit: str) -> tuple[Axis, list[float]]:
    """The axis, and what to add to each beam's 20 log |E|. Gain and directivity are never mixed."""
    gains = [beam.gain_db for beam in beams if beam.gain_db is not None]
    directivities = [beam.directivity_db for beam in beams if beam.directivity_db is not None]
    if unit != "db" and len(gains) == len(beams):
        name = beams[0].gain_name if len({beam.gain_name for beam in beams}) == 1 else "gain"
        return Axis(name, "dBi", key=f"{name.replace(' ', '_')}_dbi"), gains
    if not unit and all(beam.is_eirp for beam in beams):
        return Axis("EIRP", "dBm", key="eirp_dbm"), [0.0] * len(beams)
    if unit != "db" and len(directivities) == len(beams):
        return Axis("directivity", "dBi", key="directivity_dbi"), directivities
    if unit == "dbi":
        lacking = next((beam for beam in beams if beam.gain_db is None and beam.directivity_db is None), None)
        raise InputError(
            f"{lacking.name or 'this pattern'} has no level in dBi: it has no gain calibration, and a directivity "
            "needs the whole sphere in both polarisations; give samples with --gain, or use dB"
            if lacking
            else "some of these have only a gain and others only a directivity, which cannot share an axis; use dB"
        )
    highest: dict[object, float] = {}
    for beam in beams:
        highest[beam.source, beam.point.freq_hz] = max(
            highest.get((beam.source, beam.point.freq_hz), 0), beam.peak_level
        )
    offsets = [-decibels(highest[beam.source, beam.point.freq_hz]) for beam in beams]
    return Axis("relative level", "dB", key="level_db"), offsets


def _facts(beam: Beam) -> tuple[str, ...]:
    point, metrics = beam.point, beam.point.metrics
    figures = [
        (beam.gain_name, point.peak_gain_dbi, point.peak_gain_uncertainty_db),
        ("directivity", metrics.directivity_dbi, metrics.directivity_uncertainty_db),
    ]
    facts = [
        f"{name} {figure(value, 2)}{'' if doubt is None else f' ± {np.ceil(100 * doubt) / 100:.2f}'} dBi"
        for name, value, doubt in figures
        if value is not None
    ]
    powers = (("peak EIRP", point.peak_eirp_dbm), ("TRP", point.trp_dbm))
    facts += [f"{name} {figure(dbm, 2)} dBm" for name, dbm in powers if dbm is not None]
    if metrics.peak_theta_deg is not None:
        facts.append(f"peak at θ = {metrics.peak_theta_deg:.1f}°, φ = {round(metrics.peak_phi_deg or 0, 1) % 360:.1f}°")
    widths = [f"{plane.beamwidth_deg:.1f}° ({plane.name})" for plane in metrics.planes if plane.beamwidth_deg]
    if widths:
        facts.append(f"beamwidth {', '.join(widths).removesuffix(' (cut)')}")
    if metrics.sidelobe_db is not None:
        facts.append(f"sidelobe {figure(metrics.sidelobe_db, 1)} dB")
    if point.steps:
        facts += [f"{point.geometry} scan of {point.samples} samples", f"method {' + '.join(point.steps)}"]
    if point.error_estimate_db is not None:
        facts.append(f"error about {figure(point.error_estimate_db, 0)} dB")
    if point.echoes:
        facts.append(f"{counted(len(point.echoes), 'echo', 'echoes')} found")
    return tuple(facts)
