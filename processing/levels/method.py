"""The one way in for samples that are marked as levels only: their powers are the far field's, if they are far."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, dot
from ..directions import angles, tangents
from ..errors import DataError
from ..fitting.treater import Frequency, Treater
from ..fitting.treatment import Treatment
from ..geometry.coverage import Coverage
from ..geometry.polarisation import Polarisation
from ..methods import Method
from ..patterns.far_field import FarField
from ..setup import Setup
from ..transforms.outcome import Outcome
from .interpolation import WIDEST_GAP, OfDirections, along_cut, over_sphere
from .limits import NEEDS_PHASE, why_near, why_unusable, widest_step
from .places import Places, find_places

OFF_THE_POLES = 1.5  # steps, within which one polarisation alone depends on φ too much to be interpolated
SLACK = 1.05  # so that no scan that was planned is refused for the poses that were read back
LEAST_RELATED = 0.3  # correlation of the levels in neighbouring directions
STEEPEST = 0.3  # of the peak's power, one step from it, if the beam is two steps wide
OFF_THE_CUT_DEG = 0.5
FAINTEST = 1e-12  # of the highest power, for a null through which a spline dips below zero


class Levels(Treater):
    @staticmethod
    def method(name: str, transform: str) -> Method:
        """What stands in for the method and transform that were asked for."""
        if reason := why_unusable(name):
            raise DataError(reason)
        if transform != "auto":
            raise DataError(f"the {transform} transform needs phase, and this is levels only; use auto")
        return Method("levels", "levels.method:Levels", ())

    def treat(self, frequency: Frequency) -> Treatment:
        readings, setup = frequency.readings, self.setup
        if reason := why_near(readings.poses, np.array(setup.aut_center), setup.aut_radius, readings.freq_hz, SLACK):
            raise DataError(reason)
        places = find_places(readings.poses, *setup.aut_center)
        power = np.maximum(places.summing @ np.abs(readings.values) ** 2, 0)
        if places.cut:
            interpolated, supported = along_cut(places, places.cut, power)
        else:
            interpolated, supported = over_sphere(places, power), _covered(places)
        far_field = FarField(
            freq_hz=readings.freq_hz,
            vectors=partial(_vectors, interpolated, FAINTEST * power.max()),
            supported=supported,
            order=min(round(np.pi / 2 / places.step), 180),
            polarisation=places.polarisation,
            cut=places.cut,
            has_phase=False,
        )
        distance = float(np.linalg.norm(readings.poses.position, axis=1).min())
        warnings = (NEEDS_PHASE, *_warnings(places, power, setup, readings.k, distance))
        summed = (
            "both polarisations summed in power" if places.polarisation is Polarisation.BOTH else "one polarisation"
        )
        return Treatment(
            outcome=Outcome(far_field=far_field, transform="levels", warnings=warnings),
            steps={"levels": f"{summed}, interpolated between {len(power)} directions"},
        )


def _vectors(power: OfDirections, floor: float, directions: Array) -> Array:
    return np.sqrt(np.maximum(power(directions), floor))[:, None] * tangents(*angles(directions))[0]


def _covered(places: Places) -> OfDirections:
    coverage = Coverage(places.directions, 0.0, WIDEST_GAP / 2 * places.step)
    if places.polarisation not in (Polarisation.THETA, Polarisation.PHI):
        return coverage
    return lambda directions: coverage(directions) & (np.abs(directions[:, 2]) < np.cos(OFF_THE_POLES * places.step))


def _is_like_noise(places: Places, level: Array) -> bool:
    neighbour = KDTree(places.directions).query(places.directions, [2])[1][:, 0]
    return bool(np.mean((level - level[neighbour]) ** 2) >= 2 * (1 - LEAST_RELATED) * level.var())


def _warnings(places: Places, power: Array, setup: Setup, k: float, distance: float) -> list[str]:
    warnings, cut = [], places.cut
    sine = np.sin(cut.opening) if cut else 1
    by_the_peak = places.directions @ places.directions[np.argmax(power)] > np.cos(1.2 * sine * places.step)
    if setup.aut_radius is None:
        warnings.append("without [aut] radius, it cannot be checked that the field is far and that no lobe is missed")
    if setup.aut_radius and places.step > 1.05 * (widest := widest_step(k * setup.aut_radius * sine)):
        warnings.append(
            f"undersampled: the levels of an antenna of radius {setup.aut_radius:g} m need a step of at most "
            f"{np.degrees(widest):.3g}°, not {np.degrees(places.step):.3g}°"
        )
    elif power[by_the_peak].min() < STEEPEST * power.max():
        warnings.append(
            f"undersampled: the beam is hardly two steps of {np.degrees(places.step):.3g}° wide; scan finer"
        )
    if _is_like_noise(places, np.sqrt(power)):
        warnings.append(
            "neighbouring levels are hardly related: unless the pattern is uniform or undersampled, "
            "the receiver heard only its noise; check the source and the cables"
        )
    if places.polarisation is not Polarisation.BOTH:
        warnings.append("only one polarisation was measured, so the pattern is the level of that one alone")
    if places.unpaired:
        warnings.append(f"{places.unpaired} directions lack a second polarisation at right angles, and were left out")
    if cut and (off := np.degrees(abs(dot(np.array(setup.aut_center), cut.axis)) / distance)) > OFF_THE_CUT_DEG:
        warnings.append(f"the AUT stands off the cut's plane, so the levels are those {off:.1f}° beside the cut")
    return warnings
