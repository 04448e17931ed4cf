"""How many modes an antenna has, and so how finely it must be sampled."""

import math

SPEED_OF_LIGHT = 299_792_458.0
FEWEST_FREQUENCIES = 12  # that tell paths apart by delay; the direct path alone takes up about half as many


def wavenumber(freq_hz: float) -> float:
    return 2 * math.pi * freq_hz / SPEED_OF_LIGHT


def essential_order(ka: float) -> int:
    """Degree that holds the field of a source of electrical radius ka to about −60 dB."""
    return max(2, math.ceil(ka + 2.5 * ka ** (1 / 3)))


def sufficient_order(ka: float) -> int:
    """Degree beyond which less than about −75 dB is left."""
    return math.ceil(ka + 3.5 * ka ** (1 / 3))


def full_order(ka: float) -> int:
    """Degree beyond which less than about −120 dB is left."""
    return math.ceil(ka + 6 * ka ** (1 / 3)) + 1


def order_for_accuracy(ka: float, level_db: float) -> int:
    """Degree that holds the field to `level_db`: a line through the three rules above, and more for small ka."""
    return math.ceil(ka + (2.5 + (-60 - level_db) / 17) * ka ** (1 / 3) + 0.7)


def recommended_order(ka: float) -> int:
    """Hansen's ka + 10, with a wider margin for very large antennas."""
    return math.ceil(ka + max(10, 3.6 * ka ** (1 / 3)))


def angular_step(order: int) -> float:
    """Widest step in radians that resolves modes up to `order` (Yinusa, eq. 2.32)."""
    return 2 * math.pi / (2 * order + 1)
