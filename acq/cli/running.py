"""`run` and `demo`."""

from contextlib import closing
from itertools import count
from pathlib import Path

from processing.errors import DataError
from processing.patterns.compare import error_level
from processing.samples import frequency_index

from ..engine.assemble import assemble
from ..engine.run import check_setup
from ..engine.session import Session, open_session
from ..errors import InputError, RunError
from ..formats.patterns import read_pattern
from ..inputs import RUN_SUFFIXES, is_run
from ..planning.plan import plan
from ..scanfile.scan import Scan, load_scan
from ..simulation import sample_truth
from ..stream.solver_process import SolverProcess
from .console import duration, note, peak_direction, show_json, show_result, show_warnings
from .processing import process_command
from .progress import progress

DEMO_SCAN = Path(__file__).with_name("demo.toml")
PATTERN_STEP_DEG = 2.0


def run_command(
    path: Path,
    out: Path,
    *,
    sim: bool,
    speed: float | None,
    force: bool,
    freq_hz: float | None,
    port: int,
    as_json: bool,
) -> None:
    scan = load_scan(path)
    planned = plan(scan)
    if not is_run(out):
        raise InputError(f"a run is an HDF5 file; end {out} in {RUN_SUFFIXES[0]}")
    sweep_hz = scan.file.sweep.to_sweep().freq_hz
    freq_hz = float(sweep_hz[len(sweep_hz) // 2 if freq_hz is None else frequency_index(sweep_hz, freq_hz)])
    check_setup(scan)
    bench = assemble(planned, sim=sim, speed=speed)
    with open_session(planned, bench, out, force=force, port=port) as session:
        show_warnings(planned.warnings)
        note(f"{len(planned)} samples, about {duration(planned.seconds.sum())}; stream at {session.endpoint}")
        _acquire_and_solve(session, out, freq_hz, scan if sim else None, as_json)


def _acquire_and_solve(session: Session, out: Path, freq_hz: float, simulated: Scan | None, as_json: bool) -> None:
    pattern_path = out.with_suffix(".pattern.csv")
    with closing(SolverProcess(session.endpoint, freq_hz, PATTERN_STEP_DEG, pattern_path)) as solver:
        with progress("scanning", session.plan.seconds, lambda: _live_figures(solver)) as advance:
            session.acquire(advance)
        try:
            summary = solver.wait()
        except RunError as error:
            # The samples are what cannot be had again, and they are safe.
            summary = {"method": None, "warnings": [f"no pattern: {error}"], "frequencies": []}
    summary |= {"run": str(out), "pattern": str(pattern_path) if summary["frequencies"] else None}
    if simulated and summary["pattern"] and summary["frequencies"][0]["valid_fraction"]:
        summary["true_error_db"] = _true_error(simulated, pattern_path)
    if as_json:
        show_json(summary)
    elif summary["pattern"]:
        show_result(summary)
        if summary.get("true_error_db") is not None:
            print(f"error level against the simulator's truth: {summary['true_error_db']:.1f} dB", flush=True)
    else:
        show_warnings(summary["warnings"])
    note(f"wrote {out}" + (f" and {pattern_path}" if summary["pattern"] else ""))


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
    run_command(DEMO_SCAN, out, sim=True, speed=None, force=False, freq_hz=None, port=0, as_json=False)
    process_command(out, [out.with_suffix(".png")], quiet=True)
