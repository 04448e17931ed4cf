"""Running a scan from Python."""

from os import PathLike
from pathlib import Path

from ..planning.plan import plan
from ..scanfile.scan import Scan
from ..scanfile.setup import build_setup
from ..store.run import Run, load_run
from .assemble import assemble
from .session import open_session


def check_setup(scan: Scan) -> None:
    """Find a probe that cannot be used now, not after a night of scanning. Also attaches its pattern file."""
    setup = build_setup(scan.file, scan.document)
    freq_hz = scan.file.sweep.to_sweep().freq_hz
    setup.probe.dipoles(float(freq_hz[len(freq_hz) // 2]))


def run(
    scan: Scan,
    path: str | PathLike[str],
    *,
    sim: bool = False,
    speed: float | None = None,
    force: bool = False,
) -> Run:
    """Acquire a scan into a new run file."""
    planned = plan(scan)
    check_setup(scan)
    with open_session(planned, assemble(planned, sim=sim, speed=speed), Path(path), force=force) as session:
        session.acquire()
    return load_run(path)
