"""The commands that work on samples and patterns."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import (
    Freqs,
    Json,
    Method,
    Out,
    ScanPath,
    SetupPath,
    State,
    Step,
)

app = typer.Typer()
LIMITS_NOT_MET = 3
Gain = Annotated[Path | None, typer.Option(metavar="FILE", help="Gain calibration, for levels in dBi.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help="Cores to use; by default, all.")]


@app.command()
def process(
    sources: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="Runs, tables, array files, folders or patterns.")
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "-o",
            "--output",
            help="Pattern (.csv, .cut, .sph, …), metrics (.xlsx), report (.html) or picture (.png, .svg, .pdf); "
            "may repeat. {name} stands for the input's name, and {state} for the state's.",
        ),
    ] = None,
    setup: SetupPath = None,
    method: Method = "auto",
    transform: Annotated[
        str, typer.Option(metavar="NAME", help="auto, spherical, rings, least-squares, planar, cylindrical or cut.")
    ] = "auto",
    freq: Freqs = None,
    state: State = None,
    step: Step = None,
    gain: Gain = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Dask scheduler to send the work to.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Turn samples into a far field, and give its figures."""
    from ...batch.spreading import Request
    from ..processing import process_command
    from ..solving import Workers

    request = Request(
        setup_path=setup,
        method=method,
        transform=transform,
        freq_hz=freq or [],
        step_deg="beam" if step is None else step,
    )
    workers = Workers(jobs, scheduler)
    if not process_command(sources, out or [], request, workers, state=state, gain=gain, as_json=as_json):
        raise typer.Exit(LIMITS_NOT_MET)


@app.command()
def metrics(
    sources: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Runs, other samples, or patterns.")],
    out: Annotated[
        list[Path] | None,
        typer.Option("-o", "--output", help="Table (.csv, .xlsx) of every input, state and frequency; may repeat."),
    ] = None,
    setup: SetupPath = None,
    method: Method = "auto",
    freq: Freqs = None,
    state: State = None,
    gain: Gain = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """List the figures of runs or patterns, and judge them by the setup's limits."""
    from ...batch.spreading import Request
    from ..processing import process_command
    from ..solving import Workers

    request, workers = Request(setup_path=setup, method=method, freq_hz=freq or []), Workers(jobs)
    if not process_command(
        sources, out or [], request, workers, state=state, gain=gain, as_json=as_json, is_metrics=True
    ):
        raise typer.Exit(LIMITS_NOT_MET)


@app.command()
def calibrate(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Run or sample table of one antenna.")],
    out: Annotated[Path, typer.Option("-o", "--output", metavar="ZONE.h5", help="Calibration to create.")],
    antenna: Annotated[
        Path | None,
        typer.Option(metavar="PATTERN", help="Its true pattern, in the AUT frame. Not needed with several mountings."),
    ] = None,
    setup: SetupPath = None,
    state: State = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Find the field in the test zone, for later scans to be corrected by."""
    from ..calibrating import calibrate_command

    calibrate_command(source, antenna, out, setup, state, force)


@app.command("filter")
def filter_(
    scan: ScanPath,
    out: Annotated[Path, typer.Option("-o", "--output", metavar="FILTER.h5", help="Filter to create.")],
    disc: Annotated[bool, typer.Option("--disc", help="Fill a disc in the plane z = 0, not a volume.")] = False,
    noise: Annotated[float, typer.Option(metavar="DB", max=0, help="Expected noise against the RMS sample.")] = -110,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Compute a scan's plane-wave synthesis filter, for use with any antenna."""
    from ..calibrating import filter_command

    filter_command(scan, out, disc, noise, force)


@app.command()
def gain(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Samples of the AUT.")],
    calibration: Annotated[Path, typer.Option(metavar="FILE", help="From gain-calibration.")],
    match: Annotated[str | None, typer.Option(metavar="FILE|S11", help="The AUT's reflection.")] = None,
    out: Annotated[Path | None, typer.Option("-o", "--output", help="Table to write (.csv, .xlsx).")] = None,
    setup: SetupPath = None,
    method: Method = "auto",
    freq: Freqs = None,
    state: State = None,
    as_json: Json = False,
) -> None:
    """Give gain, realised gain and efficiency over frequency."""
    from ..gain import gain_command

    gain_command(
        source, calibration, match, out, setup=setup, method=method, freq_hz=freq or [], state=state, as_json=as_json
    )


@app.command()
def gain_calibration(
    method: Annotated[str, typer.Argument(help="comparison, direct or three-antenna.")],
    out: Annotated[Path, typer.Option("-o", "--output", help="Calibration to create (.csv).")],
    inputs: Annotated[list[Path] | None, typer.Argument(help="The standard's scan, or the pairs AB, AC, BC.")] = None,
    known: Annotated[str | None, typer.Option(metavar="TABLE", help="Gain of the standard or the probe.")] = None,
    match: Annotated[str | None, typer.Option(metavar="FILE|S11", help="That antenna's reflection.")] = None,
    cable: Annotated[str | None, typer.Option(metavar="DB|FILE", help="Loss of the cables, or their S21.")] = None,
    distance: Annotated[str | None, typer.Option(metavar="R", help="Between the antennas of a sweep.")] = None,
    setup: SetupPath = None,
    state: State = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Find what turns this range's samples into gain."""
    from ..gain import gain_calibration_command

    flags = {"known": known, "match": match, "cable": cable, "distance": distance}
    given = {name: value for name, value in flags.items() if value is not None}
    gain_calibration_command(method, inputs or [], out, given, setup, state, force)


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Pattern or samples.")],
    out: Out,
    freq: Freqs = None,
    step: Annotated[float | None, typer.Option(metavar="DEG", help="Interpolate the pattern to this step.")] = None,
    components: Annotated[str, typer.Option(metavar="NAME", help="theta-phi, ludwig3 or circular.")] = "theta-phi",
    setup: SetupPath = None,
    state: State = None,
) -> None:
    """Convert a far field to a pattern file, or samples to a table or a Touchstone folder."""
    from ..files import convert_command

    convert_command(source, out, freq or [], step, components, setup, state)


@app.command()
def compare(
    pattern: Annotated[Path, typer.Argument(metavar="A", help="Pattern, or table of a far field, to judge.")],
    reference: Annotated[Path, typer.Argument(metavar="B", help="Reference pattern.")],
    freq: Freqs = None,
    fit: Annotated[bool, typer.Option("--fit", help="First turn and move B to fit A.")] = False,
    setup: SetupPath = None,
    as_json: Json = False,
) -> None:
    """Give the error level of pattern A against reference B, and their envelope correlation."""
    from ..comparing import compare_command

    compare_command(pattern, reference, freq or [], fit, as_json, setup)


@app.command()
def truth(
    source: Annotated[Path, typer.Argument(metavar="SCAN|RUN", help="Scan file or simulated run.")],
    out: Out,
    freq: Freqs = None,
    step: Step = None,
    probe: Annotated[bool, typer.Option("--probe", help="The simulated probe's pattern, not the AUT's.")] = False,
    state: State = None,
) -> None:
    """Write the true far field of a simulated antenna."""
    from ..files import truth_command

    truth_command(source, out, freq or [], step, probe, state)
