"""The poses of each kind of grid, with its valid angles (Yinusa, eqs. 2.9, 2.23 and 2.24)."""

import math

import numpy as np

from drivers.rigs.kinds import Goal
from drivers.rigs.transforms import Array, X, Y, Z, placed, slide, turn
from processing.sampling import order_for_accuracy, recommended_order

from ..scanfile.grid_sections import CutGrid, CylindricalGrid, PlanarGrid, PlatesGrid, PoseListGrid, SphericalGrid
from ..scanfile.scan import Scan
from .layout import Layout, Spacing, step_of
from .mountings import reach_of
from .plate_layout import plate_layout
from .pose_list import pose_list


def lay_out(scan: Scan, spacing: Spacing) -> Layout:
    grid = scan.grid
    if scan.file.rig.arch_probes and not isinstance(grid, SphericalGrid):
        raise scan.document.error(("grid", "kind"), 'a switched arch scans a sphere; set kind = "spherical"')
    match grid:
        case SphericalGrid() if scan.file.rig.arch_probes:
            return _switched_arch(scan, grid, spacing)
        case SphericalGrid():
            return (_lean_sphere if grid.accuracy else _sphere)(scan, grid, spacing)
        case PlanarGrid():
            return _plane(scan, grid, spacing)
        case CylindricalGrid():
            return _cylinder(scan, grid, spacing)
        case PlatesGrid():
            return plate_layout(scan, grid, spacing)
        case CutGrid():
            return _cut(scan, grid, spacing)
    assert isinstance(grid, PoseListGrid)
    return pose_list(scan, grid, spacing)


def _facing_origin(points: Array) -> Goal:
    """Rows of θ, φ, distance and polarisation."""
    theta, phi, distance, pol = points.T
    return Goal(turn(Z, phi) @ turn(Y, theta) @ slide(Z, distance) @ turn(Z, pol) @ turn(X, 180), theta, phi)


def _valid_arc(
    limits: tuple[float, float], reach: float | None, distance: float, poles: bool = False
) -> tuple[float, float]:
    """Each open end loses the angle that the AUT subtends."""
    if math.isclose(limits[1] - limits[0], 360):
        return limits
    shadow = math.degrees(math.asin(min(1.0, (reach or 0) / distance)))
    low, high = (0 if poles and limit % 180 == 0 else shadow for limit in limits)
    return limits[0] + low, limits[1] - high


def _sphere_validity(
    theta: tuple[float, float], grid: SphericalGrid, reach: float | None
) -> dict[str, tuple[float, float]]:
    distance, phi_span = min(grid.distance), grid.phi[1] - grid.phi[0]
    both_sides = theta[0] < 0 < theta[1] and phi_span >= 180
    return {
        "theta": _valid_arc(theta, reach, distance, poles=both_sides or phi_span == 360),
        "phi": grid.phi if both_sides else _valid_arc(grid.phi, reach, distance),
    }


def _azimuths(grid: SphericalGrid, theta: tuple[float, float], step: float, spacing: Spacing) -> Array:
    """Where θ runs over both sides, half a turn closes the sphere and its end repeats its start."""
    phi = spacing.nodes(grid.phi, step, turns=True)
    return phi[:-1] if theta[0] == -theta[1] and math.isclose(grid.phi[1] - grid.phi[0], 180) else phi


def _on_its_sides(grid: SphericalGrid, points: Array) -> Array:
    """With `both_sides`, each row again as (−θ, φ + 180°). A pole has one side, and is seen at every φ as it is."""
    if not grid.both_sides:
        return points
    off_the_poles = points[points[:, 0].round(9) % 180 != 0]
    return np.concatenate([points, off_the_poles * [-1, 1, 1, 1] + [0, 180, 0, 0]])


def _sphere(scan: Scan, grid: SphericalGrid, spacing: Spacing) -> Layout:
    reach = reach_of(scan)
    step = spacing.angle(grid.step, reach)
    theta, phi = spacing.nodes(grid.theta, step, turns=True), _azimuths(grid, grid.theta, step, spacing)
    spacing.check_count(len(theta) * len(phi))
    rings = []
    for angle in theta:
        ring = phi
        if grid.thinned:
            # A ring needs the harmonics of the AUT's projection on it, with the usual margin.
            order = 180 / step
            margin = min(order / 2, recommended_order(order) - order - 5)
            share = (
                (order - margin) * abs(math.sin(math.radians(angle))) + margin * (1 if angle % 180 else 0.3)
            ) / order
            ring = _azimuths(grid, grid.theta, step / share, spacing)
        rings.append(spacing.product((angle,), ring, grid.distance, grid.polarisations))
    points = _on_its_sides(grid, np.concatenate(rings))
    return Layout(
        goal=_facing_origin(points),
        coordinates=points,
        steps={"theta_deg": step_of(theta), "phi_deg": step_of(phi)},
        valid_deg=_sphere_validity(grid.theta, grid, reach),
    )


def _lean_sphere(scan: Scan, grid: SphericalGrid, spacing: Spacing) -> Layout:
    """One ring for each degree that the accuracy needs, and on each ring the harmonics of the AUT's projection."""
    reach = reach_of(scan)
    if reach is None or grid.accuracy is None:
        raise scan.document.error(("grid", "accuracy"), "it is reckoned from the AUT's size; give [aut] radius")
    if spacing.room_reach:
        problem = "it samples the AUT alone, and this scan's echo method needs the room too; remove one of the two"
        raise scan.document.error(("grid", "accuracy"), problem)
    ka = spacing.k * reach
    order = order_for_accuracy(ka, grid.accuracy)
    spacing.check_count(2 * order**2)
    theta, rings = (np.arange(order) + 0.5) * 180 / order, []
    for angle in theta:
        # In flight a ring takes as long with few points as with many.
        share = 1.0 if grid.continuous else math.sin(math.radians(angle))
        count = 2 * order_for_accuracy(ka * share, grid.accuracy) + 1
        rings.append(spacing.product((angle,), np.arange(count) * 360 / count, grid.distance, grid.polarisations))
    points = _on_its_sides(grid, np.concatenate(rings))
    return Layout(
        goal=_facing_origin(points),
        coordinates=points,
        steps={"theta_deg": 180 / order, "phi_deg": 360 / (2 * order + 1)},
        valid_deg=_sphere_validity(grid.theta, grid, reach),
    )


def _switched_arch(scan: Scan, grid: SphericalGrid, spacing: Spacing) -> Layout:
    """The probes supply θ and the polarisations, so only the turntable moves."""
    arch, reach = scan.file.rig.arch_probes, reach_of(scan)
    assert arch is not None
    for key in grid.model_fields_set & {"theta", "thinned", "accuracy"}:
        raise scan.document.error(("grid", key), "the arch's probes fix θ; remove this key")
    if grid.both_sides:
        if arch.theta[0] != -arch.theta[1] or grid.phi[1] - grid.phi[0] < 360:
            problem = "a switched arch needs probes from −θ to θ for this, and a whole turn in phi; or remove it"
            raise scan.document.error(("grid", "both_sides"), problem)
    elif "phi" not in grid.model_fields_set and arch.theta[0] == -arch.theta[1]:
        grid = grid.model_copy(update={"phi": (0.0, 180.0)})
    theta_step = spacing.angle((arch.theta[1] - arch.theta[0]) / (arch.count - 1), reach)
    phi = _azimuths(grid, arch.theta, spacing.angle(grid.step, reach), spacing)
    points = spacing.product((0.0,), phi, grid.distance, (0.0,))
    return Layout(
        goal=_facing_origin(points),
        coordinates=points,
        steps={"theta_deg": theta_step, "phi_deg": step_of(phi)},
        valid_deg=_sphere_validity(arch.theta, grid, reach),
    )


def _cut(scan: Scan, grid: CutGrid, spacing: Spacing) -> Layout:
    reach = reach_of(scan, 2 if grid.phi is None else 3)
    angle = spacing.nodes(grid.span, spacing.angle(grid.step, reach), turns=True)
    varied = "phi" if grid.phi is None else "theta"
    angles = ((grid.theta or 90.0,), angle) if grid.phi is None else (angle, (grid.phi,))
    points = spacing.product(*angles, grid.distance, grid.polarisations)
    return Layout(
        goal=_facing_origin(points),
        coordinates=points,
        steps={f"{varied}_deg": step_of(angle)},
        valid_deg={varied: _valid_arc(grid.span, reach, min(grid.distance))},
    )


def _seen_past_edges(
    limits: tuple[float, float], center: float, radius: float | None, gap: float
) -> tuple[float, float]:
    low, high = limits[0] - center + (radius or 0), limits[1] - center - (radius or 0)
    return math.degrees(math.atan2(low, gap)), math.degrees(math.atan2(high, gap))


def _plane(scan: Scan, grid: PlanarGrid, spacing: Spacing) -> Layout:
    step, aut = spacing.length(grid.step), scan.file.aut
    x, y = spacing.nodes(grid.x, step), spacing.nodes(grid.y, step)
    points = spacing.product(x, y, grid.distance, grid.polarisations)
    pose = placed(points[:, :3]) @ turn(Z, points[:, 3]) @ turn(X, 180)
    gap = min(grid.distance) - aut.center[2]
    return Layout(
        goal=Goal(pose, np.zeros(len(pose)), np.zeros(len(pose))),
        coordinates=points,
        steps={"x_m": step_of(x), "y_m": step_of(y)},
        valid_deg={
            "xz": _seen_past_edges(grid.x, aut.center[0], aut.radius, gap),
            "yz": _seen_past_edges(grid.y, aut.center[1], aut.radius, gap),
        },
    )


def _cylinder(scan: Scan, grid: CylindricalGrid, spacing: Spacing) -> Layout:
    aut, reach, distance = scan.file.aut, reach_of(scan, 2), min(grid.distance)
    if reach is not None and scan.file.keep_out.size:  # a long antenna is much narrower than its sphere
        reach = min(reach, math.hypot(*scan.file.keep_out.size[:2]) / 2 + math.hypot(*aut.center[:2]))
    phi = spacing.nodes(grid.phi, spacing.angle(grid.step, reach), turns=True)
    z = spacing.nodes(grid.z, spacing.length(grid.z_step))
    points = spacing.product(z, phi, grid.distance, grid.polarisations)
    level = _facing_origin(np.column_stack([np.full(len(points), 90.0), points[:, 1:]]))
    low, high = _seen_past_edges(grid.z, aut.center[2], aut.radius, distance)
    return Layout(
        goal=level._replace(pose=slide(Z, points[:, 0]) @ level.pose),
        coordinates=points,
        steps={"phi_deg": step_of(phi), "z_m": step_of(z)},
        valid_deg={"theta": (90 - high, 90 - low), "phi": _valid_arc(grid.phi, reach, distance)},
    )
