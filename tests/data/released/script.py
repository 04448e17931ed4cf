"""A user's script for release 0.1.0, run among the files that it made. Do not bring it up to date."""

import json
from pathlib import Path

import acq
import processing
from drivers import Segment, Sweep
from processing import HuygensProbe, IncrementalSolver, Samples, Setup, error_level

scan = acq.load_scan("scan.toml")
run, then = acq.load_run("run.h5"), acq.read_pattern("pattern.h5")
samples = run.samples(3e9, correct_drift=False)
result = processing.process(samples, run.setup(), freq_hz=3e9)
acq.write_pattern(result.pattern(step_deg=30), "new.cut")
acq.plot(result, "new.png", freq_hz=3e9)

solver = IncrementalSolver(Setup(aut_radius=0.02, probe=HuygensProbe()), method="none")
solver.update(Samples(samples.freq_hz, samples.values, samples.probe, samples.aut))
patterns = {
    "run": result.pattern(30),
    "own arrays": solver.result().pattern(30),
    "written": acq.read_pattern("new.cut", freq_hz=3e9),
    "table": acq.read_pattern("pattern.csv"),
    "truth": acq.true_pattern(scan, freq_hz=3e9, step_deg=30),
}
for name, other in (("new run", acq.run(scan, "new.h5", sim=True)), ("resumed", acq.resume("stopped.h5"))):
    patterns[name] = processing.process(other.samples(), other.setup()).pattern(30)
for name in ("zone", "filter"):
    Path("setup.toml").write_text(f'{Path("scan.toml").read_text()}calibration = {{ {name} = "{name}.h5" }}\n')
    patterns[name] = processing.process(acq.load_samples("run.h5"), acq.load_setup("setup.toml")).pattern(30)

found = {
    "samples": [len(acq.plan(scan)), len(samples), len(acq.load_run("stopped.h5").samples())],
    "sweep": Sweep(segments=(Segment(3e9, 3e9, 1),)).freq_hz.tolist() + run.freq_hz.tolist(),
    "directivity_dbi": result.at(3e9).metrics.directivity_dbi,
    "peak_field": float(result.pattern(30).magnitude.max()),
    "error_db": {name: error_level(pattern, then) for name, pattern in patterns.items()},
}
Path("found.json").write_text(json.dumps(found, indent=1) + "\n")
