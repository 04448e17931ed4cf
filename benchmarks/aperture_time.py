"""How long `echorange aperture` takes over a 16 by 16 array, from a sample table, start-up included.

python -m benchmarks.aperture_time
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from acq.formats.sample_table import write_sample_table

from .arrays import WAVELENGTH, Case, measured

if __name__ == "__main__":
    for geometry in ("plane", "sphere"):
        samples, setup, _ = measured(Case(geometry, probe="huygens"), 1000)
        with tempfile.TemporaryDirectory() as folder:
            table, toml = Path(folder, "samples.csv"), Path(folder, "setup.toml")
            write_sample_table(samples, table)
            toml.write_text(
                f"[aut]\nradius = {setup.aut_radius}\n"
                f"elements = {{ count = [16, 16], spacing = {[0.55 * WAVELENGTH] * 2} }}\n"
                '[probe]\nmodel = "huygens"\n'
            )
            for command in ("process", "aperture", "aperture -o array.png"):
                began, before = time.perf_counter(), os.times()
                words = [sys.executable, "-m", "acq", *command.split(), table, "--setup", toml, "--json"]
                subprocess.run(words, check=True, capture_output=True, cwd=folder)
                busy = sum(os.times()[2:4]) - sum(before[2:4])
                seconds = time.perf_counter() - began
                print(f"{geometry}, {len(samples)} samples, {command}: {seconds:.1f} s, CPU {busy:.1f} s", flush=True)
