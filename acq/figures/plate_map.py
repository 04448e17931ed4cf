"""The condition number over the room, and the angles that a schedule covers."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..planning.plan import Plan
from ..planning.plate_layout import plate_range


def draw_plate_map(plan: Plan) -> Figure:
    site, report = plate_range(plan.scan), plan.verdict["layout"]
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    figure.suptitle(
        f"{site.grid.layout} layout  ·  {report['positions']} positions instead of {report['classical_positions']}"
        f"  ·  condition number {report['condition_number']:.3g}"
    )
    axes, (points, allowed) = figure.add_subplot(1, 2, 1), site.zone()
    condition = np.where(allowed, site.condition(points), np.nan)
    mesh = axes.pcolormesh(
        points[..., 0], points[..., 1], condition, norm=LogNorm(1, 100), cmap="viridis_r", rasterized=True
    )
    figure.colorbar(mesh, ax=axes, label=f"{site.grid.mode} condition number", shrink=0.8)
    probes = np.unique(plan.values[:, [plan.rig.names.index("x"), plan.rig.names.index("y")]], axis=0)
    axes.plot(0, 0, "k^", label="AUT")
    axes.plot(*probes.T, "o", color="tomato", markeredgecolor="white", label="probe")
    for plate in site.plates:
        x, y = plate.point[:2]
        axes.axline((x, y), (x - plate.normal[1], y + plate.normal[0]), color="0.2", linewidth=4)
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.legend(loc="lower left")

    polar = figure.add_subplot(1, 2, 2, projection="polar")
    rays = site.ray_angles(probes)[:, None] - np.array(report["orientations_deg"])[:, None]
    for index, angles in enumerate(rays.reshape(-1, rays.shape[-1]).T):
        polar.plot(
            np.radians(angles),
            np.full(len(angles), 1 - 0.04 * index),
            "o",
            label=f"image {index}" if index else "direct",
        )
    polar.set(ylim=(0, 1.08), yticks=[], title="angles covered in the AUT frame")
    polar.legend(loc="center", fontsize=8)
    return figure
