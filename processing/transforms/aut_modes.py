"""The AUT's own modes, about its centre, for models that hold more than the AUT."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..geometry.cut import Cut
from ..waves.modes import Modes, expected_amplitude
from .cut import sectoral_expansion
from .expansion import Expansion


def aut_modes(k: float, radius: float, center: Array, cut: Cut | None) -> Expansion:
    """Down to about −85 dB, which is as deep as echoes are looked for."""
    ka = k * radius
    order = math.ceil(ka + 4.5 * ka ** (1 / 3))
    if cut is None:
        return Expansion.of_sphere(k, radius, Modes.up_to(order), center, np.eye(3))
    flat = sectoral_expansion(k, max(1, math.ceil(order * np.sin(cut.opening))), cut, center)
    return replace(flat, scale=flat.scale * expected_amplitude(flat.modes.n, ka))
