"""`run`, `resume`, `pause`, `continue`, `stop` and `demo`."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from processing.errors import DataError
from processing.patterns.compare import error_level
from processing.samples import nearest_frequencies
from processing.wording import counted

from ..engine.control import ask
from ..engine.resume import Progress
from ..engine.run import new_session, resumed_session
from ..engine.session import Session
from ..errors import InputError, RunError
from ..formats.patterns import read_pattern
from ..inputs import names_hdf5
from ..live.worker_process import Orders, WorkerProcess, unsolved
from ..outputs import protect_inputs
from ..planning.levels import polarisations
from ..planning.plan import Plan, plan
from ..scanfile.scan import Scan, load_scan
from ..simulation import sample_truth
from ..store.run import load_run
from ..stream.publisher import LOOPBACK, Address
from ..wording import duration
from .console import key_figures, note, show_json, show_result, show_warnings
from .progress import progress
from .watching import keep_page_up

DEMO_SCAN = Path(__file__).with_name("demo.toml")
PATTERN_SUFFIX = ".pattern.csv"
DEMO_SECONDS = 90
LAST_LOOK_S = 2.0


@dataclass(frozen=True, kw_only=True)
class Viewing:
    """How a scan is shown. `page_port` is None for no page, and 0 for any port."""

    freq_hz: float | None = None
    address: Address = LOOPBACK
    page_port: int | None = None
    as_json: bool = False
    report: bool = False

    @classmethod
    def of_flags(
        cls, freq_hz: float | None, live: bool, page_port: int, host: str, port: int, keys: Path | None, as_json: bool
    ) -> "Viewing":
        address = Address(host, port, keys)
        return cls(freq_hz=freq_hz, address=address, page_port=page_port if live else None, as_json=as_json)


def run_command(
    path: Path,
    out: Path,
    mode: str,
    viewing: Viewing,
    *,
    speed: float | None = None,
    force: bool = False,
    trace: Path | None = None,
) -> None:
    if not names_hdf5(out):
        raise InputError(f"a run is an HDF5 file; end {out} in .h5")
    protect_inputs([out, out.with_suffix(PATTERN_SUFFIX)], [], path)
    planned = plan(load_scan(path), _real=mode == "real")
    _live_frequency(planned.scan, viewing.freq_hz)
    _conduct(new_session(planned, out, mode, speed=speed, force=force, address=viewing.address, trace=trace), viewing)


def resume_command(
    path: Path, addresses: list[str], viewing: Viewing, *, speed: float | None, force: bool, again: bool
) -> None:
    if not all("=" in entry for entry in addresses):
        raise InputError("--address takes an instrument's name and its address, as in table=/dev/ttyUSB1")
    earlier = Progress.of(path, again)
    if earlier.is_complete:
        note(f"{path} is complete; there is nothing to resume")
        return
    renamed = dict(entry.split("=", 1) for entry in addresses)
    _conduct(
        resumed_session(earlier, path, addresses=renamed, speed=speed, force=force, address=viewing.address), viewing
    )


def control_command(path: Path, action: str) -> None:
    ask(path, action)
    if action == "pause":
        note(f"The scan will wait after its present point. To go on: echorange continue {path}")


def demo_command() -> None:
    names = (f"echorange-demo{f'-{n}' if n > 1 else ''}.h5" for n in count(1))
    out = next(Path(name) for name in names if not Path(name).exists())
    note("Scanning a simulated 915 MHz Yagi in a furnished office.")
    if _is_watched():
        speed = float(plan(load_scan(DEMO_SCAN)).seconds.sum()) / DEMO_SECONDS
        run_command(DEMO_SCAN, out, "sim", Viewing(page_port=0, report=True), speed=speed)
    else:
        run_command(DEMO_SCAN, out, "sim", Viewing(report=True))


def _is_watched() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def _live_frequency(scan: Scan, wanted: float | None) -> tuple[float, list[str]]:
    """With a warning if it is not the one that is wanted."""
    sweep_hz = scan.file.sweep.to_sweep().freq_hz
    (place,), notes = nearest_frequencies(sweep_hz, [sweep_hz[len(sweep_hz) // 2] if wanted is None else wanted])
    return float(sweep_hz[place]), notes


def _conduct(opening: AbstractContextManager[Session], viewing: Viewing) -> None:
    """The page outlives the session, which gives up the instruments as soon as it can."""
    with ExitStack() as afterwards:
        with opening as session:
            orders = _orders(session, viewing)
            worker = afterwards.enter_context(closing(WorkerProcess(orders, session.recorder.alert)))
            with _storing_alerts(worker):
                if viewing.page_port is not None:
                    note(f"page: {worker.wait_for('page')}")
                    afterwards.callback(time.sleep, LAST_LOOK_S)
                _acquire(session, worker)
                _conclude(session, worker, orders, viewing.as_json)
        if viewing.page_port is not None and _is_watched():
            keep_page_up()


@contextmanager
def _storing_alerts(worker: WorkerProcess) -> Iterator[None]:
    try:
        yield
    finally:
        worker.store_no_more_alerts()


def _orders(session: Session, viewing: Viewing) -> Orders:
    scan, address = session.plan.scan, viewing.address
    freq_hz, notes = _live_frequency(scan, viewing.freq_hz)
    show_warnings(notes)
    return Orders(
        endpoint=session.publisher.endpoint,
        key_file=str(address.key_file) if address.key_file else None,
        run=str(session.path),
        freq_hz=freq_hz,
        method=scan.method,
        pattern=str(session.path.with_suffix(PATTERN_SUFFIX)),
        report=str(session.path.with_suffix(".html")) if viewing.report else None,
        host=address.host,
        page_port=viewing.page_port,
    )


def _acquire(session: Session, worker: WorkerProcess) -> None:
    planned, left = session.plan, session.plan.seconds[~session.recorder.done]
    show_warnings((*planned.warnings, *session.meter.state.warnings))
    endpoint = session.publisher.endpoint
    note(f"{counted(len(left), 'sample')} to take, in about {duration(left.sum())}; stream at {endpoint}")
    with progress(
        "scanning", planned.seconds, lambda: key_figures(worker.heard.get("interim")), done=session.recorder.taken
    ) as advance:
        session.acquire(advance, note)


def _conclude(session: Session, worker: WorkerProcess, orders: Orders, as_json: bool) -> None:
    """The samples are what cannot be had again, and they are safe whatever has become of the patterns."""
    run = load_run(session.path)
    try:
        parts = worker.wait_for("final")
    except RunError as error:
        parts = [unsolved(state, error) for state in run.states or [None]]
    warnings, written = run.warnings(), [orders.run]
    for part in parts:
        written += filter(None, [part["pattern"], part.pop("report", None)])
        part["warnings"] = warnings + part["warnings"]
        if session.bench.mode != "real" and part["pattern"]:
            part["true_error_db"] = _true_error(session.plan, part.get("state"), Path(part["pattern"]))
    for event in run.events():
        if event.kind == "target":
            note(f"target met: {event.text}")
    (show_json if as_json else show_result)(({"states": parts} if run.states else parts[0]) | {"run": orders.run})
    note(f"wrote {', '.join(written)}")


def _true_error(planned: Plan, state: str | None, pattern_path: Path) -> float | None:
    pattern, scan = read_pattern(pattern_path), planned.scan
    if planned.levels_only and len(polarisations(scan)) == 1:
        return None  # the truth's level is that of both
    try:
        truth = sample_truth(scan, pattern.freq_hz, pattern.theta_deg, pattern.phi_deg, state=state)
        return error_level(pattern, truth)
    except DataError:
        return None
