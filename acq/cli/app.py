"""Commands and flags. Exit status: 0 success, 1 a failure while running, 2 bad input."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InstrumentError
from processing.errors import DataError

from ..errors import InputError, RunError
from .console import note

app = typer.Typer(
    help="Measure antennas in rooms that echo.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _frequency(text: str) -> float:
    from ..scanfile.units import FREQUENCY

    try:
        value: float | str = float(text)
    except ValueError:
        value = text
    try:
        freq_hz = FREQUENCY(value)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if freq_hz <= 0:
        raise typer.BadParameter("a frequency must be above zero")
    return freq_hz


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"echorange {version('echorange')}")
        raise typer.Exit


ScanPath = Annotated[Path, typer.Argument(metavar="SCAN", help="Scan file (TOML).")]
RunPath = Annotated[Path, typer.Argument(metavar="RUN.h5", help="Run file.")]
Sim = Annotated[bool, typer.Option("--sim", help="Use simulated instruments.")]
Emulate = Annotated[bool, typer.Option("--emulate", help="Use the real drivers against emulators.")]
Speed = Annotated[float | None, typer.Option(metavar="X", help="Run simulated time at X times real time.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="Loopback port of the stream; 0 picks one.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Freq = Annotated[float | None, typer.Option(parser=_frequency, metavar="F", help='One frequency, as 3e9 or "3 GHz".')]
Step = Annotated[float, typer.Option(metavar="DEG", help="Step of the pattern's grid.")]
Out = Annotated[Path, typer.Option("-o", "--output", help="File to write; its extension picks the format.")]


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def demo() -> None:
    """Scan a simulated antenna in an echoic room, leaving run and report here."""
    from .running import demo_command

    demo_command()


@app.command()
def plan(
    scan: ScanPath,
    picture: Annotated[Path | None, typer.Option("-o", "--output", help="Draw the path (.png, .svg, .pdf).")] = None,
    as_json: Json = False,
) -> None:
    """Check a scan and report its samples, duration, travel and sampling."""
    from .planning import plan_command

    plan_command(scan, picture, as_json)


@app.command()
def check(
    scan: ScanPath,
    sim: Sim = False,
    emulate: Emulate = False,
    conformance: Annotated[
        bool, typer.Option("--conformance", help="Test each driver instead. This homes and moves the axes.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Connect to every instrument, move nothing, and report all problems."""
    from ..engine.assemble import choose_mode
    from .instruments import check_command

    check_command(scan, choose_mode(sim, emulate, None), conformance, as_json)


@app.command()
def run(
    scan: ScanPath,
    out: Annotated[Path, typer.Option("-o", "--output", metavar="RUN.h5", help="Run file to create.")],
    sim: Sim = False,
    emulate: Emulate = False,
    speed: Speed = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing run file.")] = False,
    freq: Freq = None,
    port: Port = 0,
    as_json: Json = False,
) -> None:
    """Acquire a scan, solving one frequency as it goes."""
    from ..engine.assemble import choose_mode
    from .running import run_command

    mode = choose_mode(sim, emulate, speed)
    run_command(scan, out, mode, speed=speed, force=force, freq_hz=freq, port=port, as_json=as_json)


@app.command()
def resume(
    run: RunPath,
    address: Annotated[
        list[str] | None, typer.Option(metavar="NAME=ADDRESS", help="An instrument's new address; may repeat.")
    ] = None,
    speed: Speed = None,
    force: Annotated[bool, typer.Option("--force", help="Go on although the set-up seems to have changed.")] = False,
    freq: Freq = None,
    port: Port = 0,
    as_json: Json = False,
) -> None:
    """Finish an interrupted run on the instruments it began with."""
    from .running import resume_command

    resume_command(run, address or [], speed=speed, force=force, freq_hz=freq, port=port, as_json=as_json)


@app.command()
def pause(run: RunPath) -> None:
    """Make a running scan wait after its present point."""
    from .running import pause_command

    pause_command(run, True)


@app.command("continue")
def continue_(run: RunPath) -> None:
    """Let a paused scan go on."""
    from .running import pause_command

    pause_command(run, False)


@app.command()
def emulate(
    scan: ScanPath,
    speed: Annotated[float, typer.Option(metavar="X", help="Run simulated time at X times real time.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Serve a scan's instruments on loopback and pseudo-terminals."""
    from .instruments import emulate_command

    emulate_command(scan, speed, as_json)


@app.command()
def fit_arm(
    scan: ScanPath,
    touches: Annotated[Path, typer.Argument(metavar="POINTS", help="Table of known points in the room.")],
    as_json: Json = False,
) -> None:
    """Fit a robot arm's base and tool from touched points."""
    from .instruments import fit_arm_command

    fit_arm_command(scan, touches, as_json)


@app.command()
def process(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Run file or sample table.")],
    out: Annotated[
        list[Path] | None,
        typer.Option("-o", "--output", help="Pattern (.csv) or picture (.png, .svg, .pdf); may repeat."),
    ] = None,
    setup: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Setup or scan file; replaces a run's own.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, none, or an echo method such as gate.")] = "auto",
    transform: Annotated[
        str, typer.Option(metavar="NAME", help="auto, rings, least-squares, planar, cylindrical or cut.")
    ] = "auto",
    freq: Freq = None,
    step: Step = 2.0,
    as_json: Json = False,
) -> None:
    """Turn samples into a far field."""
    from .processing import process_command

    process_command(
        source,
        out or [],
        setup_path=setup,
        method=method,
        transform=transform,
        freq_hz=freq,
        step_deg=step,
        as_json=as_json,
    )


@app.command()
def calibrate(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Run or sample table of a known antenna.")],
    antenna: Annotated[Path, typer.Option(metavar="PATTERN", help="That antenna's true pattern, in the AUT frame.")],
    out: Annotated[Path, typer.Option("-o", "--output", metavar="ZONE.h5", help="Calibration to create.")],
    setup: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Setup or scan file; replaces a run's own.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Find the field in the test zone, for later scans to be corrected by."""
    from .calibrating import calibrate_command

    calibrate_command(source, antenna, out, setup, force)


@app.command("filter")
def filter_(
    scan: ScanPath,
    out: Annotated[Path, typer.Option("-o", "--output", metavar="FILTER.h5", help="Filter to create.")],
    disc: Annotated[bool, typer.Option("--disc", help="Fill a disc in the plane z = 0, not a volume.")] = False,
    noise: Annotated[float, typer.Option(metavar="DB", max=0, help="Expected noise against the RMS sample.")] = -110,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Compute a scan's plane-wave synthesis filter, for use with any antenna."""
    from .calibrating import filter_command

    filter_command(scan, out, disc, noise, force)


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Pattern or run file.")],
    out: Out,
    freq: Freq = None,
    step: Annotated[float | None, typer.Option(metavar="DEG", help="Interpolate the pattern to this step.")] = None,
) -> None:
    """Convert a pattern to a pattern, or a run to a sample table."""
    from .files import convert_command

    convert_command(source, out, freq, step)


@app.command()
def compare(
    pattern: Annotated[Path, typer.Argument(metavar="A", help="Pattern to judge.")],
    reference: Annotated[Path, typer.Argument(metavar="B", help="Reference pattern.")],
    as_json: Json = False,
) -> None:
    """Give the error level of pattern A against reference B."""
    from .files import compare_command

    compare_command(pattern, reference, as_json)


@app.command()
def truth(
    source: Annotated[Path, typer.Argument(metavar="SCAN|RUN", help="Scan file or simulated run.")],
    out: Out,
    freq: Freq = None,
    step: Step = 2.0,
    probe: Annotated[bool, typer.Option("--probe", help="The simulated probe's pattern, not the AUT's.")] = False,
) -> None:
    """Write the true far field of a simulated antenna."""
    from .files import truth_command

    truth_command(source, out, freq, step, probe)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console has no θ
    try:
        app(prog_name="echorange")
    except (InputError, DataError) as error:
        note(f"error: {error}")
        sys.exit(2)
    except (RunError, InstrumentError, OSError) as error:
        note(f"error: {error}")
        sys.exit(1)
