"""What a room's surfaces are made of. Scan files are checked against these names, so nothing heavy is imported."""

import math
from typing import NamedTuple

VACUUM_PERMITTIVITY = 8.8541878e-12
# ITU-R P.2040: the relative permittivity, and c and d of the conductivity c·(f / 1 GHz)^d in S/m.
DIELECTRICS = {
    "concrete": (5.24, 0.0462, 0.7822),
    "brick": (3.91, 0.0238, 0.16),
    "plasterboard": (2.73, 0.0085, 0.9395),
    "wood": (1.99, 0.0047, 1.0718),
    "glass": (6.31, 0.0036, 1.3394),
    "ceiling-board": (1.48, 0.0011, 1.075),
    "chipboard": (2.58, 0.0217, 0.78),
    "plywood": (2.71, 0.33, 0.0),
    "marble": (7.074, 0.0055, 0.9262),
}
MATERIALS = ("metal", "absorber", *DIELECTRICS)


class Surface(NamedTuple):
    """A half-space of some `permittivity`; or, where that is zero, metal under a lining.

    The lining leaves the share `echo` of the field at normal incidence, and echo^cos(angle) otherwise.
    """

    permittivity: complex = 0j
    echo: float = 1.0


def surface(material: str, freq_hz: float, absorber_echo: float) -> Surface:
    if material not in DIELECTRICS:
        return Surface(echo=absorber_echo if material == "absorber" else 1.0)
    real, factor, power = DIELECTRICS[material]
    conductivity = factor * (freq_hz / 1e9) ** power
    return Surface(complex(real, -conductivity / (2 * math.pi * freq_hz * VACUUM_PERMITTIVITY)))
