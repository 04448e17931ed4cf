"""The errors of the simulated rig that its read-back does not show."""

from collections.abc import Iterator

import numpy as np

from sim.gain_errors import GainError, cable_flex, channel_spread, imbalance, moving_axes, ring_drift, slow_axes
from sim.misalignment import AxisError, Misalignment

from ..errors import suggest
from ..planning.plan import Plan
from ..planning.rig import rig_name
from ..scanfile.units import ANGLE, LENGTH
from .levels import amplitude, middle_hz


def misalignment(plan: Plan) -> Misalignment | None:
    section = plan.scan.file.sim
    if not (section.axes or section.distance_error or section.probe_twist or any(section.probe_pointing)):
        return None
    return Misalignment(
        axes={name: _axis_error(plan, name) for name in section.axes},
        distance_m=section.distance_error,
        twist_deg=section.probe_twist,
        pointing_deg=section.probe_pointing,
    )


def gain_errors(plan: Plan) -> Iterator[GainError]:
    section, error = plan.scan.file.sim, plan.scan.document.error
    if section.channel_imbalance:
        yield channel_spread(section.channel_imbalance, len(plan.rig.channels))
    if section.imbalance or section.imbalance_phase:
        yield imbalance(plan.rig, amplitude(section.imbalance), section.imbalance_phase)
    if section.cable_flex or section.cable_flex_gain:
        if not (axes := moving_axes(plan.rig, plan.values)):
            key = "cable_flex" if section.cable_flex else "cable_flex_gain"
            raise error(("sim", key), "no axis but pol moves in this scan, so no cable bends; remove it")
        rng = np.random.default_rng([section.seed, 6])
        yield cable_flex(plan.values, axes, section.cable_flex, section.cable_flex_gain, middle_hz(plan.scan), rng)
    if section.ring_drift:
        if not (axes := slow_axes(plan.rig, plan.values)):
            problem = "this scan is not made of several passes of one fast axis; use gain_drift and phase_drift"
            raise error(("sim", "ring_drift"), problem)
        yield ring_drift(plan.values, axes, section.ring_drift, np.random.default_rng([section.seed, 7]))


def _axis_error(plan: Plan, name: str) -> AxisError:
    names, error, key = plan.rig.names, plan.scan.document.error, ("sim", "axes", name)
    if name not in names:
        raise error(key, f"the {rig_name(plan.scan)} rig has no such axis; {suggest(name, names)}")
    section = plan.scan.file.sim.axes[name]
    try:
        zero = (LENGTH if plan.rig.axes[names.index(name)].unit == "m" else ANGLE)(section.zero)
    except ValueError as problem:
        raise error((*key, "zero"), str(problem)) from None
    return AxisError(zero, section.offset, section.tilt)
