"""Views of the room: its plan with the echoes, and the directions and delays of its waves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from processing.arrays import Array, length
from processing.fitting.treatment import Echo
from processing.samples import Samples
from processing.setup import Setup

from ..views.bearings import Horizon
from ..views.panels import Axis, Grid, Line, Mark, Panel, View, nothing
from ..views.styles import BLUE, DARK, GREY, ORANGE, RED, WHITE

MOST_POINTS = 800
ROOM_M = 30  # a probe further off would shrink the echoes to a dot
DEPTH_DB = 25
NO_WAVES = "No room has been learnt from these samples"
NO_DELAYS = "This room was learnt without its delays"
Waves = dict[str, Any]  # as `waves_view` gives them


def places_of(samples: Samples, setup: Setup) -> tuple[Array, Array, float]:
    """Some of the probe's, and the centre and radius of the sphere that the AUT sweeps."""
    some = samples[np.random.default_rng(0).permutation(len(samples))[:MOST_POINTS]]
    centres = some.aut.position + some.aut.rotation @ np.array(setup.aut_center)
    probe, aut = np.unique(some.probe.position[length(some.probe.position) < ROOM_M].round(3), axis=0), centres.mean(0)
    return probe, aut, (setup.aut_radius or 0) + float(length(centres - aut).max())


def plan_view(samples: Samples, setup: Setup, echoes: Sequence[Echo]) -> View:
    """An echo whose range is not known stands at an arbitrary one, in orange."""
    probe, aut, radius = places_of(samples, setup)
    size = max(float(length(probe).max(initial=0)), 2 * radius, 0.1)
    places = {
        number: (np.array(echo.position_m), RED) if echo.position_m else (2.5 * size * np.array(echo.direction), ORANGE)
        for number, echo in enumerate(echoes, start=1)
        if echo.position_m or echo.direction
    }
    turn, panels = np.linspace(0, 2 * np.pi, 37), []
    for up, title in ((1, "from above"), (2, "from the side")):
        seen = [0, up]
        outline = aut[seen] + max(radius, size / 30) * np.column_stack([np.cos(turn), np.sin(turn)])
        lines = [
            _guide(probe[:, seen], colour=GREY, width=0, dot=0.5 if len(probe) > 20 else 1.6),
            _guide(outline, colour=BLUE),
        ]
        for point, normal in ((np.array(plate.point), np.array(plate.normal)) for plate in setup.plates):
            if abs(normal[3 - up]) < 0.1:  # edge on
                lines.append(
                    _guide(point[seen] + size * np.outer([-1, 1], [normal[up], -normal[0]]), colour=DARK, width=1.7)
                )
        lines += [
            _guide(np.array([aut, place])[:, seen], colour=RED, dash="dot", width=0.55) for place, _ in places.values()
        ]
        marks = tuple(
            Mark(place[0], place[up], str(number), "disc", colour) for number, (place, colour) in places.items()
        )
        panels.append(
            Panel(
                title=title, x=Axis("x", "m"), y=Axis("xyz"[up], "m"), lines=tuple(lines), marks=marks, is_to_scale=True
            )
        )
    return View(tuple(panels))


def _guide(points: Array, **style: Any) -> Line:
    return Line("", points[:, 0], points[:, 1], **style)


def sky_view(waves: Waves | None, echoes: Sequence[Echo] | None = None) -> View:
    """With the numbers of the `echoes`, or else with the surfaces that are worth covering."""
    if waves is None:
        return nothing(NO_WAVES)
    azimuth, elevation, level = (np.array(waves["map"][key], float) for key in ("azimuth", "elevation", "level"))
    named = [waves["probe"] | {"name": "probe"}, *(waves["surfaces"] if echoes is None else ())]
    marks = [Mark(one["azimuth"], one["elevation"], one["name"], "cross", WHITE, one is named[0]) for one in named]
    for number, echo in enumerate(echoes or (), start=1):
        if echo.direction:
            across, up = Horizon(is_z_up=True).bearing(np.array(echo.direction))
            marks.append(Mark(across, up, str(number), "disc", RED))
    top = np.ceil(level.max())
    grid = Grid(azimuth, elevation, level, Axis("level", "dB", (top - DEPTH_DB, top)), is_smooth=True)
    # Azimuth rises to the left, as it does for someone who stands at the AUT.
    x, y = Axis("azimuth", "°", (180, -180), 60), Axis("elevation", "°", (-90, 90), 45)
    return View((Panel(x=x, y=y, grid=grid, marks=tuple(marks)),))


def profile_view(waves: Waves | None) -> View:
    if waves is None or not waves["profile"]:
        return nothing(NO_DELAYS if waves else NO_WAVES)
    path_m, level = (np.array(waves["profile"][key]) for key in ("extra_path_m", "level"))
    lines, marks, top = [Line("", path_m, level)], [], level.max()
    for place, surface in enumerate(sorted(waves["surfaces"], key=lambda one: one["extra_path_m"])):
        at, height = surface["extra_path_m"], top + 18 - 5 * (place % 4)  # staggered, so that near ones stay legible
        lines.append(_guide(np.array([[at, np.interp(at, path_m, level)], [at, height]]), colour=GREY, width=0.55))
        marks.append(Mark(at, height, surface["name"]))
    x, y = Axis("extra path (m); 0.3 m is 1 ns"), Axis("level", "dB", (top - DEPTH_DB - 5, top + 24))
    return View((Panel(x=x, y=y, lines=tuple(lines), marks=tuple(marks)),))
