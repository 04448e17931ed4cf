"""What the page says that absorber would gain, against lining those surfaces in the simulator, in random rooms.

python -m benchmarks.absorber [ROOMS]
"""

import sys

import numpy as np

from acq.live.waves_view import waves_view
from processing import process
from tests.helpers import simulate
from tests.offices import MIDDLE_HZ, tag_scan

RADII = {"yagi": 0.18, "tag": 0.06, "panel": 0.22}
MATERIALS = ("concrete", "brick", "plasterboard", "glass", "wood", "metal", "absorber")
FACES = ("(−x)", "(+x)", "(−y)", "(+y)", "floor", "ceiling")  # as the names end
POINTS = 25


def check(seed):
    """Rows of what is said and what is true for this antenna, and then for any. The last is all the named surfaces."""
    rng, preset = np.random.default_rng([13, seed]), list(RADII)[seed % len(RADII)]
    size = rng.uniform([4.5, 3.5, 2.5], [7, 6, 3.4])
    box = {"size": size, "position": [0.75, 0, 0] + rng.uniform(-0.1, 0.1, 3) * size, "clutter": rng.uniform(0.2, 2)}
    materials = rng.choice(MATERIALS, 6).tolist()

    def scan(antenna, covered):
        faces = ["absorber" if face in (covered or ()) else one for face, one in enumerate(materials)]
        room = None if covered is None else box | {"walls": faces[:4], "floor": faces[4], "ceiling": faces[5]}
        sim = {"aut": {"preset": antenna}, "bounces": 3, "seed": seed}
        return tag_scan(room, aut={"radius": RADII[preset]}, sweep={"points": POINTS}, grid={"step": 15}, sim=sim)

    def gains(antenna, columns, choices):
        free, *echoing = (simulate(scan(antenna, one))[0].values[:, columns] for one in (None, (), *choices))
        power = [np.mean(np.sum(abs(one - free) ** 2, axis=0) / np.sum(abs(free) ** 2, axis=0)) for one in echoing]
        return 10 * np.log10(power[0] / power[1:])

    samples, setup = simulate(scan(preset, ()))
    view = waves_view(process(samples, setup, method="room", freq_hz=MIDDLE_HZ).frequencies[0], samples)
    named = {face: one for one in view["surfaces"] for face, end in enumerate(FACES) if one["name"].endswith(end)}
    said = [*(named.get(face, {}) for face in range(6)), view["together"] or next(iter(named.values()), {})]
    choices = [*((face,) for face in range(6)), tuple(named)]
    this, any_ = ([one.get(key, 0.0) for one in said] for key in ("this_db", "any_db"))
    return np.column_stack([this, gains(preset, [POINTS // 2], choices), any_, gains("dipole", slice(None), choices)])


if __name__ == "__main__":
    rooms = np.array([check(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 9)])
    for name, (said, true) in (("this antenna", rooms.T[:2]), ("any antenna", rooms.T[2:])):
        miss, is_named = np.abs(said - true), (rooms[..., 0] + rooms[..., 2]).T[:6] > 0
        single, lost = miss[:6][is_named], true[:6].max(axis=0) - true[said[:6].argmax(axis=0), range(len(rooms))]
        print(f"{name}: {len(single)} surfaces named, off by {np.median(single):.1f} dB, at worst {single.max():.1f}")
        print(f"  all of a room's together: off by {np.median(miss[6]):.1f} dB, at worst {miss[6].max():.1f}")
        print(f"  no figure is too high by more than {(said - true).max():.1f} dB")
        print(f"  the first choice is the best in {np.sum(lost == 0)} of {len(rooms)}, and loses {lost.max():.1f} dB")
        print(f"  a surface that is not named would gain at most {true[:6][~is_named].max():.1f} dB")
