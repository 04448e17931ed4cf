"""Running and resuming a scan from Python."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path

import numpy as np

from processing.poses import Poses
from processing.samples import Samples
from processing.setup import Setup

from ..errors import InputError
from ..planning.plan import Plan, plan
from ..scanfile.scan import Scan
from ..scanfile.setup import build_setup
from ..store.run import Run, load_run
from ..stream.publisher import LOOPBACK, Address
from .assemble import assemble, choose_mode
from .resume import Progress
from .session import Session, open_session
from .trace import record


def check_setup(planned: Plan) -> None:
    """Find a probe or calibration that cannot be used now, not after a night of scanning. Attaches their files."""
    scan = planned.scan
    setup = build_setup(scan.file, scan.document)
    if scan.grid.kind == "plates" and not setup.plates:
        raise scan.document.error(
            ("room", "plates"), "missing; put up the plates that `plan` proposes, and enter them here"
        )
    if setup.zone or setup.synthesis:
        _check_calibration(planned, setup)
    freq_hz = scan.file.sweep.to_sweep().freq_hz
    setup.probe.dipoles(float(freq_hz[len(freq_hz) // 2]))


def _check_calibration(planned: Plan, setup: Setup) -> None:
    from processing.jobs import accumulator

    rows = np.unique(np.linspace(0, len(planned) - 1, 50).astype(int))
    probe, aut = (
        Poses(pose[:, :3, 3], pose[:, :3, :3])
        for pose in planned.rig.poses(planned.values[rows], planned.channel[rows])
    )
    freq_hz = planned.scan.file.sweep.to_sweep().freq_hz
    for one_hz in freq_hz:
        solver = accumulator(setup, "auto", float(one_hz))
    assert solver is not None
    solver.add(Samples(freq_hz[-1:], np.ones((len(rows), 1)), probe, aut, channel=planned.channel[rows]), 0)


def new_session(
    planned: Plan,
    path: Path,
    mode: str,
    *,
    speed: float | None = None,
    force: bool = False,
    address: Address = LOOPBACK,
    trace: Path | None = None,
) -> AbstractContextManager[Session]:
    check_setup(planned)
    if trace and trace.resolve() == path.resolve():
        raise InputError(f"the run and --trace are both called {path}; give each its own name")
    return open_session(
        planned, record(assemble(planned, mode, speed=speed), planned, "run", trace), path, force=force, address=address
    )


def resumed_session(
    earlier: Progress,
    path: Path,
    *,
    addresses: Mapping[str, str] | None = None,
    speed: float | None = None,
    force: bool = False,
    address: Address = LOOPBACK,
) -> AbstractContextManager[Session]:
    mode, planned = earlier.header.mode, earlier.plan(addresses)
    choose_mode(mode == "sim", mode == "emulate", speed)
    bench = assemble(planned, mode, speed=speed, first_point=earlier.first_missing, start_s=earlier.time_s)
    return open_session(planned, bench, path, force=force, address=address, earlier=earlier)


def run(
    scan: Scan,
    path: str | PathLike[str],
    *,
    sim: bool = False,
    emulate: bool = False,
    speed: float | None = None,
    force: bool = False,
) -> Run:
    """Acquire a scan into a new run file, as `echorange run` does, but solve nothing on the way.

    Args:
        scan: from `load_scan`.
        path: the run file to create, an .h5.
        sim: use simulated instruments.
        emulate: use the real drivers against emulators.
        speed: simulated time runs at so many times real time; by default nothing waits.
        force: replace an existing file, and trust a table that restarted to be at zero.

    >>> er.run(scan, "again.h5", sim=True)
    <Run again.h5 at 3 GHz>
    """
    mode = choose_mode(sim, emulate, speed)
    with new_session(plan(scan, _real=mode == "real"), Path(path), mode, speed=speed, force=force) as session:
        session.acquire()
    return load_run(path)


def resume(
    path: str | PathLike[str],
    *,
    addresses: Mapping[str, str] | None = None,
    speed: float | None = None,
    force: bool = False,
    again: bool = False,
) -> Run:
    """Take the samples that a run still lacks, on the instruments that it began with. A whole run is left as it is.

    Args:
        path: the run file.
        addresses: the new address of any instrument, by its name.
        speed: simulated time runs at so many times real time.
        force: go on although the set-up seems to have changed.
        again: also measure the points that were taken under an alert.

    >>> er.resume("horn.h5").warnings()
    []
    """
    earlier = Progress.of(Path(path), again)
    if not earlier.is_complete:
        with resumed_session(earlier, Path(path), addresses=addresses, speed=speed, force=force) as session:
            session.acquire()
    return load_run(path)
