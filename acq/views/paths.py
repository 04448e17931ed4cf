"""The circles along which a pattern is cut, in the true angles of the AUT frame."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Array, length
from processing.directions import angles, direction
from processing.geometry.cut import Cut
from processing.geometry.polarisation import Polarisation
from processing.patterns.metrics import THROUGH_THE_BEAM
from processing.patterns.traces import Trace

from ..errors import InputError
from .bearings import Horizon, boresight_of, front_of, rounded_peak
from .panels import Axis
from .quantities import Ludwig
from .subjects import Beam, remembered
from .tidy import figure, wrapped

PLANES = {"xz": "phi=0", "yz": "phi=90", "xy": "theta=90"}
THROUGH_THE_PEAK = ("peak", "e", "h")
BOUNDS = {"phi": (-360, 360), "theta": (0, 180), "az": (-360, 360), "el": (-90, 90)}
PENCIL_DEG = 40  # a narrower beam that is steered off a pole is bent out of shape by a cut at constant θ
NEAR_A_POLE = np.radians(25)  # within it, that cut is a small ring that never leaves a wide beam
NEARLY_THE_PEAK = 10 ** (-0.5 / 20)
IN_LINE = np.radians(3)  # a cut this near to the E or the H plane is called so
ALL_ROUND = np.arange(-180, 180, 0.25)


@dataclass(frozen=True)
class Path:
    """The angle that is `held` at `value`; or the beam's own plane of that number, if `held` is "peak"."""

    held: str
    value: float
    horizon: Horizon | None = None

    def angles(self, beam: Beam, along_deg: Array) -> tuple[Array, Array]:
        """θ, which may be signed, and φ, in radians."""
        fixed = np.full(len(along_deg), float(self.value))
        if self.held in ("phi", "theta"):
            theta, phi = np.radians((wrapped(along_deg), fixed) if self.held == "phi" else (fixed, along_deg))
            return theta, phi
        if self.horizon:
            return angles(self.horizon.toward(*((fixed, along_deg) if self.held == "az" else (along_deg, fixed))))
        return angles(self._trace(beam).toward(along_deg))

    def directions(self, beam: Beam, along_deg: Array = ALL_ROUND) -> Array:
        return direction(*self.angles(beam, along_deg))

    def place_of_peak(self, beam: Beam) -> float:
        """The angle at which it passes nearest."""
        return float(ALL_ROUND[np.argmax((self.directions(beam) @ beam.peak).round(12) - 1e-15 * np.abs(ALL_ROUND))])

    def axis(self, limits: tuple[float, float]) -> Axis:
        if self.held == "phi" and 0 <= limits[0] <= limits[1] <= 180:
            return Axis("θ", "°", key="theta_deg")
        if self.held == "phi":
            beyond = "θ past 180°" if limits[0] >= 0 else "negative θ"
            return Axis(f"θ (°); {beyond} lies at φ = {figure((self.value + 180) % 360)}°", key="theta_deg")
        if self.held == "theta":
            return Axis("φ", "°", key="phi_deg")
        if self.horizon:
            name = self.horizon.names[self.held == "az"]
            beyond = f"; past ±90° it lies at azimuth {figure(float(wrapped(self.value + 180)))}°"
            is_behind = self.held == "az" and max(map(abs, limits)) > 90
            return Axis(f"{name.split()[0]} (°){beyond}" if is_behind else f"{name} (°)", key=f"{name.split()[0]}_deg")
        return Axis("angle from the peak", "°", key="angle_from_peak_deg")

    def title(self, beams: Sequence[Beam]) -> str:
        if self.held == "peak":
            names = dict.fromkeys(self._trace(beam).name for beam in beams)
            return " or ".join("cut" if name == "cut" else f"{name} plane" for name in names)
        name = {"phi": "φ", "theta": "θ", "az": "azimuth", "el": "elevation"}[self.held]
        planes = {self._plane_in(beam) for beam in beams}
        return f"{name} = {figure(self.value)}°" + (
            f" ({plane} plane)" if len(planes) == 1 and (plane := planes.pop()) else ""
        )

    def _plane_in(self, beam: Beam) -> str | None:
        some = self.directions(beam, np.arange(0.0, 360, 30))
        for trace in beam.traces:
            if (
                trace.name in ("E", "H")
                and np.abs(some @ np.cross(*trace.toward(np.array([0.0, 90.0])))).max() < IN_LINE
            ):
                return trace.name
        return None

    def _trace(self, beam: Beam) -> Trace:
        if self.value >= len(beam.traces):
            raise InputError(f"{beam.name or 'one pattern'} has fewer planes than another; name a cut, such as phi=0")
        return beam.traces[int(self.value)]


def check_cut(text: str) -> None:
    if text.lower() not in THROUGH_THE_PEAK:
        _parsed(text)


def paths_for(beams: Sequence[Beam], cuts: Sequence[str], by_the_first: bool = False) -> list[Path]:
    """Those that are named; or else those that were measured; or else those through the most beams."""
    if cuts:
        return list(dict.fromkeys(path for text in cuts for path in _named(text, beams)))
    if own := next((own_paths(beam) for beam in beams if beam.far_field.circles), None):
        return own
    first = _through_the_peak(beams[0])
    if by_the_first or len(beams) == 1:
        return first
    planes = [Path(*_parsed(plane)) for plane in PLANES]
    # An azimuth or elevation of zero is a principal plane under another name.
    paths = [
        *dict.fromkeys([*(next((p for p in planes if _coincide(p, one, beams[0])), one) for one in first), *planes])
    ]
    through = {path: sum(_passes_through(path, beam) for beam in beams) for path in paths}
    best = sorted(paths, key=lambda path: -through[path])[:2]
    return [path for path in best if through[path] > 1] or first


def own_paths(beam: Beam) -> list[Path]:
    return [_along(cut) for cut in beam.far_field.circles]


def _along(cut: Cut) -> Path:
    theta, phi = cut.restrict(np.zeros(1), np.zeros(1))
    return Path("theta", float(theta[0])) if cut.axis[2] else Path("phi", float(phi[0]))


def _parsed(text: str) -> tuple[str, float]:
    plain = text.lower().replace("θ", "theta").replace("φ", "phi").replace("−", "-")
    found = re.fullmatch(
        r"\s*(phi|theta|az|el)(?:imuth|evation)?\s*=\s*([-+]?\d*\.?\d+)\s*°?\s*", PLANES.get(plain, plain)
    )
    if not found:
        raise InputError(
            f"the cut {text!r} is not understood; give phi=, theta=, az= or el= with degrees, "
            "or xz, yz, xy, E, H or peak"
        )
    low, high = BOUNDS[found[1]]
    value = float(found[2]) + 0.0
    if not low <= value <= high or (found[1] in ("theta", "el") and value in (low, high)):
        raise InputError(f"there is no cut at {text}; give an angle between {low} and {high}")
    return found[1], value


def _named(text: str, beams: Sequence[Beam]) -> list[Path]:
    if text.lower() not in THROUGH_THE_PEAK:
        held, value = _parsed(text)
        return [Path(held, value, Horizon.of(beams[0]) if held in ("az", "el") else None)]
    if text.lower() == "peak":
        return [Path("peak", place) for place in range(min(len(beam.traces) for beam in beams))]
    for beam in beams:
        if beam.traces[0].name != "E":
            raise InputError(
                f"{beam.name or 'this pattern'} has no E and H planes, which need a linear polarisation measured "
                "with phase over a surface; cut at peak, or at an angle such as phi=0"
            )
    return [Path("peak", "eh".index(text.lower()))]


@remembered
def _through_the_peak(beam: Beam) -> list[Path]:
    theta, phi = boresight_of(beam)
    pole = np.array([[0, 0, 1.0 if theta < 90 else -1.0]])
    at_pole = float(length(beam.far_field.vectors(pole))[0] * beam.far_field.supported(pole)[0]) / beam.peak_level
    is_polar = abs(beam.peak[2]) > np.cos(NEAR_A_POLE)
    if theta % 180 == 0 or (is_polar and at_pole >= NEARLY_THE_PEAK):
        is_polarised = beam.far_field.has_phase and beam.far_field.polarisation in (
            Polarisation.BOTH,
            Polarisation.SINGLE,
        )
        e_plane = float(np.degrees(angles(Ludwig.of(beam, None).vectors[1])[1])) if is_polarised else 0.0
        first = 15 * round(e_plane / 15) % 90
        return [Path("phi", first), Path("phi", first + 90)]
    widths = [plane.beamwidth_deg or 360 for plane in beam.point.metrics.planes]
    if is_polar or (front_of(beam)[2] and max(widths, default=360) < PENCIL_DEG):
        horizon = Horizon.of(beam)
        azimuth, elevation = rounded_peak(beam, horizon.toward, horizon.bearing(beam.peak))
        return [Path("el", elevation, horizon), Path("az", azimuth, horizon)]
    return [Path("phi", phi), Path("theta", theta)]


def _coincide(first: Path, second: Path, beam: Beam) -> bool:
    return bool(np.allclose(first.directions(beam), second.directions(beam)))


def _passes_through(path: Path, beam: Beam) -> bool:
    there = path.directions(beam)
    there = there[beam.far_field.supported(there)]
    return bool(len(there) and length(beam.far_field.vectors(there)).max() >= THROUGH_THE_BEAM * beam.peak_level)
