"""A small antenna that rings, in an office: the quickest scan from which a room can be learnt over a band."""

from functools import cache

import acq
from processing import process
from tests.helpers import make_scan

MIDDLE_HZ = 915e6
OFFICE = {
    "size": [4.6, 3.7, 2.7],
    "position": [0.6, 0.2, 0.1],
    "walls": ["brick", "plasterboard", "glass", "brick"],
    "floor": "concrete",
    "ceiling": "ceiling-board",
    "clutter": 1,
}
METAL_WALL = OFFICE | {"walls": ["plasterboard", "plasterboard", "wood", "metal"], "clutter": 0.3}


def tag_scan(room=METAL_WALL, **changes):
    sections = {
        "aut": {"radius": 0.06},
        "sweep": {"frequencies": None, "start": 690e6, "stop": 1140e6, "points": 17},
        "grid": {"distance": 1.5, "step": 22.5, "order": "coarse-to-fine"},
        "rig": {"kind": "roll-over-azimuth"},
        "sim": {"aut": {"preset": "tag"}, "noise": -70, "bounces": 2, "room": room},
    }
    return make_scan(**{name: sections.get(name, {}) | changes.get(name, {}) for name in sections | changes})


@cache
def solved_office(folder):
    """A run of `tag_scan`, and what `process` makes of it."""
    run = acq.run(tag_scan(), folder / "office.h5", sim=True)
    return run, process(run.samples(), run.setup())
