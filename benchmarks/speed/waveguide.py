"""A simulated scan with a waveguide probe, against the same with a Huygens source."""

import tempfile
from functools import partial
from pathlib import Path

import acq
from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from tests.helpers import SCANS

from .measuring import side_by_side, within


def scan_with(name, model):
    lines = (SCANS / name).read_text(encoding="utf-8").splitlines()
    kept = [line for line in lines if not line.startswith(("model =", "waveguide ="))]
    return parse_scan(Document(name, "\n".join(kept).replace("[probe]", f'[probe]\nmodel = "{model}"'), SCANS))


def rows():
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("planar.toml", "office.toml"):
            scans = (scan_with(name, model) for model in ("oewg", "huygens"))
            runs = (partial(acq.run, scan, Path(scratch, "run.h5"), sim=True, force=True) for scan in scans)
            (ours_s, _), (ideal_s, _) = side_by_side(*runs)
            yield within(f"simulated `scans/{name}` with an `oewg` probe", ours_s, "`huygens`", ideal_s, most=3)
