"""How well `aperture` finds the excitations and the faults of arrays that are drawn from seeds.

python -m benchmarks.arrays [FIRST_SEED COUNT [CASE...]]
"""

import sys
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal.windows import taylor

from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from acq.scanfile.sim_sections import ELEMENTS
from processing import Elements, look_inside
from tests.helpers import scan_text, simulate

FREQ_HZ = 10e9
WAVELENGTH = 299_792_458 / FREQ_HZ
K = 2 * np.pi / WAVELENGTH


@dataclass(frozen=True)
class Case:
    """Lengths are in wavelengths. What is None is drawn from the seed."""

    geometry: str = "plane"
    count: tuple[int, int] = (16, 16)
    spacing: float = 0.55
    scatter: tuple[float, float] = (0.5, 5)  # dB and degrees: RMS, or the limits if it is `even`
    even: bool = False
    tapered: bool = False
    steered: bool = False
    faults: int | None = None  # so many dead, and as many detuned
    distance: float | None = None
    angle_deg: float = 72  # of a plane's edge, seen from the array's middle
    center: tuple[float, float, float] = (0, 0, 0)
    generous: float = 1
    element: str | None = None
    probe: str | None = None
    grid: tuple = ()
    sweep: tuple = ()
    sim: tuple = ()


WALL = {"point": [0.05, -0.55, 0], "normal": [0.05, 1, 0.1], "reflection": -0.3}
BEHIND = {"point": [0, 0, 0.45], "normal": [0.1, 0.05, -1], "reflection": -0.5}
BAND = (("frequencies", None), ("start", 9e9), ("stop", 11e9), ("points", 21))
SMALL = {"count": (8, 6)}
CASES = {
    **{
        f"{geometry}, {name}": Case(geometry, **changes)
        for geometry in ("plane", "sphere")
        for name, changes in {
            "uniform": {"scatter": (0, 0)},
            "0.5 dB 5° RMS": {},
            "±1 dB ±10°": {"scatter": (1, 10), "even": True},
            "tapered steered": {"scatter": (0.3, 3), "tapered": True, "steered": True},
            "any phase": {"scatter": (0.3, 180), "even": True, "faults": 0},
            "±3 dB ±30°": {"scatter": (3, 30), "even": True, "faults": 0},
        }.items()
    },
    "plane, to 50°": Case(angle_deg=50, distance=8),
    "plane, off centre": Case(center=(2, -1, -1)),
    "sphere, off centre": Case("sphere", center=(1, -1, 0.5)),
    "sphere, generous radius": Case("sphere", generous=1.5, distance=14),
    "sphere, misaligned": Case(
        "sphere",
        **SMALL,
        sim=(("axes", {"azimuth": {"zero": 0.5}, "roll": {"offset": [0, 0.001, 0]}}), ("imbalance_phase", 4)),
    ),
    "sphere, wall": Case("sphere", **SMALL, grid=(("both_sides", True),), sim=(("plates", [WALL]),)),
    "plane, wall behind it, gated": Case(count=(10, 10), probe="dipole", sweep=BAND, sim=(("plates", [BEHIND]),)),
    "plane, 8 by 6": Case(**SMALL),
    "sphere, 0.35 spacing": Case("sphere", spacing=0.35),
}


def excitations(case, positions, rng):
    """With the places of the dead and of the detuned."""
    draws = rng.uniform(-1, 1, (2, len(positions))) if case.even else rng.normal(size=(2, len(positions)))
    values = 10 ** (draws[0] * case.scatter[0] / 20) * np.exp(1j * np.radians(draws[1] * case.scatter[1]))
    if case.tapered:
        values *= np.outer(*(taylor(count, 4, 25) for count in case.count[::-1])).ravel()
    if case.steered:
        sine, phi = rng.uniform(0.2, 0.6), rng.uniform(0, 2 * np.pi)
        values *= np.exp(-1j * K * sine * positions[:, :2] @ [np.cos(phi), np.sin(phi)])
    faults = rng.integers(4) if case.faults is None else case.faults
    dead, detuned = rng.permutation(len(values))[: 2 * faults].reshape(2, -1)
    values[dead] = 0
    values[detuned] *= 10 ** (rng.uniform(-4, 0, faults) / 20) * np.exp(1j * rng.choice([-1, 1], faults) * np.pi / 4)
    return values, dead, detuned


def measured(case, seed, noise_db=-50):
    """Samples, a setup that knows only where the elements lie, and what `excitations` gave."""
    rng = np.random.default_rng(seed)
    center = np.array(case.center) * WAVELENGTH
    layout = Elements.lattice(case.count, (case.spacing * WAVELENGTH,) * 2, center)
    truth = excitations(case, layout.position_m, rng)
    rows = np.column_stack([layout.position_m, 20 * np.log10(abs(truth[0]).clip(1e-15)), np.angle(truth[0], deg=True)])
    table = "x_m,y_m,z_m,level_db,phase_deg\n" + "\n".join(",".join(map(repr, row)) for row in rows.tolist())
    radius, turn = (np.hypot(*case.count) * case.spacing / 2 + 0.1) * WAVELENGTH, rng.choice([0, 90, 45]) * np.pi / 180
    if case.geometry == "plane":
        distance = (case.distance or rng.uniform(3, 4)) * WAVELENGTH
        half = distance * np.tan(np.radians(case.angle_deg))
        grid = {"kind": "planar", "distance": distance + center[2], "step": 0.48 * WAVELENGTH}
        grid |= {name: [at - half, at + half] for name, at in zip("xy", center, strict=False)}
    else:
        grid = {"distance": (case.distance or rng.uniform(10, 15)) * WAVELENGTH}
    probe = case.probe or str(rng.choice(["dipole", "huygens", "oewg"], p=[0.4, 0.4, 0.2]))
    array = {"element": case.element or str(rng.choice(ELEMENTS))}
    text = scan_text(
        aut={"radius": radius * case.generous, "center": center, "elements": "elements.csv"},
        probe={"model": probe},
        sweep={"frequencies": [FREQ_HZ]} | dict(case.sweep),
        grid=grid | dict(case.grid),
        keep_out={"size": [radius, radius, WAVELENGTH]},
        rig={"kind": "scanner" if case.geometry == "plane" else "roll-over-azimuth"},
        sim={"seed": seed, "noise": noise_db, "aut": {"array": array, "polarisation": [np.cos(turn), np.sin(turn), 0]}}
        | dict(case.sim),
    )
    samples, setup = simulate(parse_scan(Document("scan.toml", text, attached={"elements.csv": table.encode()})))
    return samples, replace(setup, elements=layout), truth


def errors(elements, truth):
    """In dB and degrees for each element that radiates, after one common factor; and both over their stated ±."""
    keys = ("level_db", "phase_deg", "level_uncertainty_db", "phase_uncertainty_deg")
    level, phase, *stated = (np.array([getattr(one, key) for one in elements], float)[truth != 0] for key in keys)
    found, truth = 10 ** (level / 20) * np.exp(1j * np.radians(phase)), truth[truth != 0]
    ratio = found / truth / np.nansum(found * truth.conj()) * np.sum(abs(truth[np.isfinite(found)]) ** 2)
    missed = np.abs([20 * np.log10(abs(ratio)), np.angle(ratio, deg=True)])
    return *missed, missed / stated


def flagged(elements, status):
    return {place for place, one in enumerate(elements) if one.status == status}


def report(name, seeds):
    worst, inside, seconds, faults, warned = [], [], [], np.zeros(3, int), 0
    for seed in seeds:
        samples, setup, (truth, dead, detuned) = measured(CASES[name], seed)
        began = time.process_time()
        [sight] = look_inside(samples, setup, freq_hz=FREQ_HZ).frequencies
        seconds.append(time.process_time() - began)
        warned += any("element" in text for text in sight.warnings)
        if all(one.level_db is None for one in sight.elements):
            continue
        level, phase, shares = errors(sight.elements, truth)
        worst.append([np.nanmax(level), np.nanmax(phase)])
        inside.append(np.mean(shares[np.isfinite(shares)] <= 1))
        found = flagged(sight.elements, "dead"), flagged(sight.elements, "detuned")
        hits = len(found[0] & {*dead}) + len(found[1] & {*detuned})
        faults += hits, len(dead) + len(detuned), len((found[0] | found[1]) - {*dead, *detuned})
    if not worst:
        return f"{name}: no excitation is given"
    (level, phase), passed = np.max(worst, axis=0), np.sum(np.all(np.array(worst) < [0.5, 3], axis=1))
    return (
        f"{name}: {passed} of {len(seeds)} within 0.5 dB and 3°, worst {level:.2f} dB and {phase:.1f}°; "
        f"{np.mean(inside):.0%} within their ±; {faults[0]} of {faults[1]} faults found, {faults[2]} false; "
        f"{warned} warned; up to {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3]) if len(sys.argv) > 2 else (1000, 5)
    for place, name in enumerate(CASES):
        if not sys.argv[3:] or any(word in name for word in sys.argv[3:]):
            print(report(name, range(first + place * count, first + (place + 1) * count)), flush=True)
