"""Running and resuming a scan from Python."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path

from ..planning.plan import Plan, plan
from ..scanfile.scan import Scan
from ..scanfile.setup import build_setup
from ..store.run import Run, load_run
from .assemble import assemble, choose_mode
from .resume import Progress
from .session import Session, open_session


def check_setup(scan: Scan) -> None:
    """Find a probe that cannot be used now, not after a night of scanning. Also attaches its pattern file."""
    setup = build_setup(scan.file, scan.document)
    freq_hz = scan.file.sweep.to_sweep().freq_hz
    setup.probe.dipoles(float(freq_hz[len(freq_hz) // 2]))


def new_session(
    planned: Plan, path: Path, mode: str, *, speed: float | None = None, force: bool = False, port: int = 0
) -> AbstractContextManager[Session]:
    check_setup(planned.scan)
    return open_session(planned, assemble(planned, mode, speed=speed), path, force=force, port=port)


def resumed_session(
    earlier: Progress,
    path: Path,
    *,
    addresses: Mapping[str, str] | None = None,
    speed: float | None = None,
    force: bool = False,
    port: int = 0,
) -> AbstractContextManager[Session]:
    mode, planned = earlier.header.mode, earlier.plan(addresses)
    choose_mode(mode == "sim", mode == "emulate", speed)
    bench = assemble(planned, mode, speed=speed, first_point=earlier.first_missing, start_s=earlier.time_s)
    return open_session(planned, bench, path, force=force, port=port, earlier=earlier)


def run(
    scan: Scan,
    path: str | PathLike[str],
    *,
    sim: bool = False,
    emulate: bool = False,
    speed: float | None = None,
    force: bool = False,
) -> Run:
    """Acquire a scan into a new run file."""
    with new_session(plan(scan), Path(path), choose_mode(sim, emulate, speed), speed=speed, force=force) as session:
        session.acquire()
    return load_run(path)


def resume(
    path: str | PathLike[str],
    *,
    addresses: Mapping[str, str] | None = None,
    speed: float | None = None,
    force: bool = False,
) -> Run:
    """Take the samples that a run still lacks, on the instruments it began with."""
    earlier = Progress.of(Path(path))
    if not earlier.done.all():
        with resumed_session(earlier, Path(path), addresses=addresses, speed=speed, force=force) as session:
            session.acquire()
    return load_run(path)
