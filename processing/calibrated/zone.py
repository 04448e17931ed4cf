"""Test-zone field compensation (Toivanen). The room and the probe together are one probe of very high order.

With the AUT turned by R, a sample is Σ x_smn · Dⁿ_mμ(R⁻¹) · t_sμn. A known antenna x gives the zone's field t,
and t then gives any other antenna.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, decibels, length
from ..errors import DataError
from ..fitting.scene import Scene
from ..fitting.treatment import Treatment
from ..geometry.lattice import cluster, group_means
from ..patterns.far_field import FarField
from ..patterns.pattern import Pattern
from ..patterns.to_modes import resolved_order, to_modes
from ..poses import Poses, mounting_offsets
from ..readings import Readings, readings_at
from ..room.limits import HIGHEST_ZONE_ORDER, MOST_MOUNTINGS
from ..samples import Samples, frequency_index
from ..sampling import essential_order, full_order, wavenumber
from ..setup import Setup
from ..transforms.expansion import Expansion
from ..transforms.modal import dense_order
from ..transforms.normal_equations import NormalEquations
from ..transforms.outcome import Outcome
from ..transforms.uncertainty import DRAWS, variance_from_matrix
from ..units import Amount, metres
from ..waves.modes import Modes
from ..wording import counted, too_wide
from .antenna_fit import AntennaFit
from .axes_errors import described, gap_and_skew, motion_of
from .changes import SINCE_THEN, allowing_for_changes, change_warnings
from .known import KnownAntenna
from .method import Calibrated
from .rig_fit import RigFit, moved
from .rows import passes, rows_for_antenna
from .state_fit import fit_states
from .states import SAME_PLACE, probe_states
from .stored import ZoneCalibration
from .zone_budget import budget_warnings, zone_budget

UNDETERMINED = 0.03
OF_THE_RIG = ("axes_gap", "axes_skew", "drift", "leakage")  # the field takes up the other errors of a sphere
MISFIT = (
    "the calibration left more than noise, so the error estimate may be 10 dB too hopeful; check the known pattern "
    "and its radius, the cable, and that the rig's axes run true, and calibrate again"
)


def calibrate(samples: Samples, antenna: Pattern, radius: Amount, *, order: int | None = None) -> ZoneCalibration:
    """Find the field in the test zone, as `echorange calibrate --antenna` does. It is what `Setup(zone=…)` takes.

    Args:
        samples: of a known antenna, which turns while the probe stays put. Its frame's origin is the room's, or
            lies off it on one or more mountings, which make the zone so much larger.
        antenna: its true pattern.
        radius: how far it reaches from its frame's origin, in metres.
        order: the highest degree of the zone's modes; by default what its size needs.

    >>> zone = er.calibrate(run.samples(), er.true_pattern(scan, step_deg=10), "30 mm")
    >>> zone.radius
    0.03
    """
    top_k, radius_m = wavenumber(samples.freq_hz.max()), metres(radius, "radius")
    mounting, offsets = _mountings(samples.aut, top_k)
    reach = radius_m + float(length(offsets).max())
    order = order or _order_for(top_k * reach)
    if order > HIGHEST_ZONE_ORDER:
        raise DataError(
            f"a zone of radius {reach:g} m is {too_wide(top_k * reach, HIGHEST_ZONE_ORDER, _order_for)}; "
            "make it smaller"
        )
    own = Modes.up_to(min(order, _order_for(top_k * radius_m)) if offsets.any() else order)
    if resolved_order(antenna) < own.order:
        step = 180 / (own.order + 1)
        raise DataError(f"the antenna's pattern is too coarse for this zone; give it in steps of {step:.3g}° or less")
    if (state := probe_states(samples.probe, samples.channel, top_k)) is None:
        raise DataError(
            "test-zone calibration needs probes that stay put while the AUT turns; use a rig that turns the AUT"
        )

    modes, first = Modes.up_to(order), np.unique(state, return_index=True)[1]
    fields, residuals, share = np.empty((len(samples.freq_hz), len(first), len(modes)), complex), [], 1.0
    errors, known = np.empty((*fields.shape[:2], DRAWS, len(modes)), np.complex64), KnownAntenna(own, modes, offsets)
    misfits, hinge, axes_errors = False, None, np.zeros((len(samples.freq_hz), 2))
    for column, freq_hz in enumerate(samples.freq_hz):
        known.tune(wavenumber(freq_hz), to_modes(antenna, frequency_index(antenna.freq_hz, freq_hz), own))
        readings, has_value = readings_at(samples, column), np.isfinite(samples.values[:, column])
        if len(np.unique(state[has_value])) < len(first):
            raise DataError(f"a probe has no values at {freq_hz / 1e9:.6g} GHz; leave that frequency out")
        before, rotation = axes_errors[column - 1], readings.aut.rotation  # which spares each frequency the same steps
        rig = RigFit(readings, OF_THE_RIG, motion_of(hinge, before, rotation))
        found = fit_states(rig, state[has_value], mounting[has_value], modes, known)
        hinge = rig.hinge if hinge is None else hinge
        axes_errors[column] = before + gap_and_skew(hinge, rotation, rig.faults)
        fits, misfits = [one.fit for one in found], misfits or any(one.leaves_more_than_noise for one in found)
        fields[column] = [fit.solution for fit in fits]
        # Rolled, so that two states do not err alike.
        errors[column] = [np.roll(one.errors, index, axis=0) for index, one in enumerate(found)]
        residuals += [fit.unexplained for fit in fits]
        needed = essential_order(wavenumber(freq_hz) * reach) - 2
        share = min(share, *(fit.determined / max(2 * needed * (needed + 2), 6) for fit in fits))
    warning = (
        f"this scan determines only about {share:.0%} of the zone's field, so it serves only scans in the same "
        "orientations; give [grid] zone_radius, and `echorange plan` lays out a better one"
    )
    return ZoneCalibration(
        freq_hz=samples.freq_hz,
        radius=reach,
        order=order,
        channel=samples.channel[first],
        probe=samples.probe[first],
        fields=fields,
        field_errors=errors,
        hinge=hinge,
        axes_errors=None if hinge is None else axes_errors,
        residual_db=decibels(math.sqrt(max(residuals))),
        warnings=(warning,) * (share < 0.8) + (MISFIT,) * misfits,
    )


def _order_for(ka: float) -> int:
    return min(dense_order(ka), full_order(ka))


def _mountings(aut: Poses, k: float) -> tuple[Array, Array]:
    """A label for each sample, and the offset of each label."""
    offset = mounting_offsets(aut)
    if k * np.abs(offset).max(initial=0) <= SAME_PLACE:
        return np.zeros(len(aut), int), np.zeros((1, 3))
    if (mounting := cluster(k * offset, SAME_PLACE)) is None or mounting.max() >= MOST_MOUNTINGS:
        raise DataError(
            f"test-zone calibration needs the antenna turned about the room's origin, on at most {MOST_MOUNTINGS} "
            "mountings; in this scan it moves otherwise"
        )
    return mounting, group_means(offset, mounting)


class ZoneSolver:
    """One frequency. Each sample enters the normal equations as it comes."""

    def __init__(self, setup: Setup, freq_hz: float) -> None:
        zone = setup.zone
        if zone is None:
            raise DataError(
                "tzf needs a calibration; make one with `echorange calibrate`, and name it as [calibration] zone"
            )
        try:
            column = frequency_index(zone.freq_hz, freq_hz, 1e-7)
        except DataError as error:
            raise DataError(
                f"the zone's calibration does not fit: {error}. Calibrate with the scan's own sweep"
            ) from None
        self._reach = (setup.aut_radius or zone.radius) + float(length(np.array(setup.aut_center)))
        if self._reach > zone.radius * 1.001:
            raise DataError(
                f"the AUT reaches {self._reach:.3g} m from the origin, and the calibration covers {zone.radius:.3g} m; "
                "calibrate with a larger antenna, or one further off centre"
            )
        self._zone, self._freq_hz, k = zone, freq_hz, wavenumber(freq_hz)
        self._setup, self._fields, self._taken = setup, zone.fields[column], list[tuple[Readings, Array]]()
        self._axes_errors = np.zeros(2) if zone.axes_errors is None else zone.axes_errors[column]
        self._doubts = self._fields[:, None][:, :0] if zone.field_errors is None else zone.field_errors[column]
        self._expansion = Expansion.of_sphere(k, self._reach, Modes.up_to(zone.order), np.zeros(3), np.eye(3))
        self._equations = NormalEquations(len(self._expansion.modes))

    def add(self, samples: Samples, column: int) -> None:
        zone, k = self._zone, self._expansion.k
        _require_turning_in_place(samples.aut, k)
        apart = np.maximum(
            k * length(samples.probe.position[:, None] - zone.probe.position),
            np.abs(samples.probe.rotation[:, None] - zone.probe.rotation).max(axis=(2, 3)),
        )
        apart[samples.channel[:, None] != zone.channel] = np.inf
        if (strays := np.flatnonzero(apart.min(axis=1, initial=np.inf) > 5 * SAME_PLACE)).size:
            x, y, z = samples.probe.position[strays[0]]
            raise DataError(
                f"the calibration is for another rig: it does not know channel {samples.channel[strays[0]]} with its "
                f"probe at ({x:.4g}, {y:.4g}, {z:.4g}) m in this orientation; "
                "calibrate with the same probes and distance"
            )
        readings, state = readings_at(samples, column), apart.argmin(axis=1)[np.isfinite(samples.values[:, column])]
        self._taken.append((readings, state))
        placed = replace(readings, aut=moved(readings.aut.rotation, self._known_motion(readings)))
        for index, rows in passes(state):
            matrix = rows_for_antenna(self._expansion.modes, self._fields[index], placed[rows])
            self._equations.add(matrix * self._expansion.scale, readings.values[rows])

    def _known_motion(self, readings: Readings) -> Array:
        return motion_of(self._zone.hinge, self._axes_errors, readings.aut.rotation)

    def treatment(self) -> Treatment:
        readings = Readings.concatenate([one for one, _ in self._taken])
        order, expansion = np.argsort(readings.seq, kind="stable"), self._expansion  # neighbours are compared
        readings, state = readings[order], np.concatenate([one for _, one in self._taken])[order]
        rig = RigFit(readings, SINCE_THEN, self._known_motion(readings))
        unchanged = AntennaFit(rig, state, self._fields, expansion, self._equations)
        found, errors = allowing_for_changes(unchanged, self._doubts, self._zone.residual_db)
        fit, covariance = found.fit, found.covariance
        variance, prior = (
            variance_from_matrix(expansion, covariance),
            np.sum(expansion.scale**2) / (8 * np.pi) / fit.ridge,
        )
        field = FarField(
            freq_hz=self._freq_hz,
            vectors=partial(expansion.far_field, fit.solution),
            supported=lambda directions: variance.at(directions, True) < UNDETERMINED * prior,
            order=essential_order(expansion.k * self._reach),
        )
        residual_db = decibels(math.sqrt(fit.unexplained))
        outcome = Outcome(far_field=field, transform="least-squares", residual_db=residual_db)
        scene = Scene(readings, self._setup, ZoneMethod.geometry, outcome)
        change = change_warnings(residual_db, self._zone.residual_db, errors, fit.determined / self._equations.count)
        steps, findings = found.rig.findings()
        if "alignment" in steps:
            steps["alignment"] = f"against the calibration, {steps['alignment']}"
        used = f"used the room's field as calibrated for {counted(len(self._zone.channel), 'probe setting')}"
        return Treatment(
            outcome=outcome,
            steps={"tzf": "; ".join([used, *described(self._axes_errors)])} | steps,
            rig=findings,
            budget=zone_budget(scene, found, errors, knows_axes=self._zone.hinge is not None),
            warnings=self._zone.warnings + change + budget_warnings(self._setup, errors),
        )


class ZoneMethod(Calibrated):
    accumulator = staticmethod(ZoneSolver)


def _require_turning_in_place(aut: Poses, k: float) -> None:
    if k * np.abs(aut.position).max(initial=0) > SAME_PLACE:
        raise DataError(
            "a scan with a zone's calibration needs the AUT frame's origin to stay at the room's; remove "
            "[grid] mountings, or the calibration"
        )
