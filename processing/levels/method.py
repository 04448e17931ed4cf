"""The one way in for samples that are marked as levels only: their powers are the far field's, if they are far."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, dot, length
from ..directions import angles, direction, tangents
from ..errors import DataError
from ..fitting.treater import Frequency, Rows, Treater
from ..fitting.treatment import Treatment
from ..geometry.cut import find_cut
from ..geometry.polarisation import Polarisation
from ..methods import Method
from ..patterns.far_field import FarField
from ..patterns.pattern import Pattern
from ..patterns.sampled import far_field_of, is_several_cuts, with_steadied
from ..patterns.steadying import rounding_of, steadied
from ..patterns.tabulated import find_grid, tabulate
from ..quantity import Unit, is_far
from ..samples import Readings
from ..setup import Setup
from ..transforms.outcome import Outcome
from .interpolation import OfDirections, along_cut, covered, over_sphere
from .limits import NEEDS_PHASE, why_near, why_unusable, widest_step
from .places import Places, find_places

SLACK = 1.05  # so that no scan that was planned is refused for the poses that were read back
LEAST_RELATED = 0.3  # correlation of the levels in neighbouring directions
STEEPEST = 0.3  # of the peak's power, one step from it, if the beam is two steps wide
OFF_THE_CUT_DEG = 0.5
ONE_POLARISATION = "only one polarisation was measured, so the pattern is the level of that one alone"
FAINTEST = 1e-12  # of the highest power, for a null through which a spline dips below zero


class Levels(Treater):
    @staticmethod
    def method(name: str, transform: str) -> Method:
        """What stands in for the method and transform that were asked for."""
        if reason := why_unusable(name):
            raise DataError(reason)
        if transform != "auto":
            raise DataError(f"the {transform} transform needs phase, and this is levels only; use auto")
        return Method("levels", "levels.method:Levels", (), ("link",))

    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        super().__init__(scan, setup, transform)
        self._sweep_hz = scan.freq_hz

    def treat(self, frequency: Frequency) -> Treatment:
        readings, setup, quantity = frequency.readings, self.setup, frequency.samples._quantity
        poses, is_given = frequency.poses, is_far(frequency.poses)
        if reason := why_near(readings.poses, np.array(setup.aut_center), setup.aut_radius, readings.freq_hz, SLACK):
            raise DataError(reason)
        amplitudes, unit = self._as_pattern(frequency, np.abs(frequency.column.values))
        given, is_cut = None, find_cut(readings.poses) is not None
        if (is_given or not is_cut) and (grid := find_grid(poses)):
            given = tabulate(grid, readings.freq_hz, amplitudes, quantity.reads)._in(unit)
        if given and not is_cut and is_several_cuts(given):
            far_field: FarField
            far_field, steps = with_steadied(far_field_of(given, 0))
            warnings, between = list[str](), f"along {len(far_field.lines)} cuts"
        else:
            places = find_places(readings.poses, quantity.reads, *setup.aut_center)
            power = np.maximum(places.summing @ amplitudes[np.isfinite(frequency.column.values)] ** 2, 0)
            far_field = _far_field(readings.freq_hz, places, power, unit, given if is_given else None)
            along = direction(np.array(np.pi / 2), places.cut.angle_along(places.directions)) if places.cut else None
            rounding_db, steps = rounding_of(np.abs(readings.values)), {}
            if steady := steadied(places.directions if along is None else along, power, along is None, rounding_db):
                other = _far_field(readings.freq_hz, places, steady.power, unit, None)
                far_field = replace(far_field, steadied=replace(other, ripple_db=steady.ripple_db))
                steps = {"figures": steady.words}
            warnings, between = _warnings(places, power, setup, readings), f"between {len(power)} directions"
        is_whole = far_field.polarisation is Polarisation.BOTH
        warnings += [ONE_POLARISATION] * (not is_whole)
        warnings += setup.link.warnings(quantity.unit, self._sweep_hz) if setup.link else []
        summed = "both polarisations summed in power" if quantity.reads == "linear" else "the total level"
        return Treatment(
            outcome=Outcome(far_field=far_field, transform="levels", warnings=(NEEDS_PHASE, *warnings)),
            steps={"levels": f"{summed if is_whole else 'one polarisation'}, interpolated {between}"} | steps,
        )

    def _as_pattern(self, frequency: Frequency, amplitudes: Array) -> tuple[Array, Unit | None]:
        """Received levels are referred to 1 m, as the far field is r·E, unless the link makes EIRP of them."""
        unit, poses = frequency.samples._quantity.unit, frequency.poses
        distance = None if is_far(poses) else length(poses.position - self.setup.aut_center)
        if self.setup.link:
            factor, unit = self.setup.link.factor(unit, frequency.column.freq_hz, distance)
            return factor * amplitudes, unit
        return amplitudes if unit or distance is None else distance * amplitudes, unit


def _far_field(freq_hz: float, places: Places, power: Array, unit: Unit | None, given: Pattern | None) -> FarField:
    if places.cut:
        interpolated, supported = along_cut(places, places.cut, power)
    else:
        interpolated, supported = over_sphere(places, power), covered(places)
    return FarField(
        freq_hz=freq_hz,
        vectors=partial(_vectors, interpolated, FAINTEST * power.max()),
        supported=supported,
        order=places.order,
        polarisation=places.polarisation,
        cut=places.cut,
        has_phase=False,
        unit=unit,
        given=given,
    )


def _vectors(power: OfDirections, floor: float, directions: Array) -> Array:
    return np.sqrt(np.maximum(power(directions), floor))[:, None] * tangents(*angles(directions))[0]


def _is_like_noise(places: Places, level: Array) -> bool:
    neighbour = KDTree(places.directions).query(places.directions, [2])[1][:, 0]
    return bool(np.mean((level - level[neighbour]) ** 2) >= 2 * (1 - LEAST_RELATED) * level.var())


def _warnings(places: Places, power: Array, setup: Setup, readings: Readings) -> list[str]:
    warnings, cut, k, distance = [], places.cut, readings.k, float(length(readings.poses.position).min())
    sine = np.sin(cut.opening) if cut else 1
    by_the_peak = places.directions @ places.directions[np.argmax(power)] > np.cos(1.2 * sine * places.step)
    if setup.aut_radius is None and not is_far(readings.poses):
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
    if places.unpaired:
        warnings.append(f"{places.unpaired} directions lack a second polarisation at right angles, and were left out")
    if cut and (off := np.degrees(abs(dot(np.array(setup.aut_center), cut.axis)) / distance)) > OFF_THE_CUT_DEG:
        warnings.append(f"the AUT stands off the cut's plane, so the levels are those {off:.1f}° beside the cut")
    return warnings
