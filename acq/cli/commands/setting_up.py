"""The command that sets a range up."""

from typing import Annotated

import typer

from .flags import Emulate, Host, PagePort, ScanPath, Sim, Speed

app = typer.Typer()


@app.command()
def bench(
    scan: ScanPath,
    sim: Sim = False,
    emulate: Emulate = False,
    speed: Speed = None,
    lines: Annotated[
        list[str] | None, typer.Option("--do", metavar="LINE", help="A command or an answer, not typed; may repeat.")
    ] = None,
    live: Annotated[bool, typer.Option("--live", help="Serve the bench's page.")] = False,
    page_port: PagePort = 0,
    host: Host = "127.0.0.1",
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON for each command.")] = False,
) -> None:
    """Set a range up: jog, home, zero, sense, peak and dynamic range."""
    from ...engine.assemble import choose_mode
    from ..bench import bench_command

    bench_command(scan, choose_mode(sim, emulate, speed), speed, lines, (host, page_port) if live else None, as_json)
