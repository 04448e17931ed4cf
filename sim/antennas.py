"""Ready-made antennas. Each radiates toward +z, polarised along x, from round the origin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .dipoles import LIGHT_SPEED, Array, Dipoles

X, Y, Z = np.eye(3)
YINUSA_HZ = 3e9


def dipole() -> Dipoles:
    return Dipoles.of([0, 0, 0], electric=X)


def huygens() -> Dipoles:
    return Dipoles.of([0, 0, 0], electric=X / 2, magnetic=Y / 2)


def horn(radius: float, freq_hz: float) -> Dipoles:
    """A tapered, slightly flared aperture that just fits a sphere of `radius`."""
    wavelength = LIGHT_SPEED / freq_hz
    depth = min(wavelength / 4, radius)
    half_diagonal = 0.995 * np.sqrt(radius**2 - depth**2 / 4)
    half_x, half_y = 0.6 * half_diagonal, 0.8 * half_diagonal
    x, y = _lattice(half_x, half_y, *(int(2 * half / (0.4 * wavelength)) + 2 for half in (half_x, half_y)))
    taper = np.cos(0.45 * np.pi * y / half_y) * (1 - 0.2 * (x / half_x) ** 2)
    return _two_layers(x, y, taper, depth, flare=(x**2 + y**2) / half_diagonal**2 * wavelength / 8)


def yinusa_horn() -> Dipoles:
    """The thesis's 3 GHz AUT of radius 0.16 m. It gives the layers and the size, but not the taper."""
    return horn(0.16, YINUSA_HZ)


def yinusa_probe() -> Dipoles:
    """Fifty dipoles on two squares of 8.64 cm: a probe with strong modes beyond μ = ±1."""
    half = 0.0432
    x, y = _lattice(half, half, 5, 5)
    taper = np.cos(0.4 * np.pi * y / half) * np.cos(0.2 * np.pi * x / half)
    return _two_layers(x, y, taper, LIGHT_SPEED / YINUSA_HZ / 4, flare=0 * x)


def random_antenna(radius: float, rng: np.random.Generator, count: int = 30) -> Dipoles:
    """Electric and magnetic dipoles of any direction and phase, scattered through a sphere."""
    electric, magnetic = (rng.normal(size=(2, count, 3, 2)) @ [1, 1j]) / np.sqrt(8 * count)
    return Dipoles.of(points_in_sphere(radius, count, rng), electric, magnetic)


def flat_array(radius: float, rng: np.random.Generator, count: int = 30) -> Dipoles:
    """Parallel dipoles of random size and phase, scattered over the disc that is square to them."""
    place = radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    moments = (rng.normal(size=(count, 2)) @ [1, 1j])[:, None] * X / np.sqrt(2 * count)
    return Dipoles.of(np.column_stack([np.zeros(count), place.real, place.imag]), moments)


def sparse_array(radius: float, count: int = 40) -> Dipoles:
    """Huygens sources in phase, on a sunflower's spiral: a narrow beam from few dipoles, with no grating lobe."""
    share = np.sqrt((np.arange(count) + 1) / count)
    place = radius * share * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(count))
    taper = (1 - 0.6 * share**2)[:, None]
    taper /= 2 * taper.sum()
    return Dipoles.of(np.column_stack([place.real, place.imag, np.zeros(count)]), taper * X, taper * Y)


def patch(wavelength: float) -> Dipoles:
    """Two radiating slots, a third of a wavelength apart, that send little backward."""
    return Dipoles.of(np.outer([-1, 1], X) * wavelength / 6, electric=X / 5, magnetic=0.3 * Y)


def backed_dipole(wavelength: float) -> Dipoles:
    """With its image in a ground a fifth of a wavelength behind it."""
    return Dipoles.of([0 * Z, -0.4 * wavelength * Z], electric=np.outer([0.5, -0.5], X))


ELEMENTS: dict[str, Callable[[float], Dipoles]] = {
    "patch": patch,
    "backed-dipole": backed_dipole,
    "dipole": lambda wavelength: dipole(),
    "huygens": lambda wavelength: huygens(),
    "circular": lambda wavelength: Dipoles.of([0, 0, 0], (X - 1j * Y) / 8**0.5, (Y + 1j * X) / 8**0.5),
}


def array(element: Dipoles, positions: Array, excitations: Array) -> Dipoles:
    """Uncoupled copies of one element."""
    places = np.tile(np.eye(4), (len(positions), 1, 1))
    places[:, :3, 3] = positions
    return element.copies(places, excitations)


def with_pattern_error(probe: Dipoles, level: float, freq_hz: float, rng: np.random.Generator) -> Dipoles:
    """The same far field along +z. At 30° from there, it differs by at most `level` times that field.

    A small share of the signal comes from a copy, which stands ahead and aside and is fed later by its lead.
    The lead changes the beam's width, and the step aside makes it squint, by a like amount.
    """
    wavelength, (side, phase) = LIGHT_SPEED / freq_hz, rng.uniform(0, 2 * np.pi, 2)
    step = wavelength * np.array([0.1 * np.cos(side), 0.1 * np.sin(side), 0.5])
    copy = replace(probe, position=probe.position + step, lag=probe.lag + step[2])
    around = np.radians(np.arange(0, 360, 2))
    cone = np.column_stack([np.cos(around) / 2, np.sin(around) / 2, np.full(len(around), np.sqrt(0.75))])
    change = np.linalg.norm(copy.far_field(freq_hz, cone) - probe.far_field(freq_hz, cone), axis=1).max()
    share = level * np.linalg.norm(probe.far_field(freq_hz, Z[None])) / change * np.exp(1j * phase)
    return Dipoles.joined([probe.moved(np.eye(4), 1 - share), copy.moved(np.eye(4), share)])


def points_in_sphere(radius: float, count: int, rng: np.random.Generator) -> Array:
    points = rng.normal(size=(count, 3))
    return points * (radius * rng.random(count) ** (1 / 3) / np.linalg.norm(points, axis=1))[:, None]


def _lattice(half_x: float, half_y: float, count_x: int, count_y: int) -> tuple[Array, Array]:
    x, y = np.meshgrid(np.linspace(-half_x, half_x, count_x), np.linspace(-half_y, half_y, count_y))
    return x.ravel(), y.ravel()


def _two_layers(x: Array, y: Array, taper: Array, depth: float, flare: Array) -> Dipoles:
    """The front layer is fed later by the layers' spacing, so at a quarter wave the back lobe cancels."""
    moments = (taper / (2 * taper.sum()))[:, None] * X
    return Dipoles.joined(
        [Dipoles.of(np.column_stack([x, y, 0 * x + z]), moments, lag=flare + z) for z in (-depth / 2, depth / 2)]
    )
