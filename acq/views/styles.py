"""Colours and dashes, which stay apart in grey print and for the colour-blind."""

from typing import Any, Literal

import numpy as np

Dash = Literal["solid", "dash", "dot", "dashdot"]
DASHES: tuple[Dash, ...] = ("solid", "dash", "dashdot", "dot")
BLUE, ORANGE, RED, GREY, DARK, WHITE = "#1d63b8", "#e8863a", "#c2410c", "#94a3b8", "#334155", "#ffffff"
UNTREATED: dict[str, Any] = {"colour": ORANGE, "width": 0.55}
NOT_VALID = "#e5e9ef"
DISTINCT = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # after Okabe and Ito
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
CYCLIC = ("#2f1436", "#5e43a5", "#6a8cbf", "#9fd4c9", "#f3eb9b", "#e6a55c", "#b2504f", "#7a1f50", "#2f1436")


def style_for(place: int, count: int, part: int, parts: int) -> dict[str, Any]:
    """Colour tells `count` antennas apart, and the dash the `parts` of each. Where there is one of either, both do."""
    colour = colour_of(part, parts) if count == 1 else colour_of(place, count)
    return {"colour": colour, "dash": DASHES[(place if parts == 1 and count <= len(DASHES) else part) % len(DASHES)]}


def colour_of(place: int, count: int) -> str:
    """More than can be told apart run through a ramp, in their order."""
    if count <= len(DISTINCT):
        return DISTINCT[place]
    stops = np.array([list(bytes.fromhex(stop[1:])) for stop in VIRIDIS[:-1]])  # its yellow is lost on white
    along = np.linspace(0, count - 1, len(stops))
    return "#" + bytes(round(np.interp(place, along, part)) for part in stops.T).hex()
