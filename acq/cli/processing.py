"""`process`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.gain import as_gain
from processing.patterns.pattern import angle_grid
from processing.result import Result
from processing.samples import Samples
from processing.setup import Setup
from processing.solver import process

from ..errors import InputError
from ..figures.saving import PICTURE_SUFFIXES
from ..formats.gain_files import read_system
from ..formats.patterns import check_output, write_pattern
from ..inputs import is_run, load_setup, read_samples, setup_for
from ..live.report import REPORT_SUFFIX, write_report
from ..store.run import Run, load_run
from .console import note, show_json, show_result
from .progress import progress


@dataclass(frozen=True, eq=False)
class SolvedInput:
    """`warnings` are those of the input, beside the result's own."""

    result: Result
    samples: Samples
    setup: Setup
    run: Run | None
    warnings: list[str]


def solve_input(
    path: Path, setup_path: Path | None, *, method: str = "auto", transform: str = "auto", freq_hz: float | None = None
) -> SolvedInput:
    setup_path = setup_for(path, setup_path)
    setup = load_setup(setup_path) if setup_path else None
    if run := load_run(path) if is_run(path) else None:
        uses_the_band = method in ("auto", "gate", "pencil") or method.startswith("plates")
        samples, setup, warnings = run.samples(None if uses_the_band else freq_hz), setup or run.setup(), run.warnings()
    else:
        samples, warnings = read_samples(path, setup_path)
    if setup is None:
        setup = Setup()
        warnings.append("no setup was given, so the probe is taken for an ideal dipole; add --setup FILE")

    solved = []
    with progress("solving", np.ones(len(samples.freq_hz) if freq_hz is None else 1), transient=True) as advance:

        def count(entry: object) -> None:
            solved.append(entry)
            advance(len(solved))

        result = process(samples, setup, method=method, freq_hz=freq_hz, transform=transform, on_frequency=count)
    return SolvedInput(result, samples, setup, run, warnings)


def process_command(
    path: Path,
    outputs: list[Path],
    *,
    setup_path: Path | None = None,
    method: str = "auto",
    transform: str = "auto",
    freq_hz: float | None = None,
    step_deg: float = 2.0,
    gain: Path | None = None,
    as_json: bool = False,
) -> None:
    angle_grid(step_deg)
    for out in outputs:
        refuse_overwriting(path, out)
        check_output(out, (*PICTURE_SUFFIXES, REPORT_SUFFIX))
    system = read_system(gain) if gain else None
    solved = solve_input(path, setup_path, method=method, transform=transform, freq_hz=freq_hz)
    result, summary = solved.result, solved.result.summary()
    summary["warnings"] = solved.warnings + summary["warnings"]
    for out in outputs:
        if out.suffix.lower() in PICTURE_SUFFIXES:
            from ..figures.pattern import plot

            plot(result, out)
        elif out.suffix.lower() == REPORT_SUFFIX:
            write_report(out, result, solved.samples, solved.setup, path, solved.run, solved.warnings)
        else:
            pattern = result.pattern(step_deg)
            summary["warnings"] += write_pattern(as_gain(pattern, system) if system else pattern, out)
    (show_json if as_json else show_result)(summary)
    for out in outputs:
        note(f"wrote {out}")


def refuse_overwriting(source: Path, out: Path) -> None:
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f"{out} is the input, and writing to it would lose it; choose another name")
