"""Measure antennas in rooms that echo: plan a scan, run it, and turn its samples into a far field.

Lengths are in metres, frequencies in hertz and angles in degrees. A string may give its own unit, as in "160 mm".
The example of every name goes on from this one:

>>> from pathlib import Path
>>> import numpy as np
>>> import echorange as er
>>> _ = Path("scan.toml").write_text('''
... aut = { radius = "30 mm" }
... probe = { model = "huygens" }
... sweep = { frequencies = ["3 GHz"] }
... grid = { kind = "spherical", distance = "0.4 m", step = "20 deg", both_sides = true }
... sim = { aut = { preset = "huygens" } }
... ''')
>>> _ = Path("range.csv").write_text("freq_hz,system_gain_db\\n2e9,38\\n4e9,38\\n")  # a gain calibration
>>> scan = er.load_scan("scan.toml")
>>> run = er.run(scan, "horn.h5", sim=True)
>>> result = er.process(run.samples(), run.setup())
>>> round(result.at("3 GHz").metrics.directivity_dbi, 1)
4.8
"""

import ast
import importlib
from pathlib import Path

from . import _folders

# The stub is the one list of exports. lazy_loader cannot read it, since it follows only relative imports.
_MODULE_OF = {
    alias.name: line.module
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _folders.claim()
    globals()[name] = getattr(importlib.import_module(_MODULE_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
