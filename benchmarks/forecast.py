"""What `plan --room` expects, against what `auto` reaches, on seeded ranges in rooms of each kind.

python -m benchmarks.forecast [FIRST_SEED] [COUNT]
"""

import math
import sys

import numpy as np

from acq.planning.forecast import forecast
from acq.planning.plan import plan
from acq.planning.room_kinds import room_kind
from processing import process
from sim.dipoles import LIGHT_SPEED
from sim.wires import WIRE_ANTENNAS, extent
from tests.helpers import make_scan, simulate, true_error

SCANS = ("sphere", "both sides", "band", "mountings", "cut", "cut over a band", "large, over a band")
BARE = {"walls": ("concrete", "brick", "brick", "plasterboard", "glass"), "ceiling": ("concrete", "ceiling-board")}
# Least and greatest size in x, y and z, and the furniture's radar cross-section.
ROOMS = {
    "chamber": ((4, 3, 2.6), (7, 5, 4), (0.002, 0.02)),
    "semi": ((4, 3, 2.6), (7, 5, 4), (0.05, 0.5)),
    "hall": ((10, 8, 4), (20, 14, 7), (2, 10)),
    "office": ((4, 3, 2.5), (6.5, 5, 3.1), (1, 4)),
}


def range_for(seed):
    """The kinds of scan and of room, and the changes to the small scan of tests/helpers.py."""
    rng, scan, room = np.random.default_rng([seed, 13]), SCANS[seed % len(SCANS)], list(ROOMS)[seed % len(ROOMS)]
    freq_hz, distance = round(math.exp(rng.uniform(math.log(0.8e9), math.log(3e9))), -6), rng.uniform(0.8, 2)
    antenna, radius = _antenna(scan, LIGHT_SPEED / freq_hz, rng)
    distance, top, sweep = max(distance, 3 * radius), freq_hz, {"frequencies": [freq_hz]}
    if "band" in scan:
        width = rng.uniform(200e6, min(0.6 * freq_hz, 800e6))
        points, top = 1 + 2 * math.ceil(width / 2 / (6e6 if room == "hall" else 12e6)), freq_hz + width / 2
        sweep = {"frequencies": None, "start": top - width, "stop": top, "points": points}
    ka = 2 * math.pi * top / LIGHT_SPEED * radius + 3.8 * (scan == "mountings")
    grid = {"kind": "spherical", "distance": distance, "step": 180 / math.ceil(ka + 2.5 * ka ** (1 / 3) + 3)}
    if "cut" in scan:
        grid |= {"kind": "cut", "step": 5, "polarisations": [0]}
    else:
        grid |= {"both_sides": scan == "both sides" or None, "mountings": 2 if scan == "mountings" else None}
    changes = {
        "aut": {"radius": radius},
        "probe": {"model": str(rng.choice(["huygens", "huygens", "dipole"]))},
        "sweep": sweep,
        "grid": grid,
        "sim": {"seed": seed, "aut": antenna, "noise": -70, "bounces": 3, "room": _box(room, distance, rng)},
    }
    return scan, room, changes


def _antenna(scan, wavelength, rng):
    if scan.startswith("large"):
        radius = rng.uniform(1.3, 1.8) * wavelength
        return {"preset": "sparse-array", "q": rng.uniform(3, 15)}, radius
    preset = str(rng.choice(["yagi", "panel", "tag", "horn", "flat-array" if "cut" in scan else "random"]))
    if preset in WIRE_ANTENNAS:
        return {"preset": preset}, 1.05 * extent(WIRE_ANTENNAS[preset]) * wavelength
    return {"preset": preset, "q": rng.uniform(3, 15)}, rng.uniform(0.3, 0.7) * wavelength


def _box(room, distance, rng):
    least, greatest, clutter = ROOMS[room]
    size = rng.uniform(least, greatest)
    # The line from the AUT to the probe lies about the middle of the room, at the height of a bench or a mast.
    place = [distance / 2 + rng.uniform(-0.1, 0.1) * size[0], rng.uniform(-0.15, 0.15) * size[1]]
    box = {"size": size, "position": [*place, size[2] / 2 - rng.uniform(1, 1.5)], "clutter": rng.uniform(*clutter)}
    box |= {"clutter_points": 40, "floor": "absorber" if room == "chamber" else str(rng.choice(["concrete", "wood"]))}
    if room in ("chamber", "semi"):
        return box | {"walls": "absorber", "ceiling": "absorber", "absorber": rng.uniform(-40, -28)}
    return box | {"walls": rng.choice(BARE["walls"], 4).tolist(), "ceiling": str(rng.choice(BARE["ceiling"]))}


def judge(seed):
    """The kinds of scan and room; the forecast and its spread; and the true error, all in dB."""
    kind, room, changes = range_for(seed)
    expected = forecast(plan(scan := make_scan(**changes)), room_kind(room))
    if expected["unknown"]:
        return kind, room, np.nan, np.nan, np.nan
    result = process(*simulate(scan), freq_hz=expected["freq_hz"])
    return kind, room, expected["error_db"], expected["spread_db"], true_error(scan, result)


if __name__ == "__main__":
    first, count = (int(word) for word in [*sys.argv[1:], *["1400", "30"][len(sys.argv) - 1 :]])
    rows = []
    for seed in range(first, first + count):
        rows.append(judge(seed))
        print("seed {}, {}, {}: forecast {:.0f} ± {:.0f}, auto {:.1f} dB".format(seed, *rows[-1]), flush=True)
    for name in (*SCANS, None):
        expected, spread, true = np.array([row[2:] for row in rows if name in (row[0], None) and row[2] < 0]).T
        off = expected - true
        print(
            f"{name or 'all'}: {np.sum(abs(off) <= spread)} of {len(off)} within the spread; the forecast is "
            f"{np.median(off):+.0f} dB off in the median, and from {off.min():+.0f} to {off.max():+.0f} dB"
        )
