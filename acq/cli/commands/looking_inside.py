"""The command that shows the antenna's own field and currents."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import Bare, Freqs, Json, Method, SetupPath, State

app = typer.Typer()


@app.command()
def aperture(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Run, samples or pattern.")],
    out: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="[WHAT=]FILE",
            help="Picture (.png, .svg, .pdf), table (.csv, .xlsx) or pattern (.cut, .sph, …); may repeat. "
            "WHAT is field, elements, currents or pattern, as in -o currents=box.png.",
        ),
    ] = None,
    setup: SetupPath = None,
    method: Method = "auto",
    freq: Freqs = None,
    state: State = None,
    plane: Annotated[
        str | None,
        typer.Option(
            metavar="SIDE[=AT]", help="The plane, as in +x or z=20mm. By default the beam's side, at the AUT."
        ),
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="Size of the currents' box about the AUT's centre.")
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="X:X,Y:Y,Z:Z", help="Take out what this region radiates: a cable or mount; may repeat."),
    ] = None,
    distance: Annotated[
        str | None, typer.Option(metavar="R", help="Write the pattern at this distance, not in the far field.")
    ] = None,
    step: Annotated[float | None, typer.Option(metavar="DEG", help="Step of a written pattern's grid.")] = None,
    bare: Bare = False,
    as_json: Json = False,
) -> None:
    """Show the field at the antenna, its elements' excitations, and currents on a box round it."""
    from ...batch.spreading import Request
    from ..aperture import aperture_command
    from ..aperture_flags import choices_of
    from ..aperture_outputs import Outputs

    request = Request(setup_path=setup, method=method, freq_hz=freq or ())
    outputs = Outputs.of(out or [], step, distance, bare)
    aperture_command(source, request, choices_of(plane, box, without or []), outputs, state, as_json)
