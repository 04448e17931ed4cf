"""Time per point and memory over a long scan, with a subscriber that never reads.

python -m benchmarks.long_run [SAMPLES]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import acq
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from acq.stream.subscriber import Subscriber

SCAN = """
sweep = {{ frequencies = [1e9, 2e9, 3e9] }}
grid = {{ kind = "planar", distance = 1, x = [0, {side}], y = [0, {side}], step = 0.001, polarisations = [0] }}
sim = {{ aut.preset = "dipole" }}
"""


def main(samples):
    with tempfile.TemporaryDirectory() as scratch:
        scan = Path(scratch) / "scan.toml"
        scan.write_text(SCAN.format(side=(round(samples**0.5) - 1) / 1000))
        plan, marks = acq.plan(acq.load_scan(scan)), []

        def mark(taken):
            if taken % (len(plan) // 10) == 0:
                marks.append((time.process_time(), psutil.Process().memory_info().rss))

        with (
            open_session(plan, assemble(plan, "sim"), Path(scratch) / "run.h5") as session,
            Subscriber(session.publisher.endpoint),
        ):
            session.acquire(mark)
    seconds, memory = np.array(marks).T
    print(f"{len(plan)} samples; last tenth over second tenth:")
    print(f"  time per point {np.diff(seconds)[-1] / np.diff(seconds)[0]:.2f}, memory {memory[-1] / memory[1]:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
