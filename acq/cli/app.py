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
Port = Annotated[int, typer.Option(min=0, max=65535, help="Port of the stream; 0 picks one.")]
Live = Annotated[bool, typer.Option("--live", help="Serve the live page.")]
PagePort = Annotated[int, typer.Option(min=0, max=65535, help="Port of the page; 0 picks one.")]
Host = Annotated[str, typer.Option(metavar="ADDRESS", help="This machine's address to serve on.")]
KeyFile = Annotated[Path | None, typer.Option("--keys", metavar="FILE", help="Keys, for a stream between machines.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="auto, none, or an echo method such as gate.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Freq = Annotated[float | None, typer.Option(parser=_frequency, metavar="F", help='One frequency, as 3e9 or "3 GHz".')]
Freqs = Annotated[
    list[float] | None,
    typer.Option(
        "--freq", parser=_frequency, metavar="F", help="Picks a frequency, or names one that a file lacks; may repeat."
    ),
]
SetupPath = Annotated[Path | None, typer.Option(metavar="FILE", help="Setup or scan file; replaces a run's own.")]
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
    live: Live = False,
    page_port: PagePort = 0,
    host: Host = "127.0.0.1",
    port: Port = 0,
    keys: KeyFile = None,
    as_json: Json = False,
) -> None:
    """Acquire a scan, solving one frequency as it goes."""
    from ..engine.assemble import choose_mode
    from ..stream.publisher import Address
    from .running import Viewing, run_command

    viewing = Viewing(
        freq_hz=freq, address=Address(host, port, keys), page_port=page_port if live else None, as_json=as_json
    )
    run_command(scan, out, choose_mode(sim, emulate, speed), viewing, speed=speed, force=force)


@app.command()
def resume(
    run: RunPath,
    address: Annotated[
        list[str] | None, typer.Option(metavar="NAME=ADDRESS", help="An instrument's new address; may repeat.")
    ] = None,
    speed: Speed = None,
    force: Annotated[bool, typer.Option("--force", help="Go on although the set-up seems to have changed.")] = False,
    again: Annotated[bool, typer.Option("--again", help="Also measure the points taken under an alert.")] = False,
    freq: Freq = None,
    live: Live = False,
    page_port: PagePort = 0,
    host: Host = "127.0.0.1",
    port: Port = 0,
    keys: KeyFile = None,
    as_json: Json = False,
) -> None:
    """Finish an interrupted run on the instruments it began with."""
    from ..stream.publisher import Address
    from .running import Viewing, resume_command

    viewing = Viewing(
        freq_hz=freq, address=Address(host, port, keys), page_port=page_port if live else None, as_json=as_json
    )
    resume_command(run, address or [], viewing, speed=speed, force=force, again=again)


@app.command()
def pause(run: RunPath) -> None:
    """Make a running scan wait after its present point."""
    from .running import control_command

    control_command(run, "pause")


@app.command("continue")
def continue_(run: RunPath) -> None:
    """Let a paused scan go on."""
    from .running import control_command

    control_command(run, "continue")


@app.command()
def stop(run: RunPath) -> None:
    """End a running scan after its present point; it can be resumed."""
    from .running import control_command

    control_command(run, "stop")


@app.command()
def watch(
    source: Annotated[str, typer.Argument(metavar="ENDPOINT|RUN.h5", help="A scan's stream, or a run file.")],
    freq: Freq = None,
    method: Method = "auto",
    speed: Annotated[float | None, typer.Option(metavar="X", help="Replay at X times real time.")] = None,
    no_page: Annotated[bool, typer.Option("--no-page", help="Only print figures and alerts.")] = False,
    page_port: PagePort = 0,
    host: Host = "127.0.0.1",
    keys: KeyFile = None,
) -> None:
    """Follow a running scan, or replay a finished one, in the live page."""
    from .watching import watch_command

    port = None if no_page else page_port
    watch_command(source, freq_hz=freq, method=method, speed=speed, host=host, page_port=port, key_file=keys)


@app.command("keys")
def keys_(file: Annotated[Path, typer.Argument(metavar="FILE", help="Key file to create.")]) -> None:
    """Make the keys that let another machine watch a scan."""
    from .watching import keys_command

    keys_command(file)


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
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Run, table, array file or Touchstone folder.")],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "-o",
            "--output",
            help="Pattern (.csv, .cut, .sph, …), report (.html) or picture (.png, .svg, .pdf); may repeat.",
        ),
    ] = None,
    setup: SetupPath = None,
    method: Method = "auto",
    transform: Annotated[
        str, typer.Option(metavar="NAME", help="auto, spherical, rings, least-squares, planar, cylindrical or cut.")
    ] = "auto",
    freq: Freq = None,
    step: Step = 2.0,
    gain: Annotated[Path | None, typer.Option(metavar="FILE", help="Gain calibration to scale patterns by.")] = None,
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
        gain=gain,
        as_json=as_json,
    )


@app.command()
def calibrate(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Run or sample table of a known antenna.")],
    antenna: Annotated[Path, typer.Option(metavar="PATTERN", help="That antenna's true pattern, in the AUT frame.")],
    out: Annotated[Path, typer.Option("-o", "--output", metavar="ZONE.h5", help="Calibration to create.")],
    setup: SetupPath = None,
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
def gain(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Samples of the AUT.")],
    calibration: Annotated[Path, typer.Option(metavar="FILE", help="From gain-calibration.")],
    match: Annotated[str | None, typer.Option(metavar="FILE|S11", help="The AUT's reflection.")] = None,
    out: Annotated[Path | None, typer.Option("-o", "--output", help="Table to write (.csv).")] = None,
    setup: SetupPath = None,
    method: Method = "auto",
    freq: Freq = None,
    as_json: Json = False,
) -> None:
    """Give gain, realised gain and efficiency over frequency."""
    from .gain import gain_command

    gain_command(source, calibration, match, out, setup=setup, method=method, freq_hz=freq, as_json=as_json)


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
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Find what turns this range's samples into gain."""
    from .gain import gain_calibration_command

    flags = {"known": known, "match": match, "cable": cable, "distance": distance}
    given = {name: value for name, value in flags.items() if value is not None}
    gain_calibration_command(method, inputs or [], out, given, setup, force)


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Pattern or samples.")],
    out: Out,
    freq: Freqs = None,
    step: Annotated[float | None, typer.Option(metavar="DEG", help="Interpolate the pattern to this step.")] = None,
    components: Annotated[str, typer.Option(metavar="NAME", help="theta-phi, ludwig3 or circular.")] = "theta-phi",
    setup: SetupPath = None,
) -> None:
    """Convert a pattern to a pattern, or samples to a table or a Touchstone folder."""
    from .files import convert_command

    convert_command(source, out, freq or [], step, components, setup)


@app.command()
def compare(
    pattern: Annotated[Path, typer.Argument(metavar="A", help="Pattern to judge.")],
    reference: Annotated[Path, typer.Argument(metavar="B", help="Reference pattern.")],
    freq: Freqs = None,
    as_json: Json = False,
) -> None:
    """Give the error level of pattern A against reference B."""
    from .files import compare_command

    compare_command(pattern, reference, freq or [], as_json)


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
