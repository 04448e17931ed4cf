"""The plates methods, from one fit over all frequencies to the far field at each."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array, dot, length
from ..directions import tangents
from ..errors import DataError
from ..fitting.treater import Frequency, Rows, Treater, fair_share
from ..fitting.treatment import Budget, Treatment
from ..geometry.coverage import Coverage
from ..geometry.polarisation import Polarisation, find_polarisation
from ..patterns.far_field import FarField
from ..sampling import angular_step, essential_order, wavenumber
from ..setup import Setup
from ..transforms.cut import far_field_warnings
from ..transforms.gauge import Gauge
from ..transforms.outcome import Outcome
from ..transforms.uncertainty import draw_errors, variance_from_matrix
from ..wording import counted
from .direct import RayValues, curve, invert
from .misplacement import Misplacement
from .modal import DEGREES, UNDETERMINED, PlateModel

POORLY_CONDITIONED = 20
MISPLACED = (
    "the samples do not quite fit the plates and the probe as entered, and that limits the pattern; "
    "measure their places to a hundredth of a wavelength, and check each plate's normal and reflection"
)


def suits_plates(scan: Rows, setup: Setup) -> bool:
    """Known plates, and too few positions for any one frequency to stand alone."""
    if not setup.plates or setup.aut_radius is None or len(scan.freq_hz) < 2:
        return False
    samples, count = scan[fair_share(scan)], len(scan)
    order = essential_order(wavenumber(samples.freq_hz.max()) * setup.aut_radius)
    in_plane = np.ptp(samples.probe.position[:, 2]) < 1e-3 and np.ptp(samples.aut.rotation[:, 2, 2]) < 1e-3
    return bool(count < (6 * order + 3 if in_plane else 2 * order * (order + 2)))


class ModalPlates(Treater):
    geometry, degrees = "plates", DEGREES

    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        self._model = PlateModel(scan[np.arange(len(scan))], setup, self.degrees)

    def treat(self, frequency: Frequency) -> Treatment:
        column, model = frequency.column.index, self._model
        outcome, (fit, covariance), expansion = self._outcome(column), model.fit(column), model.at(column)
        steps = {"plates": f"fitted the AUT and its reflections to {counted(len(model.readings), 'frequency')}"}
        if not len(outcome.far_field.valid_directions()):
            return Treatment(outcome=outcome, steps=steps)
        off = self._misplacement
        # Much of the fit's doubt is whether α or the modes carry a common factor, which is no error.
        noise, alignment = (
            float(Gauge(outcome.far_field, expansion)(changes).mean())
            for changes in (draw_errors(fit, [covariance]).T, model.mix(column) @ off.changes)
        )
        return Treatment(
            outcome=outcome,
            steps=steps,
            budget=Budget({"noise": noise, "alignment": alignment}),
            warnings=(MISPLACED,) if off.is_shown and alignment > noise else (),
        )

    @cached_property
    def _misplacement(self) -> Misplacement:
        return Misplacement.of(self._model)

    def _outcome(self, column: int) -> Outcome:
        model, (fit, covariance) = self._model, self._model.fit(column)
        readings, expansion, cut = model.readings[column], model.at(column), model.cut
        ka = readings.k * (model.setup.aut_radius or 0)
        order = essential_order(ka)
        among = cut.directions(np.arange(720) * np.pi / 360) if cut else None
        coverage, variance = (
            Coverage(model.departures, 0, min(angular_step(order), 0.5), among),
            variance_from_matrix(expansion, covariance),
        )
        polarisation = find_polarisation(readings.poses)
        both = polarisation is Polarisation.BOTH
        prior = variance_from_matrix(expansion, np.eye(len(covariance)) * abs(model.alpha[column]) ** 2 / fit.ridge)

        def supported(directions: Array) -> Array:
            known = variance.at(directions, both) <= UNDETERMINED * prior.at(directions, both)
            return known & coverage(directions) & (cut.contains(directions) if cut else True)

        field = FarField(
            freq_hz=readings.freq_hz,
            vectors=lambda directions: expansion.far_field(fit.solution, directions),
            supported=supported,
            order=order,
            polarisation=polarisation,
            cut=cut,
        )
        distance = float(length(readings.poses.position).min())
        too_near = far_field_warnings(readings.k, model.setup.aut_radius or 0, distance) if cut else []
        return Outcome(
            far_field=field, transform="least-squares", residual_db=model.residual_db, warnings=tuple(too_near)
        )


class DirectPlates(ModalPlates):
    """The solvers by rays allow for no drift, and need the frequency factors that suit that."""

    degrees, curve = 1, "direct"

    @cached_property
    def _ray_values(self) -> RayValues:
        model = self._model
        return invert(model.readings, model.alpha, model.setup)

    def treat(self, frequency: Frequency) -> Treatment:
        column, method = frequency.column.index, f"plates-{self.curve}"
        outcome = self._outcome(column)
        model, cut, rays = self._model, self._model.cut, self._ray_values
        ka = frequency.readings.k * (model.setup.aut_radius or 0)
        order = math.ceil(ka + 1.2 * ka ** (1 / 3))
        if cut is None:
            raise DataError(f"{method} draws a curve along one cut, and these rays leave the plane; use plates")

        def basis(angle: Array) -> Array:
            return np.stack(tangents(np.array(cut.opening), angle), axis=1) @ cut.frame.T

        angle = cut.angle_along(rays.directions)
        along = curve(self.curve, angle, dot(basis(angle), rays.fields[:, None]), rays.spread, order)

        def vectors(directions: Array) -> Array:
            at, shift = (
                cut.angle_along(directions),
                np.exp(1j * model.readings[column].k * directions @ model.setup.aut_center),
            )
            return np.einsum("dc,dcx->dx", along(at), basis(at)) * (model.alpha[column] * shift)[:, None]

        doubt = (
            f"the rays are hard to tell apart, and noise may grow {rays.condition:.0f} times (the condition number); "
            "move the probe, or use plates",
        )
        return Treatment(
            outcome=replace(
                outcome, far_field=replace(outcome.far_field, vectors=vectors), transform="rays", residual_db=None
            ),
            steps={method: f"told the rays apart at each position, for {len(rays.directions)} directions in all"},
            warnings=doubt if rays.condition > POORLY_CONDITIONED else (),
        )


class FourierPlates(DirectPlates):
    curve = "fourier"


class GaussianPlates(DirectPlates):
    curve = "gaussian"
