"""The simulated room and what stands in it."""

import numpy as np

from drivers.rigs.transforms import Array
from processing.directions import spiral
from sim.box import Box
from sim.dipoles import Dipoles
from sim.materials import surface
from sim.room import Mirror, Room, Visitor, scatterer

from ..planning.plan import Plan
from ..scanfile.sim_sections import BoxSection
from .antennas import listed
from .levels import amplitude, middle_hz


def build_room(plan: Plan, aut: Dipoles, probe: Dipoles) -> Room:
    scan, section = plan.scan, plan.scan.file.sim
    rng = np.random.default_rng([section.seed, 1])
    scatterers = [scatterer(np.array(s.position), s.rcs, s.radius, rng) for s in section.scatterers]
    echo_sources, plates = None, scan.file.room.plates if section.plates is None else section.plates
    if section.echoes:
        peak = np.linalg.norm(aut.far_field(middle_hz(scan), spiral(8000)), axis=1).max()
        echo_sources = listed(section.echoes).moved(np.eye(4), peak)
    box, clutter = _furnished_box(plan, section.room, aut, probe) if section.room else (None, None)
    return Room(
        aut=aut,
        probe=probe,
        echo_sources=echo_sources,
        scatterers=Dipoles.joined(scatterers) if scatterers else None,
        visitors=tuple(
            Visitor(scatterer(np.array(v.position), v.rcs, v.radius, rng), v.arrives, v.leaves or np.inf)
            for v in section.visitors
        ),
        mirrors=tuple(Mirror(np.array(p.point), np.array(p.normal), p.to_plate().reflection) for p in plates),
        box=box,
        clutter=clutter,
        bounces=section.bounces,
    )


def _furnished_box(plan: Plan, section: BoxSection, aut: Dipoles, probe: Dipoles) -> tuple[Box, Dipoles | None]:
    scan, size = plan.scan, np.array(section.size)
    surfaces = tuple(surface(name, middle_hz(scan), amplitude(section.absorber)) for name in section.surfaces)
    box = Box(np.array(section.position) - size / 2, size, surfaces)
    probe_poses, aut_poses = plan.rig.poses(plan.values, plan.channel)
    points = np.concatenate([_extremes(probe, probe_poses), _extremes(aut, aut_poses)])
    clearance = box.clearance(points)
    if clearance.min() <= 0:
        axis = int(np.argmin(clearance)) // 2
        raise scan.document.error(
            ("sim", "room", "size"),
            f"the antennas reach from {points[:, axis].min():.3g} to {points[:, axis].max():.3g} m in {'xyz'[axis]}, "
            f"and the room from {box.corner[axis]:.3g} to {box.corner[axis] + size[axis]:.3g} m; "
            "enlarge it, or move its centre with position",
        )
    for name, objects in (("scatterers", scan.file.sim.scatterers), ("visitors", scan.file.sim.visitors)):
        for index, one in enumerate(objects):
            if box.clearance(np.array([one.position])).min() < 0:
                problem = "lies outside [sim.room]; move it inside, or enlarge the room"
                raise scan.document.error(("sim", name, index, "position"), problem)
    if not section.clutter:
        return box, None
    rng = np.random.default_rng([scan.file.sim.seed, 4])
    return box, box.clutter(section.clutter, section.clutter_points, clearance, rng)


def _extremes(antenna: Dipoles, poses: Array) -> Array:
    """The corners of the box that the antenna's sphere sweeps."""
    middle = (antenna.position.min(axis=0) + antenna.position.max(axis=0)) / 2
    radius = np.linalg.norm(antenna.position - middle, axis=1).max()
    centres = poses[:, :3, :3] @ middle + poses[:, :3, 3]
    return np.array([centres.min(axis=0) - radius, centres.max(axis=0) + radius])
