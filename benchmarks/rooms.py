"""Seeded random ranges: an antenna, a rig, a sweep and a room for each seed."""

import numpy as np

WAVELENGTH = 0.1
RIGS = (
    "gantry",
    "gantry",
    "pair",
    "robot",
    "scanner",
    "roll-over-azimuth",
    "azimuth-over-elevation",
    "arch",
    "turntable",
)


def random_range(seed):
    """Changes to the small scan of tests/helpers.py."""
    rng = np.random.default_rng([seed, 4])
    rig, radius = RIGS[seed % len(RIGS)], rng.uniform(0.03, 0.08)
    distance = rng.uniform(0.3, 0.45)
    center = rng.normal(size=3) * rng.choice([0, 0.04])
    grid = {"distance": distance, "step": float(rng.choice([7.5, 9]))}
    changes = {"rig": {"kind": "gantry" if rig == "pair" else rig}}
    antenna = {
        "preset": str(rng.choice(["horn", "random"])),
        "boresight": _direction(rng),
        "polarisation": _direction(rng),
    }
    antenna["polarisation"] = np.cross(antenna["boresight"], antenna["polarisation"])
    if rig == "pair":
        changes["rig"]["probes"] = [{}, {"facing": "outward"}]
    elif rig == "robot":
        grid["theta"] = [0, 135]
    elif rig == "scanner":
        grid = {"kind": "planar", "distance": 0.25, "x": [-0.5, 0.5], "y": [-0.5, 0.5], "step": 0.04}
        antenna = {"preset": "horn"}
    elif rig == "turntable":
        grid = {"kind": "cylindrical", "distance": distance, "z": [-0.5, 0.5], "step": 10}
        antenna |= {"boresight": [1, 0, 0], "polarisation": [0, 0.3, 1]}
    reach = 0.8 if rig in ("scanner", "turntable") else distance + 0.1

    def place():
        return _direction(rng) * (reach + rng.uniform(0.4, 2.0))

    room = {"scatterers": [], "plates": [], "echoes": []}
    for kind in rng.choice(list(room), rng.choice([0, 1, 1, 2, 2, 3, 3]), p=[0.55, 0.3, 0.15]):
        point = place()
        if kind == "scatterers":
            room[kind].append(
                {"position": point, "rcs": 10 ** rng.uniform(-1.5, 0), "radius": rng.choice([0, 0.03, 0.07])}
            )
        elif kind == "plates":
            room[kind].append({"point": point, "normal": -point, "reflection": -rng.uniform(0.1, 0.7)})
        else:
            room[kind].append({"position": point, "direction": _direction(rng), "level": rng.uniform(-30, -15)})
    if rng.random() < 0.2:
        changes["sweep"] = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 41}
    return changes | {
        "aut": {"radius": radius, "center": center},
        "probe": {"model": "huygens" if rig == "pair" else str(rng.choice(["dipole", "huygens"]))},
        "grid": grid,
        "sim": {
            "seed": seed,
            "noise": rng.uniform(-70, -50),
            "aut": antenna,
            "bounces": 1,
            "cable_delay": "9 ns",
            **room,
        },
    }


def _direction(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)
