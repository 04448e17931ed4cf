import numpy as np
import pytest

from drivers.rigs.transforms import placed, turn
from sim import antennas
from sim.box import Box, reflection
from sim.dipoles import LIGHT_SPEED, Dipoles
from sim.materials import Surface, surface
from sim.room import Mirror, Room

FREQ = np.array([3e9])
K = 2 * np.pi * 3e9 / LIGHT_SPEED
X, Y, Z = EYE = np.eye(3)
METAL, OPEN = Surface(), Surface(1 + 0j)


def echo(room, probe, aut, freq_hz=FREQ):
    return room.echoes(freq_hz, probe[None], aut[None], np.zeros(1))[0]


def fresnel(permittivity, angle):
    """From Snell's law: TE for the electric field, and TM for the magnetic."""
    refracted = np.arcsin(np.sin(angle) / np.sqrt(permittivity + 0j))
    return -np.sin(angle - refracted) / np.sin(angle + refracted), np.tan(angle - refracted) / np.tan(angle + refracted)


def test_head_on_at_brewsters_angle_and_grazing():
    assert reflection(4 + 0j, 1.0, 1.0) == pytest.approx((1 / 3, 1 / 3))
    assert reflection(4 + 0j, 1.0, np.cos(np.arctan(2))) == pytest.approx((0.6, 0))
    assert reflection(4 + 0j, 1.0, 0.0) == pytest.approx((1, -1))


def test_concrete_has_its_loss_and_absorber_fails_toward_grazing():
    assert surface("concrete", 1e9, 0).permittivity == pytest.approx(5.24 - 17.98j * 0.0462, rel=1e-3)
    lining = surface("absorber", 1e9, 0.01)
    assert [reflection(*lining, cosine)[0] for cosine in (1.0, 0.5)] == pytest.approx([0.01, 0.1])


@pytest.mark.parametrize("face", range(6))
@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_each_surface_reflects_te_and_tm_by_fresnel(face, kind):
    brick, angle, height = surface("brick", 3e9, 0), 0.9, 300.0
    normal = EYE[face // 2] * (1 if face % 2 else -1)
    along = (0.6 * np.roll(normal, 1) + 0.8 * np.roll(normal, 2)) * height * np.tan(angle)
    across = Dipoles.of([0, 0, 0], **{kind: np.cross(normal, along) / np.linalg.norm(along)})
    surfaces = tuple(brick if i == face else OPEN for i in range(6))
    box = Box(normal * (height - 1000) - 1000, np.full(3, 2000.0), surfaces)
    room, path = Room(aut=across, probe=across, box=box), 2 * height / np.cos(angle)
    te, tm = fresnel(brick.permittivity, angle)
    expected = (te if kind == "electric" else -tm) * np.exp(-1j * K * path) / path  # magnetic probes read −ηH
    assert echo(room, placed(2 * along), placed(0 * along))[0] == pytest.approx(expected, rel=1e-4)


def test_a_metal_box_equals_exact_images_in_six_mirrors():
    rng, corner, size = np.random.default_rng(0), np.array([-0.4, -0.5, -0.3]), np.array([1.1, 0.9, 0.8])
    pair = {"aut": antennas.random_antenna(0.05, rng), "probe": antennas.random_antenna(0.03, rng, 3), "bounces": 3}
    mirrors = tuple(Mirror(point, normal) for normal in EYE for point in (corner, corner + size))
    poses = placed([0.4, 0.1, 0.2]) @ turn(0, 70), placed([0.05, -0.1, 0]) @ turn(1, 35), np.linspace(2e9, 4e9, 5)
    boxed = echo(Room(**pair, box=Box(corner, size, (METAL,) * 6)), *poses)
    assert boxed == pytest.approx(echo(Room(**pair, mirrors=mirrors), *poses), rel=1e-9)


def test_a_skew_ray_meets_two_surfaces_in_their_order():
    wall, floor = surface("glass", 3e9, 0), surface("wood", 3e9, 0)
    start, end, p, q = np.array([100.0, 300, 500]), np.array([600.0, 900, 200]), X + 2 * Y - Z, X - Y + 3j * Z
    box = Box(-start, np.full(3, 2000.0), (wall, OPEN, OPEN, OPEN, floor, OPEN))
    ray = end * [-1, 1, -1] - start
    path = np.linalg.norm(ray)
    ray /= path
    field = p - (p @ ray) * ray
    for normal, material in ((X, wall), (Z, floor)):
        te, tm = fresnel(material.permittivity, np.arccos(-ray @ normal))
        across, onward = np.cross(ray, normal), ray - 2 * (ray @ normal) * normal
        across /= np.linalg.norm(across)
        field = te * (field @ across) * across + tm * (field @ np.cross(across, ray)) * np.cross(across, onward)
        ray = onward
    pair = {"aut": Dipoles.of([0, 0, 0], p), "probe": Dipoles.of([0, 0, 0], q), "box": box}
    once, twice = (echo(Room(**pair, bounces=bounces), placed(end - start), np.eye(4))[0] for bounces in (1, 2))
    assert twice - once == pytest.approx(q @ field * np.exp(-1j * K * path) / path, rel=1e-3)


def test_clutter_keeps_clear_of_the_scan_and_has_its_cross_section():
    box, freq_hz = Box(np.full(3, -2.0), np.full(3, 4.0), (OPEN,) * 6), np.linspace(2e9, 4e9, 2001)
    clutter = box.clutter(3.0, 1000, np.full(6, 0.4), np.random.default_rng(0))
    assert np.abs(clutter.position).max(axis=1) == pytest.approx(1.9, abs=0.1)
    room = Room(aut=antennas.dipole(), probe=antennas.dipole(), clutter=clutter)
    # From far off, all points are at one distance and broadside to both dipoles.
    power = np.mean(np.abs(echo(room, placed(500 * Y), placed(400 * Z), freq_hz)) ** 2)
    assert power * (500 * 400) ** 2 == pytest.approx(3 / (4 * np.pi), rel=0.2)
