"""Seeded random ranges: for each seed a rig, an antenna, a sweep, a room and the rig's errors.

Each part has a random stream of its own. They depend on each other only where one must fit the other, or where
the simulation would take too long.
"""

import math
from dataclasses import dataclass

import numpy as np

from acq.planning.plan import plan
from sim.antennas import horn
from sim.box import cells
from sim.dipoles import LIGHT_SPEED
from sim.wires import WIRE_ANTENNAS, extent
from tests.helpers import make_scan

MIDDLE_HZ = 3e9
WAVELENGTH = LIGHT_SPEED / MIDDLE_HZ
K = 2 * math.pi / WAVELENGTH
X, Y, Z = np.eye(3)

# Couplings of two dipoles at one frequency that a range may cost: about three seconds' worth.
BUDGET = 4e7
OVERRUN = 3.5  # times that, before a range gives up its band or most of its room
FEWEST_PATHS = 11  # in a box: the direct one, six reflections and four points of clutter
ROOM_KEYS = ("room", "scatterers", "plates")
RIG_ERROR_KEYS = (
    "axes", "distance_error", "probe_twist", "probe_pointing", "probe_pattern", "imbalance", "imbalance_phase",
    "cable_flex", "cable_flex_gain", "ring_drift", "gain_drift", "phase_drift", "reflections", "leakage",
    "leakage_delay",
)  # fmt: skip


@dataclass(frozen=True)
class Kind:
    share: float
    rig: str
    grid: str
    ka: tuple[float, float]
    aut_turns: bool


KINDS = {
    "roll-over-azimuth": Kind(0.22, "roll-over-azimuth", "spherical", (1, 60), True),
    "azimuth-over-elevation": Kind(0.10, "azimuth-over-elevation", "spherical", (1, 60), True),
    "arch": Kind(0.09, "arch", "spherical", (1, 60), True),
    "gantry": Kind(0.10, "gantry", "spherical", (1, 60), False),
    "pair": Kind(0.06, "gantry", "spherical", (1, 30), False),
    "robot": Kind(0.07, "robot", "spherical", (1, 15), False),
    "plane": Kind(0.11, "scanner", "planar", (4, 50), False),
    "cylinder": Kind(0.10, "turntable", "cylindrical", (3, 25), True),
    "cut": Kind(0.15, "turntable", "cut", (1, 15), True),
}
# By rig: the axes whose zero errs, the first more often; an axis, the way it misses the other, and what it is
# turned about to be out of square; and the way the probe stands off its line.
FAULTS = {
    "roll-over-azimuth": (("azimuth", "roll"), "roll", Y, Y, Z),
    "azimuth-over-elevation": (("elevation", "azimuth"), "azimuth", X, X, Y),
    "arch": (("theta", "azimuth"), "theta", X, X, Y),
    "gantry": (("theta", "azimuth"), "theta", X, X, Y),
    "robot": (("tilt", "yaw"), "tilt", X, X, Y),
    "scanner": ((), "y", X, Z, Y),
    "turntable": (("azimuth",), "height", Y, X, Z),
}
KA_CLASSES = ((1, 12, 0.71), (12, 30, 0.195), (30, 60, 0.095))  # most kinds' limits cut the last two down


@dataclass(frozen=True)
class Site:
    """What all parts of a range have to agree on. Lengths are in metres."""

    name: str
    kind: Kind
    wires: str | None
    radius: float
    declared: float
    center: np.ndarray
    distance: float
    half_width: float  # of a plane, or half the height of a cylinder

    @property
    def flat(self):
        """A large aperture before a plane is guarded by its box, since its sphere would keep the plane far off."""
        return self.kind.grid == "planar" and K * self.radius > 12

    @property
    def half_size(self):
        """Of a box about the origin that holds the AUT and the whole scan surface."""
        reach, far = self.declared + np.linalg.norm(self.center), self.distance
        sizes = {
            "spherical": (far, far, far),
            "planar": (self.half_width, self.half_width, max(far, reach)),
            "cylindrical": (far, far, self.half_width),
            "cut": (far, far, reach + 0.4),
        }
        return np.array(sizes[self.kind.grid]) + WAVELENGTH


def random_range(seed):
    """Changes to the small scan of tests/helpers.py."""
    site, (antenna_rng, grid_rng, sweep_rng, room_rng, rng) = _site(seed), _stream(seed, 1).spawn(5)
    errors, room, cable_delay = _rig_errors(seed, site), _room(site, room_rng), rng.uniform(3e-9, 15e-9)
    bandwidth, points = _band(site, room, cable_delay, sweep_rng)
    while True:
        grid, samples = _grid(site, K * (1 + bandwidth / 2), grid_rng)
        # Each further frequency of an even sweep costs about a fortieth of the first.
        per_dipole = samples * (1 + points / 40) * (2 if "probe_pattern" in errors else 1)
        antenna, dipoles = _antenna(site, grid, BUDGET / per_dipole / (40 if room else 1), antenna_rng)
        paths = BUDGET / per_dipole / (dipoles + 8)  # handling a path costs as much as 8 dipoles
        if not bandwidth or paths * OVERRUN > (FEWEST_PATHS if room else 1):
            break
        bandwidth, points = 0.0, 1
    changes = {
        "aut": {"radius": site.declared, "center": site.center},
        "probe": {"model": "huygens" if site.name == "pair" or rng.random() < 0.5 else "dipole"},
        "rig": {"kind": site.kind.rig, "probes": [{}, {"facing": "outward"}] if site.name == "pair" else None},
        "grid": grid,
        "sim": {
            "seed": seed,
            "aut": antenna,
            "noise": _stream(seed, 2).uniform(-75, -45),
            "cable_delay": cable_delay,
            **_affordable(room, paths),
            **errors,
        },
    }
    if site.flat:
        changes["keep_out"] = {"size": [2 * site.declared, 2 * site.declared, WAVELENGTH]}
    if bandwidth:
        start, stop = (round(MIDDLE_HZ * (1 + side * bandwidth / 2)) for side in (-1, 1))
        changes["sweep"] = {"frequencies": None, "start": start, "stop": stop, "points": points}
    if "gain_drift" in errors:  # drawn for the whole scan, and given by the hour
        hours = plan(make_scan(**changes)).seconds.sum() / 3600
        changes["sim"] |= {key: errors[key] / hours for key in ("gain_drift", "phase_drift")}
    return _plain(changes)


def has_room(changes):
    return any(changes["sim"].get(key) for key in ROOM_KEYS)


def without(changes, keys):
    """The same range less some keys of [sim], such as ROOM_KEYS or RIG_ERROR_KEYS."""
    return changes | {"sim": {key: value for key, value in changes["sim"].items() if key not in keys}}


def stated_tolerances(seed):
    """What the range's owner would put in [tolerances]: 0.7 to 1.5 times the size of each error that is there."""
    errors, rng = _rig_errors(seed, _site(seed)), _stream(seed, 4)
    named, (zeros, *_) = errors.get("axes", {}), FAULTS[_site(seed).kind.rig]
    axes = [axis | {"zero": 0} if name in zeros[-1:] else axis for name, axis in named.items()]
    sizes = {
        "probe_twist": errors.get("probe_twist", 0),
        "probe_pointing": errors.get("probe_pointing", 0),
        "distance": errors.get("distance_error", 0),
        "axis_zero": max((np.linalg.norm(axis.get(key, 0)) for axis in axes for key in ("zero", "tilt")), default=0),
        "phi_zero": sum(named.get(name, {}).get("zero", 0) for name in zeros[-1:]),
        "axis_offset": max((np.linalg.norm(axis.get("offset", 0)) for axis in axes), default=0),
        **{key: errors.get(key, 0) for key in ("imbalance", "imbalance_phase", "cable_flex")},
    }
    stated = {key: np.linalg.norm(size) * rng.uniform(0.7, 1.5) for key, size in sizes.items() if np.any(size)}
    for key in ("probe_pattern", "reflections"):  # levels: the factor is on the amplitude
        if key in errors:
            stated[key] = errors[key] + 20 * math.log10(rng.uniform(0.7, 1.5))
    return _plain(stated)


def _site(seed):
    rng = _stream(seed, 0)
    name = str(rng.choice(list(KINDS), p=[kind.share for kind in KINDS.values()]))
    kind, ka = KINDS[name], 0.0
    while not kind.ka[0] <= ka <= kind.ka[1]:
        ka = _log_uniform(rng, *KA_CLASSES[rng.choice(3, p=[share for *_, share in KA_CLASSES])][:2])
    wires = "tag" if ka < 1.5 else "yagi" if 2.3 < ka < 3.8 else "panel" if 3.8 <= ka < 5.5 else None
    wires = wires if rng.random() < 0.7 else None
    radius = extent(WIRE_ANTENNAS[wires]) * WAVELENGTH if wires else ka / K
    declared = radius * (1 if rng.random() < 0.5 else rng.uniform(1, 2))
    center = _direction(rng) * rng.uniform(0.2, 1.2) * WAVELENGTH * (rng.random() < 0.35)
    offset = np.linalg.norm(center)
    distance = declared + offset + max(_log_uniform(rng, 2.5, 12) * WAVELENGTH, rng.uniform(0.5, 1.2) * radius)
    if kind.grid in ("planar", "cylindrical"):  # near, so that the scan sees far round the AUT
        depth = 0 if kind.grid == "planar" and ka > 12 else declared
        distance = depth + offset + rng.uniform(2, 4.5) * WAVELENGTH
    elif kind.grid == "cut" and rng.random() < 0.85:
        distance = max(distance, 8 * (radius + offset) ** 2 / WAVELENGTH * rng.uniform(1, 1.5), rng.uniform(1, 2))
    half_width = radius + offset + distance * math.tan(math.radians(rng.uniform(58, 70)))
    return Site(name, kind, wires, radius, declared, center, distance, max(half_width, 1.2 * declared + offset))


def _band(site, room, cable_delay, rng):
    """The relative bandwidth and the number of points, with steps fine enough for the room's echoes."""
    if rng.random() > (0.7 if site.kind.aut_turns else 0.3):
        return 0.0, 1
    paths = [2 * np.linalg.norm(one["position"]) for one in room.get("scatterers", ())]
    paths += [2 * np.linalg.norm(one["point"]) for one in room.get("plates", ())]
    paths += [2 * np.linalg.norm(room["room"]["size"])] if "room" in room else []
    reach = max([2 * site.distance, *paths]) + site.distance + LIGHT_SPEED * cable_delay
    bandwidth, points = rng.uniform(0.2, 0.6), int(rng.choice([41, 51, 61, 81]))
    points = min(81, max(points, 1 + 10 * math.ceil(bandwidth * reach / WAVELENGTH / 10)))
    step_mhz = math.floor(min(bandwidth / (points - 1), WAVELENGTH / reach) * MIDDLE_HZ / 1e6 * 2) / 2
    return max(0.2, step_mhz * 1e6 * (points - 1) / MIDDLE_HZ), points


def _grid(site, top_k, rng):
    """The [grid] section, and about how many samples it holds."""
    # A careful user samples for the declared radius, unless that takes much longer.
    radius = site.declared if rng.random() < 0.5 and K * site.declared < 20 else site.radius
    ka = top_k * (radius + np.linalg.norm(site.center))
    rings = 2 * math.ceil((ka + max(3.6 * ka ** (1 / 3), rng.uniform(4, 10)) + 1) / 2)
    pitch = rng.uniform(0.85, 0.98) * math.pi / top_k
    grid = {"kind": site.kind.grid, "distance": site.distance, "step": 180 / rings}
    span, lines = [-site.half_width, site.half_width], 2 * site.half_width / pitch + 1
    if site.kind.grid == "planar":
        return grid | {"x": span, "y": span, "step": pitch}, 2 * lines**2
    if site.kind.grid == "cylindrical":
        return grid | {"z": span, "z_step": pitch}, 4 * rings * lines
    if site.kind.grid == "cut":
        step = min(180 / rings, float(rng.choice([1, 2, 3, 5])))
        return grid | {"step": step, "polarisations": [0] if rng.random() < 0.5 else [0, 90]}, 720 / step
    last = 180
    # A sphere with a gap is transformed up to degree 70 only.
    gap = site.name != "pair" and rng.random() < 0.35 and K * (site.declared + np.linalg.norm(site.center)) < 55
    if gap or site.name == "robot":
        last = rng.uniform(110, 140) if site.name == "robot" else rng.uniform(140, 168)
        grid["theta"] = [0, math.floor(last / grid["step"]) * grid["step"]]
    if site.kind.aut_turns and rng.random() < 0.4:
        grid["both_sides"] = True
    return grid, 4 * rings**2 * last / 180 * (2 if site.name == "pair" or "both_sides" in grid else 1)


def _antenna(site, grid, most_dipoles, rng):
    """[sim.aut], and its number of dipoles. It looks where the scan can see it, if that is not everywhere."""
    boresight, polarisation = _direction(rng), _direction(rng)
    if site.kind.grid in ("cylindrical", "cut"):
        turned = rng.uniform(0, 2 * math.pi)
        boresight = np.array([math.cos(turned), math.sin(turned), 0]) + 0.1 * boresight
        polarisation = Z + (0.3 if len(grid.get("polarisations", ())) == 1 else 0.9) * polarisation
    elif site.kind.grid == "planar":
        boresight = Z + (0.03 if site.flat else 0.15) * boresight
    elif "theta" in grid:
        boresight = Z + 0.5 * boresight
    antenna = {"boresight": boresight, "polarisation": np.cross(boresight, np.cross(polarisation, boresight))}
    if site.wires:
        return antenna | {"preset": site.wires}, sum(wire.nodes for wire in WIRE_ANTENNAS[site.wires])

    preset, dipoles = "horn", len(horn(site.radius, MIDDLE_HZ))
    if site.kind.grid not in ("planar", "cylindrical"):  # those need a beam, and little else
        if rng.random() < (0.2 if "theta" in grid else 0.4):
            preset, dipoles = "random", 30
        elif dipoles > max(most_dipoles, 40):
            preset, dipoles = "sparse-array", 40
    q = _log_uniform(rng, 3, 40) if rng.random() < 0.55 else None
    return antenna | {"preset": preset, "radius": site.radius, "q": q}, dipoles


def _room(site, rng):
    choice = rng.random()
    return {} if choice < 0.4 else _objects(site, rng) if choice < 0.67 else _box(site, rng)


def _objects(site, rng):
    room, half = {"bounces": 1}, site.half_size
    for _ in range(rng.integers(1, 4)):
        toward, gap = _direction(rng), rng.uniform(0.4, 2.0)
        ball = site.kind.grid == "spherical"
        if rng.random() < 0.65:
            away = (half[0] if ball else np.min(half / np.abs(toward))) + gap
            radius = float(rng.choice([0, 0.03, 0.07]))
            rcs = _rcs(rng.uniform(-38, -16), away, site.distance)
            room.setdefault("scatterers", []).append({"position": toward * away, "rcs": rcs, "radius": radius})
        else:
            away = (half[0] if ball else half @ np.abs(toward)) + gap
            plate = {"point": toward * away, "normal": -toward, "reflection": -rng.uniform(0.1, 1)}
            room.setdefault("plates", []).append(plate)
    return room


def _box(site, rng):
    gaps = rng.uniform(0.3, 1.8, (2, 3)) * [1, 1, 0.6]
    size = 2 * site.half_size + gaps.sum(axis=0)
    lined = rng.choice([1, 0.7, 0], p=[0.35, 0.3, 0.35])  # the chance of absorber on each surface

    def material(*bare):
        return "absorber" if rng.random() < lined else str(rng.choice(bare))

    box = {
        "size": size,
        "position": (gaps[1] - gaps[0]) / 2,
        "walls": [material("concrete", "brick", "brick", "plasterboard", "plasterboard", "glass") for _ in range(4)],
        "floor": material("concrete", "concrete", "wood", "metal"),
        "ceiling": material("concrete", "plasterboard", "ceiling-board"),
        "clutter": _rcs(rng.uniform(-35, -20) - 15 * lined, np.mean(size) * 0.6, site.distance),
        "clutter_points": 80,
    }
    if "absorber" in (*box["walls"], box["floor"], box["ceiling"]):
        box["absorber"] = rng.uniform(-45, -20)
    return {"room": box, "bounces": 2 if lined == 1 else 4}


def _affordable(room, paths):
    """The room with as many bounces and points as `paths` allow, and at least its first reflections."""
    if room and paths * OVERRUN < FEWEST_PATHS:
        return _one_object(room)
    if "room" in room:
        bounces = max(b for b in range(1, room["bounces"] + 1) if b == 1 or len(cells(b)) < 0.6 * paths)
        points = int(np.clip(paths - len(cells(bounces)), 4, room["room"]["clutter_points"]))
        return {"room": room["room"] | {"clutter_points": points}, "bounces": bounces}
    scatterers = room.get("scatterers", [])
    if sum(36 if one["radius"] else 3 for one in scatterers) * (1 + len(room.get("plates", ()))) > paths:
        return room | ({"scatterers": [one | {"radius": 0} for one in scatterers]} if scatterers else {})
    return room


def _one_object(room):
    """The cheapest echo of a room: of a box, the surface that a plane's AUT faces, as concrete would reflect."""
    if "room" in room:
        point = room["room"]["position"] + Z * room["room"]["size"] / 2
        return {"plates": [{"point": point, "normal": -Z, "reflection": -0.4}]}
    if "plates" in room:
        return {"plates": room["plates"][:1]}
    return {"scatterers": [room["scatterers"][0] | {"radius": 0}]}


def _rcs(level_db, away, distance):
    """For an echo of that level between antennas without a beam, but no more than a large cabinet's."""
    return min(20.0, 4 * math.pi * (10 ** (level_db / 20) * away**2 / distance) ** 2)


def _rig_errors(seed, site):
    rng, kind = _stream(seed, 3), site.kind
    if rng.random() < 0.25:
        return {}

    def signed(low, high):
        return rng.uniform(low, high) * rng.choice([-1, 1])

    def present():
        return rng.random() < 0.3

    axes, (zeros, second, gap, skew, aside) = {}, FAULTS[kind.rig]
    if present():
        for name in zeros[: 1 + present()]:
            axes[name] = {"zero": signed(0.1, 1)}
    for name, key, error in (
        (second, "offset", gap * signed(0.01, 0.05) * WAVELENGTH),
        (second, "tilt", skew * signed(0.05, 0.3)),
        ("pol", "offset", aside * signed(0.01, 0.05) * WAVELENGTH),
    ):
        if present():
            axes.setdefault(name, {})[key] = error
    lean, flex = rng.uniform(0, 2 * math.pi), rng.uniform(0.3, 2)
    errors = {"axes": axes} if axes else {}
    for group in (
        {"probe_twist": signed(0.2, 1.5)},
        {"probe_pointing": rng.uniform(0.5, 3) * np.array([math.cos(lean), math.sin(lean)])},
        {"probe_pattern": rng.uniform(-45, -30)},
        {"distance_error": signed(0.001, 0.01) * site.distance},
        {"imbalance": signed(0.05, 0.5), "imbalance_phase": signed(0.5, 6)},
        {"cable_flex": flex, "cable_flex_gain": flex * rng.uniform(0.005, 0.03)},
        {} if kind.grid == "cut" else {"ring_drift": rng.uniform(0.003, 0.02)},
        {"gain_drift": signed(0.01, 0.1), "phase_drift": signed(0.3, 3)},
        {"reflections": rng.uniform(-55, -35)},
        {"leakage": rng.uniform(-55, -25), "leakage_delay": rng.uniform(1e-9, 12e-9)},
    ):
        if present():
            errors |= group
    return errors


def _stream(seed, part):
    return np.random.default_rng([seed, 12, part])


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _direction(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _plain(value):
    """Lists and floats rather than NumPy's types, and no keys left open, so that a range prints and compares."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None or key == "frequencies"}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
