"""The path of a planned scan, round the AUT and axis by axis."""

import numpy as np
from matplotlib.figure import Figure

from processing.wording import counted

from ..planning.keep_out import KeepOut
from ..planning.plan import Plan

MOST_DRAWN = 20_000


def draw_plan(plan: Plan) -> Figure:
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    hours = np.cumsum(plan.seconds) / 3600
    figure.suptitle(f"{plan.scan.grid.kind} grid  ·  {counted(len(plan), 'sample')}  ·  about {hours[-1]:.2f} h")
    some = slice(None, None, 1 + len(plan) // MOST_DRAWN)
    moving = [i for i in range(len(plan.rig.axes)) if np.ptp(plan.values[:, i])] or [0]
    grid = figure.add_gridspec(len(moving), 2)

    scene = figure.add_subplot(grid[:, 0], projection="3d")
    points = plan.rig.probe_in_aut_frame(plan.values[some], plan.channel[some])[:, :3, 3]
    scene.plot(*points[plan.channel[some] == 0].T, color="0.6", linewidth=0.4)
    figure.colorbar(scene.scatter(*points.T, c=hours[some], s=4), ax=scene, shrink=0.6, pad=0.1, label="time (h)")
    if zone := KeepOut.of(plan.scan):
        scene.plot_surface(*np.moveaxis(zone.surface(), -1, 0), color="tomato", alpha=0.6, linewidth=0)
    scene.set(
        xlabel="x (m)",
        ylabel="y (m)",
        zlabel="z (m)",
        title="probe positions in the AUT frame" + "; the keep-out zone is red" * bool(zone),
        aspect="equal",
    )
    scene.locator_params(nbins=4)

    for row, column in enumerate(moving):
        axes, axis = figure.add_subplot(grid[row, 1]), plan.rig.axes[column]
        axes.plot(hours[some], plan.values[some, column], linewidth=0.8)
        for limit in filter(np.isfinite, axis.limits):
            axes.axhline(limit, color="tomato", linestyle="--", linewidth=0.8)
        axes.set_ylabel(f"{axis.name} ({axis.unit})")
        axes.grid(alpha=0.4)
    axes.set_xlabel("time (h); limits are dashed")
    return figure
