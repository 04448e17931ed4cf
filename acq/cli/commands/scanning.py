"""The commands that plan, take and watch scans."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import (
    Emulate,
    Freq,
    Host,
    Json,
    KeyFile,
    Live,
    Method,
    PagePort,
    Port,
    RunPath,
    ScanPath,
    Sim,
    Speed,
    Trace,
    first_of,
)

app = typer.Typer()


@app.command()
def demo() -> None:
    """Scan a simulated antenna in an echoic room, leaving run and report here."""
    from ..running import demo_command

    demo_command()


@app.command()
def init(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help="Such as turntable or spherical.")] = None,
    out: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Scan file to create; by default KIND.toml.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
) -> None:
    """Write a commented scan file to start from, or list the kinds."""
    from ..starting import init_command

    init_command(kind, out, force)


@app.command()
def plan(
    scan: ScanPath,
    picture: Annotated[Path | None, typer.Option("-o", "--output", help="Draw the path (.png, .svg, .pdf).")] = None,
    room: Annotated[
        str | None, typer.Option(metavar="KIND", help="Forecast the error in a chamber, semi, hall or office.")
    ] = None,
    antenna: Annotated[
        Path | None, typer.Option(metavar="PATTERN", help="Judge the scan as a calibration with this known antenna.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check a scan and report its samples, duration, travel and sampling."""
    from ..planning import plan_command

    plan_command(scan, picture, room, antenna, as_json)


@app.command()
def check(
    scan: ScanPath,
    sim: Sim = False,
    emulate: Emulate = False,
    conformance: Annotated[
        bool, typer.Option("--conformance", help="Test each driver instead. This homes and moves the axes.")
    ] = False,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Connect to every instrument, move nothing, and report all problems."""
    from ...engine.assemble import choose_mode
    from ..instruments import check_command

    check_command(scan, choose_mode(sim, emulate, None), conformance, as_json, trace)


@app.command()
def run(
    scan: ScanPath,
    out: Annotated[Path, typer.Option("-o", "--output", metavar="RUN.h5", help="Run file to create.")],
    sim: Sim = False,
    emulate: Emulate = False,
    speed: Speed = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Replace an existing run file, and trust a table that restarted to be at zero."),
    ] = False,
    trace: Trace = None,
    freq: Freq = None,
    live: Live = False,
    page_port: PagePort = 0,
    host: Host = "127.0.0.1",
    port: Port = 0,
    keys: KeyFile = None,
    as_json: Json = False,
) -> None:
    """Acquire a scan, solving one frequency as it goes."""
    from ...engine.assemble import choose_mode
    from ..running import Viewing, run_command

    viewing = Viewing.of_flags(first_of(freq), live, page_port, host, port, keys, as_json)
    run_command(scan, out, choose_mode(sim, emulate, speed), viewing, speed=speed, force=force, trace=trace)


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
    from ..running import Viewing, resume_command

    viewing = Viewing.of_flags(first_of(freq), live, page_port, host, port, keys, as_json)
    resume_command(run, address or [], viewing, speed=speed, force=force, again=again)


@app.command()
def pause(run: RunPath) -> None:
    """Make a running scan wait after its present point."""
    from ..running import control_command

    control_command(run, "pause")


@app.command("continue")
def continue_(run: RunPath) -> None:
    """Let a paused scan go on."""
    from ..running import control_command

    control_command(run, "continue")


@app.command()
def stop(run: RunPath) -> None:
    """End a running scan after its present point; it can be resumed."""
    from ..running import control_command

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
    from ..watching import watch_command

    port = None if no_page else page_port
    watch_command(source, freq_hz=first_of(freq), method=method, speed=speed, host=host, page_port=port, key_file=keys)


@app.command("keys")
def keys_(file: Annotated[Path, typer.Argument(metavar="FILE", help="Key file to create.")]) -> None:
    """Make the keys that let another machine watch a scan."""
    from ..watching import keys_command

    keys_command(file)


@app.command()
def emulate(
    scan: ScanPath,
    speed: Annotated[float, typer.Option(metavar="X", help="Run simulated time at X times real time.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Serve a scan's instruments on loopback and pseudo-terminals."""
    from ..instruments import emulate_command

    emulate_command(scan, speed, as_json)


@app.command()
def fit_arm(
    scan: ScanPath,
    touches: Annotated[Path, typer.Argument(metavar="POINTS", help="Table of known points in the room.")],
    as_json: Json = False,
) -> None:
    """Fit a robot arm's base and tool from touched points."""
    from ..instruments import fit_arm_command

    fit_arm_command(scan, touches, as_json)
