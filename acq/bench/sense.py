"""What a small move of one axis should look like, in plain words, from the rig's own geometry."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

from .axes import amount

ALIGNED = 0.999
TINY = 1e-3  # of the step
ELSEWHERE = 37.0  # degrees by which every rotary axis is turned, to see which words would still hold
Side = tuple[str, str, str]  # looking from there, moving toward it, and moving away from it


def expected_motion(rig: Rig, values: Array, index: int, step: float) -> str:
    """Words that hold wherever the other axes stand are preferred, since their own senses may be wrong."""
    axis = rig.axes[index]
    elsewhere = values + ELSEWHERE * np.array([one.unit == "deg" for one in rig.axes])
    (body, way, sides), (_, other_way, other_sides) = (_motion(rig, at, index, step) for at in (values, elsewhere))
    along = {side: float(way @ direction) for side, direction in sides.items()}
    always = [side for side in sides if min(abs(along[side]), abs(float(other_way @ other_sides[side]))) > ALIGNED]
    side = always[0] if always else max(along, key=lambda side: round(abs(along[side]), 6))
    seen_from, forward, backward = side
    if axis.unit == "m":
        words = f"the {body} moves {amount(abs(step), axis)} {forward if along[side] > 0 else backward}"
    else:
        turning = "anticlockwise" if along[side] > 0 else "clockwise"
        words = f"seen from {seen_from}, the {body} turns {amount(abs(step), axis)} {turning}"
        if min(abs(dips := _dip(rig, values, way)), abs(_dip(rig, elsewhere, other_way))) > ALIGNED and body == "AUT":
            words += f", so that its side toward the probe goes {'down' if dips > 0 else 'up'}"
    return f"{words}.{_frame(rig, words)}"


def _motion(rig: Rig, values: Array, index: int, step: float) -> tuple[str, Array, dict[Side, Array]]:
    """What moves; the direction that it moves in, or turns right-handedly about; and directions that have names."""
    (probe, aut), (probe_after, aut_after) = rig.poses(values), rig.poses(_stepped(values, index, TINY * step))
    body, before, after = ("probe", probe, probe_after) if np.array_equal(aut, aut_after) else ("AUT", aut, aut_after)
    turned = after[:3, :3] @ before[:3, :3].T
    way = after[:3, 3] - before[:3, 3] if rig.axes[index].unit == "m" else (turned - turned.T)[[2, 0, 1], [1, 2, 0]]
    x, y, z = np.eye(3)
    sides = {("above", "up", "down"): z}
    if body == "probe":
        behind = ("behind the probe, looking the way it points", "backward, against its aim", "forward, along its aim")
        sides = {behind: -probe[:3, 2]} | sides
    else:
        for name, i in (("z", 2), ("x", 0)):
            own = f"its own +{name}"
            sides[f"the AUT's own +{name} side", f"toward {own}", f"toward its own −{name}"] = aut[:3, i]
    for name, direction in (("x", x), ("y", y)):
        room = (f"the room's +{name} side", f"toward the room's +{name}", f"toward the room's −{name}")
        sides[room] = direction
    return body, way / np.linalg.norm(way), sides


def _dip(rig: Rig, values: Array, way: Array) -> float:
    """How nearly straight down a turn about `way` takes the side that the probe looks at."""
    return float(np.cross(way, rig.poses(values)[0][:3, 2])[2])


def _frame(rig: Rig, words: str) -> str:
    """Where the directions are that the words name."""
    probe, aut = rig.poses(np.array([float(name == "distance") for name in rig.names]))
    if "own +z" in words and not rig.kind.is_arm:
        return f" That side {'is on top' if aut[2, 2] > ALIGNED else 'faces the probe'} when every axis is at zero."
    if "room" not in words:
        return ""
    if probe[0, 3] - aut[0, 3] > 0:
        return " The room's +x points from the AUT to the probe, and +y is to the left of one who faces that way."
    return (
        " With every axis at zero, the room's +x is the AUT's own; seen from +z (above, or behind a scanner), "
        "+y is a quarter turn anticlockwise from it."
    )


def _stepped(values: Array, index: int, step: float) -> Array:
    return values + step * (np.arange(len(values)) == index)
