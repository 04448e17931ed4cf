"""The components that can be shown, which data support each, and their values with error bands."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from processing.arrays import Array, dot, length
from processing.directions import angles, direction, tangents
from processing.geometry.polarisation import Polarisation
from processing.patterns.components import BESIDE_THE_BACK, axial_ratio_db, co_and_cross, hands
from processing.patterns.far_field import FarField
from processing.patterns.metrics import CIRCULAR_BELOW_DB

from ..errors import InputError, suggest
from .bearings import axis_name, boresight_of, front_of, nearest_axis
from .panels import levels_db
from .subjects import ONE_POLARISATION, Beam, remembered
from .tidy import figure, wrapped

PARTS = {"co": "co-polar", "cross": "cross-polar", "theta": "Eθ", "phi": "Eφ", "rhcp": "RHCP", "lhcp": "LHCP"}
NAMES = PARTS | {"total": "total", "untreated": "untreated", "axial-ratio": "axial ratio"}
SHOWN = ("total", *PARTS, "axial-ratio", "phase", *(f"{part}-phase" for part in PARTS), "untreated")
MEASURED = {Polarisation.BOTH: "total", Polarisation.THETA: "theta", Polarisation.PHI: "phi", Polarisation.SINGLE: "co"}
FAINTEST = 1e-10  # of the peak, so that a perfect null has a level
NO_PHASE_BELOW = 1e-3  # of the peak, which is also as deep as levels are drawn
Kind = Literal["level", "phase", "axial-ratio"]


class Reading(NamedTuple):
    """In dB against a field of 1, or in degrees."""

    values: Array
    low: Array | None = None
    high: Array | None = None


def kind_of(shown: str) -> Kind:
    return "phase" if shown.endswith("phase") else "axial-ratio" if shown == "axial-ratio" else "level"


def check_shown(shown: str) -> None:
    if shown not in SHOWN:
        raise InputError(f"there is nothing called {shown!r} to show; {suggest(shown, SHOWN)}")


def part_of(beam: Beam, shown: str | None) -> str:
    """The component that is meant. With none shown it is all that was measured, and phase is the strongest's."""
    far_field = beam.far_field
    measured = MEASURED[far_field.polarisation]
    if shown is None:
        return measured
    part, owner = shown.removesuffix("-phase"), beam.name or "this pattern"
    if shown == "untreated":
        if beam.untreated is None:
            raise InputError(f"no echo was taken out of {owner}, so there is no untreated pattern; show another")
    elif not far_field.has_phase and shown != measured:
        raise InputError(
            f"{owner} holds levels without phase, so {shown} cannot be had from it; show {measured}, "
            "or measure with a network analyser"
        )
    elif measured != "total" and part not in (measured, "phase"):
        raise InputError(
            f"{owner} holds {ONE_POLARISATION[far_field.polarisation]}, and {shown} needs "
            f"{'the other' if part in ('theta', 'phi') else 'both'}; show {measured}, or measure both polarisations"
        )
    if kind_of(shown) == "phase" and beam.is_rough:
        raise InputError(f"the phase of {owner} turns too fast for its grid to be drawn; export it on a finer step")
    if part != "phase":
        return part
    if measured != "total":
        return measured
    fields = _at_boresight(beam)
    right, left = np.abs(hands(*fields))
    return "co" if axial_ratio_db(*fields) >= CIRCULAR_BELOW_DB else "rhcp" if right > left else "lhcp"


@dataclass(frozen=True)
class Ludwig:
    """Co-polar is `tilt` from θ̂ toward φ̂ at the boresight θ, φ. All are in degrees."""

    theta: float
    phi: float
    tilt: float

    @classmethod
    def of(cls, beam: Beam, reference: str | None) -> "Ludwig":
        """Without a `reference`: about the peak, and along the major axis there."""
        if reference is not None:
            return cls._named(front_of(beam), reference)
        fields, tilt = _at_boresight(beam), 0.0
        if axial_ratio_db(*fields) >= CIRCULAR_BELOW_DB:
            right, left = hands(*fields)
            tilt = round(float(wrapped(np.angle(right * left.conj(), deg=True), 90)) / 2, 1)
        return cls(*boresight_of(beam), tilt)

    @classmethod
    def _named(cls, front: Array, reference: str) -> "Ludwig":
        if reference in ("x", "y", "z"):
            along = np.eye(3)["xyz".index(reference)]
        else:
            try:
                angle = np.radians(float(reference))
            except ValueError:
                angle = np.nan
            if not np.isfinite(angle):
                raise InputError(
                    f"the reference {reference!r} is not understood; give x, y, z or an angle φ in degrees"
                )
            along = direction(np.array(np.pi / 2), angle)
        if abs(along @ front) > 1e-9:
            raise InputError(
                f"the antenna faces {axis_name(front)}, and the reference {reference} does not lie across that; "
                "give one of the other axes"
            )
        theta, phi = angles(front + 0.0)
        theta_hat, phi_hat = tangents(theta, phi)
        return cls(
            *np.degrees([theta, phi % (2 * np.pi), np.arctan2(along @ phi_hat, along @ theta_hat)]).round(6).tolist()
        )

    @property
    def vectors(self) -> tuple[Array, Array]:
        """The boresight and the reference."""
        theta, phi, tilt = np.radians([self.theta, self.phi, self.tilt])
        theta_hat, phi_hat = tangents(theta, phi)
        return direction(theta, phi), np.cos(tilt) * theta_hat + np.sin(tilt) * phi_hat

    @property
    def words(self) -> str:
        boresight, reference = self.vectors
        is_axis = [np.allclose(one, nearest_axis(one), atol=1e-6) for one in (boresight, reference)]
        about = axis_name(boresight.round()) if is_axis[0] else f"θ = {figure(self.theta)}°, φ = {figure(self.phi)}°"
        if is_axis[1]:
            along = f"along {axis_name(reference.round())[1]}"
        elif self.theta % 180 == 0:
            along = f"along φ = {figure(float(np.degrees(angles(reference)[1])), 1)}°"
        else:
            along = {0: "along Eθ", 90: "along Eφ"}.get(self.tilt, f"{figure(self.tilt)}° from Eθ toward Eφ")  # type: ignore[call-overload]
        return f"about {about}, with co-polar {along}"


class Sampled:
    """A beam at θ and φ, in radians. θ may be signed, and θ̂ and φ̂ then run on smoothly through the poles."""

    def __init__(self, beam: Beam, theta: Array, phi: Array) -> None:
        self._beam, self._angles, far_field = beam, (theta, phi), beam.far_field
        self._directions = direction(np.nan_to_num(theta), phi)
        self.valid = far_field.supported(self._directions.reshape(-1, 3)).reshape(theta.shape) & np.isfinite(theta)
        self._ludwig: dict[Ludwig, tuple[Array, Array]] = {}

    @classmethod
    def of(cls, beam: Beam, theta: Array, phi: Array) -> "Sampled":
        return beam.kept(hash((theta.tobytes(), phi.tobytes())), lambda: cls(beam, theta, phi))

    def read(self, part: str, kind: Kind, ludwig: Ludwig) -> Reading:
        beam = self._beam
        error = None if beam.error_db is None or part == "untreated" else beam.peak_level * 10 ** (beam.error_db / 20)
        if kind == "level":
            is_whole = part in ("total", MEASURED[beam.far_field.polarisation])
            level = length(self._vectors) if is_whole else np.abs(self._part(part, ludwig))
            edges = (level,) if error is None else (level, level - error, level + error)
            return Reading(*(levels_db(one, FAINTEST * beam.peak_level) for one in edges))
        # What is weaker than the error has no phase or ellipse to speak of.
        floor = max(error or 0, NO_PHASE_BELOW * beam.peak_level)
        if kind == "phase":
            component = self._part(part, ludwig)
            level = np.where(np.abs(component) > floor, np.abs(component), np.nan)
            phase = np.angle(component, deg=True) + 0 * level
            doubt = None if error is None else np.degrees(np.arcsin(error / level))
            return Reading(phase) if doubt is None else Reading(phase, phase - doubt, phase + doubt)
        e_theta, e_phi = (np.where(length(self._vectors) > floor, one, np.nan) for one in self._tangential)
        return _axial_ratio(e_theta, e_phi, error)

    def _part(self, part: str, ludwig: Ludwig) -> Array:
        if part == "untreated":
            return self._untreated
        if part in ("theta", "phi"):
            return self._tangential[part == "phi"]
        if ludwig not in self._ludwig:
            self._ludwig[ludwig] = co_and_cross(*self._tangential, *self._angles, *ludwig.vectors)
            if self.valid.ndim == 1 and len(self.valid) > 1:
                # Straight behind, the value depends on the way there, so a cut takes that of the angle beside it.
                behind = np.flatnonzero(self._directions @ ludwig.vectors[0] < -np.cos(BESIDE_THE_BACK))
                for one in self._ludwig[ludwig]:
                    one[behind] = one[np.abs(behind - 1)]
        linear = self._ludwig[ludwig]
        return linear[part == "cross"] if part in ("co", "cross") else hands(*linear)[part == "lhcp"]

    @cached_property
    def _vectors(self) -> Array:
        return self._of(self._beam.far_field)

    @cached_property
    def _untreated(self) -> Array:
        assert self._beam.untreated is not None
        return length(self._of(self._beam.untreated))

    @cached_property
    def _tangential(self) -> tuple[Array, Array]:
        theta_hat, phi_hat = tangents(*self._angles)
        return dot(self._vectors, theta_hat), dot(self._vectors, phi_hat)

    def _of(self, far_field: FarField) -> Array:
        vectors = np.full(self._directions.shape, complex(np.nan, np.nan))
        if len(there := self._directions[self.valid]):
            vectors[self.valid] = far_field.vectors(there)
        if far_field.has_phase and far_field.polarisation in (Polarisation.THETA, Polarisation.PHI):
            # At a pole, which component was measured depends on φ, and a direction alone has lost that.
            tangent = tangents(*self._angles)[far_field.polarisation is Polarisation.PHI]
            return dot(vectors, tangent)[..., None] * tangent
        return vectors


@remembered
def _at_boresight(beam: Beam) -> tuple[Array, Array]:
    theta, phi = np.radians(boresight_of(beam))
    vector = beam.far_field.vectors(direction(theta, phi)[None])[0]
    theta_hat, phi_hat = tangents(theta, phi)
    return vector @ theta_hat, vector @ phi_hat


def _axial_ratio(e_theta: Array, e_phi: Array, error: float | None) -> Reading:
    """For the band, the error turns the field toward linear or away from it, as far as it can."""
    values = axial_ratio_db(e_theta, e_phi)
    if error is None:
        return Reading(values)
    ellipticity = np.arctan(10 ** (-values / 20))
    doubt = np.arcsin(np.minimum(error / np.hypot(np.abs(e_theta), np.abs(e_phi)), 1))
    edges = (np.clip(ellipticity + way * doubt, 0, np.pi / 4) for way in (1, -1))
    return Reading(values, *(axial_ratio_db(np.cos(edge), 1j * np.sin(edge)) for edge in edges))
