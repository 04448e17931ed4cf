"""The one way in for samples that are marked as levels only: their powers are the far field's, if they are far."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Array, length
from ..directions import angles, tangents
from ..errors import DataError
from ..fitting.treater import Frequency, Rows, Treater, fair_share
from ..fitting.treatment import Treatment
from ..geometry.cut import find_cut
from ..geometry.polarisation import Polarisation
from ..methods import Method
from ..patterns.far_field import FarField
from ..patterns.pattern import Pattern
from ..patterns.sampled import far_field_of, is_several_cuts
from ..patterns.steadying import rounding_of, steadied, with_steadied
from ..patterns.tabulated import find_grid, tabulate
from ..quantity import Unit, is_far
from ..samples import Samples
from ..setup import Setup
from ..transforms.outcome import Outcome
from .averaging import Averaging, find_averaging
from .doubts import doubts_about
from .interpolation import OfDirections, along_cut, covered, over_sphere
from .limits import NEEDS_PHASE, ONLY_REDUCED, why_near, why_unusable
from .places import Places, find_places

SLACK = 1.05  # so that no scan that was planned is refused for the poses that were read back
ONE_POLARISATION = "only one polarisation was measured, so the pattern is the level of that one alone"
NO_RIPPLE = "no echo can be told from the antenna over this band, so the gate left the levels alone"
TREATERS = {"none": "Levels", "auto": "Averaged", "gate": "Gated"}
FAINTEST = 1e-12  # of the highest power, for a null through which a spline dips below zero


class Levels(Treater):
    """Leaves the levels alone."""

    _averaging: Averaging | None = None
    _warnings: tuple[str, ...] = (NEEDS_PHASE,)

    @staticmethod
    def method(name: str, transform: str, has_band: bool) -> Method:
        """What stands in for the method and transform that were asked for."""
        if reason := why_unusable(name, has_band):
            raise DataError(reason)
        if transform != "auto":
            raise DataError(f"the {transform} transform needs phase, and this is levels only; use auto")
        return Method("levels", f"levels.method:{TREATERS[name]}", (), ("link",))

    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        super().__init__(scan, setup, transform)
        self._sweep_hz = scan.freq_hz

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array | None:
        return self._averaging.amplitudes(samples, columns) + 0j if self._averaging else None

    def treat(self, frequency: Frequency) -> Treatment:
        readings, setup, quantity = frequency.readings, self.setup, frequency.places._quantity
        if reason := why_near(readings.poses, np.array(setup.aut_center), setup.aut_radius, readings.freq_hz, SLACK):
            raise DataError(reason)
        column, averaging = frequency.column, self._averaging
        averaged = {"averaging": averaging.words(column.index)} if averaging and averaging.acts_at(column.index) else {}
        read = np.abs(column.values if column.direct is None else column.direct)
        far_field, between, steps, warnings = self._interpolated(frequency, *self._as_pattern(frequency, read))
        is_whole = far_field.polarisation is Polarisation.BOTH
        warnings += [ONE_POLARISATION] * (not is_whole)
        warnings += setup.link.warnings(quantity.unit, self._sweep_hz) if setup.link else []
        summed = "both polarisations summed in power" if quantity.reads == "linear" else "the total level"
        what = f"{summed if is_whole else 'one polarisation'}, interpolated {between}"
        return Treatment(
            outcome=Outcome(far_field=far_field, transform="levels", warnings=(*self._warnings, *warnings)),
            steps=averaged | {"levels": what} | steps,
        )

    def _interpolated(
        self, frequency: Frequency, amplitudes: Array, unit: Unit | None
    ) -> tuple[FarField, str, dict[str, str], list[str]]:
        """With words for where it was interpolated, any further step, and warnings."""
        readings, reads, is_given = frequency.readings, frequency.places._quantity.reads, is_far(frequency.poses)
        given, is_cut = None, find_cut(readings.poses) is not None
        if (is_given or not is_cut) and (grid := find_grid(frequency.poses)):
            given = tabulate(grid, readings.freq_hz, amplitudes, reads)._in(unit)
        if given and not is_cut and is_several_cuts(given):
            cuts, steps = with_steadied(far_field_of(given, 0))
            return cuts, f"along {len(cuts.lines)} cuts", steps, []

        places = find_places(readings.poses, reads, *self.setup.aut_center)
        power = np.maximum(places.summing @ amplitudes[np.isfinite(frequency.column.values)] ** 2, 0)
        far_field, steps = _far_field(readings.freq_hz, places, power, unit, given if is_given else None), {}
        if steady := steadied(places.directions, power, far_field.circles, rounding_of(np.abs(readings.values))):
            other = _far_field(readings.freq_hz, places, steady.power, unit, None)
            far_field, steps = steady.applied_to(far_field, other)
        return far_field, f"between {len(power)} directions", steps, doubts_about(places, power, self.setup, readings)

    def _as_pattern(self, frequency: Frequency, amplitudes: Array) -> tuple[Array, Unit | None]:
        """Received levels are referred to 1 m, as the far field is r·E, unless the link makes EIRP of them."""
        unit, poses = frequency.places._quantity.unit, frequency.poses
        distance = None if is_far(poses) else length(poses.position - self.setup.aut_center)
        if self.setup.link:
            factor, unit = self.setup.link.factor(unit, frequency.column.freq_hz, distance)
            return factor * amplitudes, unit
        return amplitudes if unit or distance is None else distance * amplitudes, unit


class Averaged(Levels):
    """Reduces echoes where a room shows and that is safe."""

    _is_wary = True

    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        super().__init__(scan, setup, transform)
        if len(scan.freq_hz) > 1:
            self._averaging = find_averaging(scan[fair_share(scan)], setup.aut_radius, self._is_wary)
        if self._averaging:
            self._warnings = (ONLY_REDUCED,)
        elif not self._is_wary:
            self._warnings = (NEEDS_PHASE, NO_RIPPLE)


class Gated(Averaged):
    """Does so in full, wherever a room shows."""

    _is_wary = False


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
