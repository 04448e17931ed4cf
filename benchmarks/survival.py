"""Kill scans at random moments and inject faults into their instruments, then count what was lost.

    python -m benchmarks.survival [BLOWS] [SEED]

The emulators live in this process and outlast each kill, as hardware does.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from itertools import cycle
from pathlib import Path

import numpy as np

import acq
from acq.engine.assemble import assemble, start_emulators
from acq.engine.resume import Progress
from acq.engine.session import open_session
from acq.simulation import build_world
from acq.store.run import read_rows
from drivers import InstrumentError
from drivers.registry import find_driver
from sim.clock import RunningClock
from sim.emulators.grbl import GrblEmulator

SPEED = 60
RANGES = [
    ("pna", "grbl"),
    ("nanovna-v2", "marlin"),
    ("librevna", "emcenter"),
    ("znb", "grblhal"),
    ("fieldfox", "marlin"),
    ("hp8753", "emcenter"),
    ("ena", "esp301"),
    ("tinysa", "gs232"),
    ("scpi-spectrum", "marlin"),
    ("nanovna", "rotctld"),
    ("cmt", "emcenter"),
]
CHANNELS = {"esp301": "1", "rotctld": "az", "gs232": "az", "emcenter": "1A"}  # others have X
OPTIONS = {"scpi-spectrum": ', generator = "emulated"'}
RESOLUTION = {"tinysa": 2e-3}  # of the largest sample; 1/32 dB
FAILURES = ("lost", "wrong", "gaps", "duplicates")
SCAN = """
aut = {{ radius = 0.05 }}
sweep = {{ start = 2e9, stop = 2.5e9, points = {points}, if_bandwidth = 1e4 }}
grid = {{ kind = "cut", distance = 5, step = 3, polarisations = [0] }}
rig = {{ kind = "turntable", axes.azimuth = {{ controller = "table", channel = "{channel}", offset = 180 }} }}
instruments.analyser = {{ driver = "{analyser}", address = "{addresses[analyser]}", timeout = 0.4{options} }}
instruments.table = {{ driver = "{table}", address = "{addresses[table]}", timeout = 0.4 }}
drift = {{ interval = 30 }}
sim = {{ aut.preset = "random" }}
"""


def sitting(scan_path, run_path, reported):
    """Runs in a process of its own, to be killed."""
    earlier = Progress.of(run_path) if run_path.exists() else None
    plan = earlier.plan() if earlier else acq.plan(acq.load_scan(scan_path))
    bench = assemble(plan, "real", clock=RunningClock(SPEED))
    with suppress(acq.RunError, InstrumentError), open_session(plan, bench, run_path, earlier=earlier) as session:
        session.acquire(lambda taken: setattr(reported, "value", taken))


def free(table):
    """A grblHAL that a kill left stalled or in a feed hold is refused, until the operator sees to it."""
    table.halt()
    if isinstance(table, GrblEmulator):
        table.handle(b"~")


def campaign(folder, blows, seed):
    """Gives the tally of all, and that of each driver. A fault counts for the driver that it struck."""
    rng, total, by_driver = np.random.default_rng(seed), Counter(), defaultdict(Counter)
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["acq.engine.run", "pyvisa_py"])
    for number, names in enumerate(cycle(RANGES), start=seed):
        if (left := blows - total["kills"] - total["faults"]) <= 0:
            break
        tally, struck = one_run(folder / f"{number}.h5", names, left, rng, processes)
        total.update(tally)
        for driver, role in zip(names, ("analyser", "table"), strict=True):
            by_driver[driver].update({**tally, "faults": struck[role]})
    return total, by_driver


def one_run(path, names, blows, rng, processes):
    (analyser, table), tally, struck = names, Counter(), Counter()
    levels_only = getattr(find_driver(analyser), "levels_only", False)
    fields = {"analyser": analyser, "table": table, "channel": CHANNELS.get(table, "X")}
    fields |= {"options": OPTIONS.get(analyser, ""), "points": 3 if levels_only else 11}
    scan_path = path.with_suffix(".toml")
    scan_path.write_text(SCAN.format(**fields, addresses={"analyser": "x", "table": "x"}))
    plan, reported = acq.plan(acq.load_scan(scan_path)), processes.Value("q", 0, lock=False)
    truth = acq.run(plan.scan, path.with_suffix(".sim.h5"), sim=True).samples(correct_drift=False).values
    truth = np.abs(truth) if levels_only else truth
    with ExitStack() as stack:
        emulators = start_emulators(plan, build_world(plan, RunningClock(SPEED)), stack)
        scan_path.write_text(SCAN.format(**fields, addresses={name: e.address for name, e in emulators.items()}))
        targets = [(role, one) for role, e in emulators.items() for one in (e, e.companion) if one]
        for _ in range(blows + 50):
            emulators["analyser"].device.corrected = True  # after a preset, the operator recalls the calibration
            child = processes.Process(target=sitting, args=(scan_path, path, reported))
            child.start()
            while child.is_alive() and tally["kills"] + tally["faults"] < blows:
                # Most blows fall just after a sample, among the writes; the rest at any moment, start-up included.
                goal, deadline = (
                    reported.value + rng.integers(1, 8),
                    time.monotonic() + rng.choice([10, 10, rng.random()]),
                )
                while reported.value < goal and time.monotonic() < deadline and child.is_alive():
                    time.sleep(0.001)
                time.sleep(rng.uniform(0, 0.03))
                if not child.is_alive():
                    break
                if rng.random() < 0.5:
                    child.kill()
                    child.join()
                    tally["kills"] += 1
                else:
                    role, emulator = targets[rng.integers(len(targets))]
                    emulator.inject(str(rng.choice(emulator.faults)), int(rng.integers(4)))
                    tally["faults"] += 1
                    struck[role] += 1
            child.join(120)
            assert child.exitcode in (0, -9), f"a sitting ended with {child.exitcode}"
            if child.exitcode == 0:
                free(emulators["table"].device)
            rows = np.concatenate(list(read_rows(path, "samples"))) if path.exists() else []
            tally["lost"] += max(0, reported.value - len(rows))
            tally["sittings"] += 1
            if len(rows) >= len(plan):
                break
    samples = acq.load_run(path).samples()
    tally["runs"] += 1
    tally["samples"] += len(rows)
    tally["gaps"] += len(plan) - len(set(rows["point"]))
    tally["duplicates"] += len(rows) - len(set(rows["point"]))
    error = np.abs(samples.values - truth[rows["point"]]).max(axis=1) / np.abs(truth).max()
    wrong_trace = ~(error <= RESOLUTION.get(analyser, 1e-5))
    tally["wrong"] += int(np.sum(wrong_trace | (np.abs(rows["actual"] - rows["commanded"]).max(axis=1) > 0.006)))
    print(analyser, table, dict(tally), file=sys.stderr, flush=True)
    return tally, struck


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blows", type=int, nargs="?", default=200)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    with tempfile.TemporaryDirectory() as scratch:
        total, by_driver = campaign(Path(scratch), **vars(parser.parse_args()))
    columns = ("runs", "kills", "faults", "samples", *FAILURES)
    print(f"{'':14}", *(f"{column:>10}" for column in columns))
    for name, tally in (*by_driver.items(), ("all", total)):
        print(f"{name:14}", *(f"{tally[column]:10}" for column in columns))
    sys.exit(any(total[key] for key in FAILURES))
