"""False alerts, the delay of true ones, and early stops, over seeded scans.

python -m benchmarks.alerts
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

import acq
from acq.live.echo_alerts import EchoAlerts
from processing import DataError, process
from processing.alerts.sentinel import Sentinel
from tests.helpers import make_scan, simulate, true_error

SEEDS = range(100, 120)


def angle_to(echo, place):
    if echo.direction is None:
        return np.inf
    return np.degrees(np.arccos(min(1, np.dot(echo.direction, place) / np.linalg.norm(place))))


def alerts_of(samples, setup):
    sentinel = Sentinel(setup, samples.freq_hz[0], len(samples))
    return sentinel.update(samples) + sentinel.finish()


def seeded(seed, grid=(), scale=1, echo=False):
    """A default-sampled sphere. The rig, the order and the antenna take turns with the seed."""
    rng = np.random.default_rng([6, seed])
    sim = {"seed": seed, "noise": rng.uniform(-75, -55), "angle_error": 0.02, "aut": {"preset": "random"}}
    sim["aut"]["preset"] = "horn" if seed % 3 == 2 else "random"
    radius, place = scale * rng.uniform(0.03, 0.06), rng.normal(size=3)
    if echo:
        sim["echoes"] = [
            {
                "position": 1.5 * place / np.linalg.norm(place),
                "direction": np.cross(place, rng.normal(size=3)),
                "level": -15,
            }
        ]
    return make_scan(
        aut={"radius": radius},
        grid={"order": ("coarse-to-fine", "fastest")[seed % 2], **dict(grid)},
        rig={"kind": ("gantry", "roll-over-azimuth")[seed // 2 % 2 * (not echo)]},
        sim=sim,
    )


def echo_free_alerts(seed):
    samples, setup = simulate(seeded(seed))
    alerts, echoes = alerts_of(samples, setup), EchoAlerts()
    for share in (0.1, 0.15, 0.25, 0.5, 1):
        with suppress(DataError):
            result = process(samples[: int(share * len(samples))], setup)
            alerts += echoes.update(result.frequencies[0].echoes, final=share == 1)
    return alerts


def takes_a_still_room_for_a_change(seed):
    return any(alert.suspect for alert in alerts_of(*simulate(seeded(seed, echo=True))))


def delay_of_alert(seed):
    """From the echo's appearing to the alert, as a share of the scan."""
    echoic, setup = simulate(seeded(seed, echo=True))
    scan = seeded(seed, echo=True)
    quiet = scan.file.model_copy(update={"sim": scan.file.sim.model_copy(update={"echoes": ()})})
    onset = int(np.random.default_rng(seed).uniform(0.35, 0.75) * len(echoic))
    echoic.values[:onset] = simulate(type(scan)(scan.document, quiet, scan.grid))[0].values[:onset]
    return min((alert.suspect[1] - onset for alert in alerts_of(echoic, setup) if alert.suspect), default=np.inf) / len(
        echoic
    )


def stopped_at_target(seed, path):
    """The share of the points that were taken, and the true error. Odd seeds have an echo."""
    scan = seeded(seed, {"order": None, "target_error": -40}, scale=2, echo=seed % 2 == 1)
    run = acq.run(scan, path, sim=True)
    return len(run.samples()) / len(acq.plan(scan)), true_error(scan, process(run.samples(), run.setup()))


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool, tempfile.TemporaryDirectory() as scratch:
        print("alerts in 20 echo-free scans:", [a for some in pool.map(echo_free_alerts, SEEDS) for a in some])
        print("of 20 rooms with a fixed echo, called changed:", sum(pool.map(takes_a_still_room_for_a_change, SEEDS)))
        print("delays, in % of the scan:", np.round([*pool.map(delay_of_alert, SEEDS)], 3) * 100, flush=True)
        for share, error in pool.map(stopped_at_target, range(8), [Path(scratch) / f"{n}.h5" for n in range(8)]):
            print(f"target of -40 dB: stopped at {share:.0%} with a true error of {error:.0f} dB")
