"""`run`, `resume`, `pause`, `continue` and `demo`."""

from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

from processing.errors import DataError
from processing.patterns.compare import error_level
from processing.samples import frequency_index
from processing.solver import process

from ..engine.control import pause_file
from ..engine.resume import Progress
from ..engine.run import new_session, resumed_session
from ..engine.session import Session
from ..errors import InputError, RunError
from ..formats.patterns import read_pattern, write_pattern
from ..inputs import RUN_SUFFIXES, is_run
from ..planning.plan import plan
from ..scanfile.scan import Scan, load_scan
from ..simulation import sample_truth
from ..store.run import load_run
from ..store.writer import is_claimed
from ..stream.solver_process import SolverProcess
from .console import duration, note, peak_direction, show_json, show_result, show_warnings
from .processing import process_command
from .progress import progress

DEMO_SCAN = Path(__file__).with_name("demo.toml")
PATTERN_STEP_DEG = 2.0


def run_command(
    path: Path,
    out: Path,
    mode: str,
    *,
    speed: float | None = None,
    force: bool = False,
    freq_hz: float | None = None,
    port: int = 0,
    as_json: bool = False,
) -> None:
    planned = plan(load_scan(path))
    if not is_run(out):
        raise InputError(f"a run is an HDF5 file; end {out} in {RUN_SUFFIXES[0]}")
    freq_hz = _live_frequency(planned.scan, freq_hz)
    with new_session(planned, out, mode, speed=speed, force=force, port=port) as session:
        _acquire_and_solve(session, freq_hz, as_json)


def resume_command(
    path: Path,
    addresses: list[str],
    *,
    speed: float | None,
    force: bool,
    freq_hz: float | None,
    port: int,
    as_json: bool,
) -> None:
    if not all("=" in entry for entry in addresses):
        raise InputError("--address takes an instrument's name and its address, as in table=/dev/ttyUSB1")
    earlier = Progress.of(path)
    if earlier.done.all():
        note(f"{path} is complete; there is nothing to resume")
        return
    renamed = dict(entry.split("=", 1) for entry in addresses)
    with resumed_session(earlier, path, addresses=renamed, speed=speed, force=force, port=port) as session:
        _acquire_and_solve(session, _live_frequency(session.plan.scan, freq_hz), as_json)


def pause_command(path: Path, pause: bool) -> None:
    if not is_claimed(path):
        raise InputError(f"no scan is writing {path}; to go on with one that has ended, use `echorange resume`")
    if pause:
        pause_file(path).touch()
        note(f"The scan will wait after its present point. To go on: echorange continue {path}")
    else:
        pause_file(path).unlink(missing_ok=True)


def _live_frequency(scan: Scan, wanted: float | None) -> float:
    sweep_hz = scan.file.sweep.to_sweep().freq_hz
    return float(sweep_hz[len(sweep_hz) // 2 if wanted is None else frequency_index(sweep_hz, wanted)])


def _acquire_and_solve(session: Session, freq_hz: float, as_json: bool) -> None:
    planned, out, endpoint = session.plan, session.path, session.publisher.endpoint
    pattern_path, left = out.with_suffix(".pattern.csv"), planned.seconds[~session.recorder.done]
    method = planned.scan.file.echoes.method if planned.scan.file.echoes else "auto"
    show_warnings((*planned.warnings, *session.meter.state.warnings))
    note(f"{len(left)} samples to take, in about {duration(left.sum())}; stream at {endpoint}")
    with closing(SolverProcess(endpoint, freq_hz, method, PATTERN_STEP_DEG, pattern_path)) as solver:
        with progress(
            "scanning", planned.seconds, lambda: _live_figures(solver), done=session.recorder.taken
        ) as advance:
            session.acquire(advance, note)
        try:
            # Drift is known only afterwards, so what was streamed is not the last word.
            summary = (
                _solve_again(out, freq_hz, method, pattern_path, solver) if planned.scan.file.drift else solver.wait()
            )
        except (RunError, DataError) as error:
            # The samples are what cannot be had again, and they are safe.
            summary = {"method": None, "warnings": [f"no pattern: {error}"], "frequencies": []}
    summary["warnings"] = load_run(out).warnings() + summary["warnings"]
    summary |= {"run": str(out), "pattern": str(pattern_path) if summary["frequencies"] else None}
    if session.bench.mode != "real" and summary["pattern"]:
        summary["true_error_db"] = _true_error(planned.scan, pattern_path)
    if as_json:
        show_json(summary)
    elif summary["pattern"]:
        show_result(summary)
        if summary.get("true_error_db") is not None:
            print(f"error level against the simulator's truth: {summary['true_error_db']:.1f} dB", flush=True)
    else:
        show_warnings(summary["warnings"])
    note(f"wrote {out}" + (f" and {pattern_path}" if summary["pattern"] else ""))


def _solve_again(path: Path, freq_hz: float, method: str, pattern_path: Path, solver: SolverProcess) -> dict[str, Any]:
    solver.close()
    run = load_run(path)
    result = process(run.samples(), run.setup(), method=method, freq_hz=freq_hz)
    write_pattern(result.pattern(PATTERN_STEP_DEG), pattern_path)
    return result.summary()


def _true_error(scan: Scan, pattern_path: Path) -> float | None:
    pattern = read_pattern(pattern_path)
    try:
        return error_level(pattern, sample_truth(scan, pattern.freq_hz, pattern.theta_deg, pattern.phi_deg))
    except DataError:
        return None


def _live_figures(solver: SolverProcess) -> str:
    entry = solver.latest.get("frequencies", [{}])[0]
    if entry.get("peak_theta_deg") is None:
        return ""
    return f"; {entry['valid_fraction']:.0%} valid, peak {peak_direction(entry)}"


def demo_command() -> None:
    names = (f"echorange-demo{f'-{n}' if n > 1 else ''}.h5" for n in count(1))
    out = next(Path(name) for name in names if not Path(name).exists())
    note("Scanning a simulated 3 GHz horn in a room with three echoes.")
    run_command(DEMO_SCAN, out, "sim")
    process_command(out, [out.with_suffix(".png")], quiet=True)
