"""The poses of a controlled-echo scan, and the verdict on its plates."""

import math
from typing import Any

import numpy as np

from drivers.rigs.kinds import Goal
from drivers.rigs.transforms import Array, X, Y, Z, placed, turn
from processing.fitting.images import images_in
from processing.sampling import wavenumber

from ..scanfile.grid_sections import PlatesGrid
from ..scanfile.scan import Scan
from .layout import Layout, Spacing
from .plate_design import PlateRange, best_probe, design
from .schedules import covered, gaps, searched, with_jumps

SINGULAR = 25
FRESNEL_ZONES = 4  # that a plate must hold round each specular point


def plate_range(scan: Scan) -> PlateRange:
    """The plates of the scan file, or else those that the planner proposes."""
    grid, radius = scan.grid, scan.file.aut.radius
    assert isinstance(grid, PlatesGrid)
    if radius is None:
        raise scan.document.error(("aut", "radius"), "missing; the plates methods need it")
    k = np.array([wavenumber(f) for f in scan.file.sweep.to_sweep().freq_hz])
    plates = tuple(plate.to_plate() for plate in scan.file.room.plates)
    if plates and len(plates) != (1 if grid.layout == "single" else 2):
        raise scan.document.error(
            ("room", "plates"), f"a {grid.layout} layout does not have {len(plates)}; change one of them"
        )
    return PlateRange(grid, plates, k, radius) if plates else design(grid, k, radius)


def plate_layout(scan: Scan, grid: PlatesGrid, spacing: Spacing) -> Layout:
    site = plate_range(scan)
    spacing.angle(grid.step, site.aut_radius)
    cost, probe = (0.0, np.array(grid.probe)) if grid.probe else best_probe(site)
    if not np.isfinite(cost) or not site.allows(probe):
        problem = "no place in this room is clear of the AUT and the plates; enlarge the room, or move the probe"
        raise scan.document.error(("grid", "probe" if grid.probe else "room"), problem)
    rays, azimuth, probes = site.ray_angles(probe), np.zeros(1), probe[None]
    if grid.layout == "parallel":
        low, high = sorted(plate.point[0] for plate in site.plates)
        x = low + (high - low) * (np.arange(grid.positions) + 0.5) / grid.positions
        probes, name = np.column_stack([x, np.full(len(x), probe[1])]), "probe steps"
    else:
        apart = abs((rays[0] - rays[-1] + 180) % 360 - 180)
        whole = (
            grid.layout == "single"
            and round(apart / grid.step)
            and abs(apart / grid.step - round(apart / grid.step)) < 0.1
        )
        if grid.schedule in ("forward", "jumps") and not (
            whole and (grid.schedule == "jumps" or round(apart / grid.step) == 1)
        ):
            problem = f"{grid.schedule} needs two rays a whole number of steps apart, and they are {apart:.3g}° apart"
            raise scan.document.error(("grid", "schedule"), f"{problem}; leave the probe's place to the planner")
        name = (
            "searched"
            if not whole or grid.schedule == "searched"
            else "forward"
            if apart < 1.5 * grid.step
            else "jumps"
        )
        azimuth = searched(rays, grid.step) if name == "searched" else with_jumps(apart, grid.step)

    points = spacing.product(np.arange(len(probes)), azimuth, grid.polarisations)
    place = probes[points[:, 0].astype(int)]
    aim = (
        np.full(len(place), 90.0 * np.sign(probe[1]))
        if grid.layout == "parallel"
        else np.degrees(np.arctan2(place[:, 1], place[:, 0]))
    )
    in_room = (
        placed(np.column_stack([place, 0 * aim])) @ turn(Z, aim) @ turn(Y, 90) @ turn(Z, points[:, 2]) @ turn(X, 180)
    )
    angles = np.sort(np.concatenate([covered(site.ray_angles(one), azimuth) for one in probes]))
    condition = site.condition(probes)
    classical = round((180 if grid.layout == "parallel" else 360) / grid.step)
    report: dict[str, Any] = {
        "plates": [{"point": list(plate.point), "normal": list(plate.normal)} for plate in site.plates],
        "probe": probe.round(4).tolist(),
        "condition_number": float(np.median(condition)),
        "schedule": name,
        "orientations_deg": azimuth.tolist(),
        "angles_covered": int(np.sum(gaps(angles) > grid.step / 10)),
        "widest_gap_deg": float(np.sort(gaps(angles))[-2 if grid.layout == "parallel" else -1]),
        "positions": len(probes) * len(azimuth),
        "classical_positions": classical,
        "moves_saved": classical - len(probes) * len(azimuth),
    }
    warnings = _plate_size_warnings(scan, site, probes)
    if report["condition_number"] > SINGULAR and grid.layout != "parallel":
        warnings.append(
            f"this layout can hardly tell the rays apart, and noise may grow {report['condition_number']:.0f} times "
            "(the condition number); leave the probe's place to the planner, or widen the band"
        )
    goal = Goal(turn(Z, -points[:, 1]) @ in_room, np.full(len(points), 90.0), -points[:, 1])
    return Layout(
        goal=goal, coordinates=points, steps={"phi_deg": grid.step}, report={"layout": report}, warnings=warnings
    )


def _plate_size_warnings(scan: Scan, site: PlateRange, probes: Array) -> list[str]:
    """Every ray is folded back through the plates, to find where it strikes each."""
    needed = np.zeros(len(site.plates))
    struck = np.zeros(len(site.plates))
    for probe in np.column_stack([probes, np.zeros(len(probes))]):
        for image in images_in(site.plates, 6):
            source = image.motion[:3, 3]
            total, here = float(np.linalg.norm(source - probe)), probe
            for _ in range(8):
                heights = [
                    (np.dot(here - np.array(p.point), p.normal), np.dot(source - np.array(p.point), p.normal))
                    for p in site.plates
                ]
                crossings = [
                    (max(a, 0) / (a - b), index) for index, (a, b) in enumerate(heights) if b < -1e-9 < a - b - 1e-9
                ]
                if not crossings:
                    break
                share, index = min(crossings)
                plate, normal = site.plates[index], np.array(site.plates[index].normal)
                here = here + share * (source - here)
                left = float(np.linalg.norm(source - here))
                slant = abs((source - here) @ normal) / left
                zone = math.sqrt(FRESNEL_ZONES * site.wavelength * left * (total - left) / total) / slant
                offset = float(np.linalg.norm(here - plate.point))
                struck[index], needed[index] = max(struck[index], offset), max(needed[index], offset + zone)
                source = source - 2 * ((source - plate.point) @ normal) * normal
    warnings = []
    for index, section in enumerate(scan.file.room.plates):
        if section.width and section.width < 2 * needed[index]:
            fault = (
                "misses a specular point" if section.width < 2 * struck[index] else "has its edge near a specular point"
            )
            warnings.append(
                f"plate {index + 1} {fault}; make it {2 * needed[index]:.2g} m wide, or centre it nearer that point"
            )
    return warnings
