"""`process`."""

from pathlib import Path

import numpy as np

from processing.patterns.pattern import angle_grid
from processing.setup import Setup
from processing.solver import process

from ..errors import InputError
from ..figures.saving import PICTURE_SUFFIXES
from ..formats.patterns import check_output, write_pattern
from ..inputs import is_run, load_samples, load_setup
from ..live.report import REPORT_SUFFIX, write_report
from ..store.run import load_run
from .console import note, show_json, show_result
from .progress import progress


def process_command(
    path: Path,
    outputs: list[Path],
    *,
    setup_path: Path | None = None,
    method: str = "auto",
    transform: str = "auto",
    freq_hz: float | None = None,
    step_deg: float = 2.0,
    as_json: bool = False,
) -> None:
    angle_grid(step_deg)
    for out in outputs:
        check_output(out, (*PICTURE_SUFFIXES, REPORT_SUFFIX))
        refuse_overwriting(path, out)
    warnings: list[str] = []
    setup = load_setup(setup_path) if setup_path else None
    if run := load_run(path) if is_run(path) else None:
        uses_the_band = method in ("auto", "gate", "pencil") or method.startswith("plates")
        samples, setup, warnings = run.samples(None if uses_the_band else freq_hz), setup or run.setup(), run.warnings()
    else:
        samples = load_samples(path)
    if setup is None:
        setup = Setup()
        warnings.append("no setup was given, so the probe is taken for an ideal dipole; add --setup FILE")

    solved = []
    with progress("solving", np.ones(len(samples.freq_hz) if freq_hz is None else 1), transient=True) as advance:

        def count(entry: object) -> None:
            solved.append(entry)
            advance(len(solved))

        result = process(samples, setup, method=method, freq_hz=freq_hz, transform=transform, on_frequency=count)

    for out in outputs:
        if out.suffix.lower() in PICTURE_SUFFIXES:
            from ..figures.pattern import plot

            plot(result, out)
        elif out.suffix.lower() == REPORT_SUFFIX:
            write_report(out, result, samples, setup, path, run, warnings)
        else:
            write_pattern(result.pattern(step_deg), out)
    summary = result.summary()
    summary["warnings"] = warnings + summary["warnings"]
    (show_json if as_json else show_result)(summary)
    for out in outputs:
        note(f"wrote {out}")


def refuse_overwriting(source: Path, out: Path) -> None:
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f"{out} is the input, and writing to it would lose it; choose another name")
