"""Building the rig that a scan file describes."""

from collections.abc import Mapping

import numpy as np

from drivers.rigs.kinds import RIG_KINDS, RigKind
from drivers.rigs.rig import Channel, Rig
from drivers.rigs.transforms import X, Z, placed, turn
from drivers.rigs.travel import Axis

from ..errors import suggest
from ..scanfile.rig_sections import ROBOT_POSITIONER, LinearAxis, RotaryAxis
from ..scanfile.scan import Scan
from .mountings import SLIDE, offsets, with_slide
from .robot_positioner import RobotPositioner, robot_positioner

USUAL_RIGS = {
    "spherical": "roll-over-azimuth",
    "planar": "scanner",
    "cylindrical": "turntable",
    "cut": "azimuth-over-elevation",
    "poses": "robot",
    "plates": "floor",
}


def rig_name(scan: Scan) -> str:
    return scan.file.rig.kind or USUAL_RIGS[scan.grid.kind]


def rig_kind(scan: Scan) -> RigKind:
    if (name := rig_name(scan)) == ROBOT_POSITIONER:
        return robot_positioner(scan)
    return with_slide(scan, name, RIG_KINDS[name]) if offsets(scan) else RIG_KINDS[name]


def axis_sections(scan: Scan) -> dict[str, RotaryAxis | LinearAxis]:
    """Every axis of the rig, with defaults for those that the file leaves out."""
    joints = rig_kind(scan).joints
    names, given = [joint.name for joint in joints], scan.file.rig.axes
    for name in given.keys() - names:
        problem = f"the {rig_name(scan)} rig has no such axis; {suggest(name, names)}"
        raise scan.document.error(("rig", "axes", name), problem)
    return {
        joint.name: scan.document.validate(  # type: ignore[misc]
            RotaryAxis if joint.move is turn else LinearAxis,
            ({"controller": "manual"} if joint.name == SLIDE else {}) | given.get(joint.name, {}),
            ("rig", "axes", joint.name),
        )
        for joint in joints
    }


def build_rig(scan: Scan, by_hand: frozenset[str], tolerances: Mapping[str, float] | None = None) -> Rig:
    """`tolerances`, by unit, replace the defaults."""

    def unit_of(section: RotaryAxis | LinearAxis) -> str:
        return "deg" if isinstance(section, RotaryAxis) else "m"

    def tolerance_of(section: RotaryAxis | LinearAxis) -> float:
        is_given = "tolerance" in section.model_fields_set
        return tolerances[unit_of(section)] if tolerances and not is_given else section.tolerance

    axes = tuple(
        Axis(
            name=name,
            unit=unit_of(section),
            speed=section.speed,
            acceleration=section.acceleration,
            limits=section.limits or (-np.inf, np.inf),
            settle_s=section.settle,
            tolerance=tolerance_of(section),
            by_hand=name in by_hand,
            overshoot=section.overshoot * {"rising": 1, "falling": -1, "either": 0}[section.approach],
        )
        for name, section in axis_sections(scan).items()
    )
    return (RobotPositioner if rig_name(scan) == ROBOT_POSITIONER else Rig)(rig_kind(scan), axes, _channels(scan))


def _channels(scan: Scan) -> tuple[Channel, ...]:
    section = scan.file.rig
    if arch := section.arch_probes:
        shifts = [
            {"theta": float(theta), "pol": pol}
            for theta in np.linspace(*arch.theta, arch.count)
            for pol in scan.grid.polarisations
        ]
        return tuple(Channel(port=index + 1, shift=shift) for index, shift in enumerate(shifts))
    return tuple(
        Channel(
            port=port,
            mount=placed(probe.offset) @ turn(Z, -probe.pol) @ turn(X, 180 * (probe.facing == "outward")),
        )
        for port, probe in zip(section.ports, section.probes, strict=True)
    )
