"""The command that draws patterns."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import Bare, Freqs, Method, SetupPath

app = typer.Typer()


def _items(texts: list[str] | None) -> tuple[str, ...]:
    return tuple(item.strip() for text in texts or () for item in text.split(","))


@app.command()
def plot(
    sources: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Runs, sample tables or pattern files.")],
    out: Annotated[
        list[Path],
        typer.Option(
            "-o", "--output", help="Picture (.png, .svg, .pdf), page (.html) or numbers (.csv, .xlsx); may repeat."
        ),
    ],
    view: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="summary, cut, polar, map, theta-phi, az-el, uv, 3d or difference; over frequency: gain, "
            "directivity, efficiency, beamwidth, pointing, s11, band (all of those) or waterfall.",
        ),
    ] = None,
    show: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,…",
            help="total, co, cross, theta, phi, rhcp, lhcp, axial-ratio, phase, theta-phase and the like, untreated.",
        ),
    ] = None,
    cut: Annotated[
        list[str] | None,
        typer.Option(metavar="CUT,…", help="phi=, theta=, az= or el= with degrees; xz, yz, xy; E, H or peak."),
    ] = None,
    unit: Annotated[str | None, typer.Option(metavar="dBi|dB", help="By default dBi, where the data give it.")] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="x|y|z|DEG", help="Co-polar direction; by default, that of the peak.")
    ] = None,
    range_db: Annotated[float | None, typer.Option("--range", metavar="DB", help="Depth of the level axis.")] = None,
    span: Annotated[float | None, typer.Option(metavar="DEG", help="Width of the angles round the peak.")] = None,
    fit: Annotated[bool, typer.Option("--fit", help="Turn and move a difference's reference to fit.")] = False,
    label: Annotated[list[str] | None, typer.Option(metavar="TEXT", help="Name in the legend; one an input.")] = None,
    bare: Bare = False,
    freq: Freqs = None,
    state: Annotated[list[str] | None, typer.Option(metavar="NAME", help="By default, all; may repeat.")] = None,
    gain: Annotated[Path | None, typer.Option(metavar="FILE", help="Gain calibration, for samples.")] = None,
    match: Annotated[
        list[str] | None, typer.Option(metavar="FILE|S11", help="The antenna's reflection; one an input.")
    ] = None,
    setup: SetupPath = None,
    method: Method = "auto",
) -> None:
    """Draw patterns, alone or together, and their figures over frequency."""
    from ...batch.spreading import Request
    from ...views.choice import Choice
    from ..plotting import Inputs, plot_command

    request = Request(setup_path=setup, method=method, freq_hz=freq or ())
    inputs = Inputs(
        paths=sources, labels=label or (), request=request, states=state or (), gain=gain, match=match or ()
    )
    choice = Choice(
        view=view,
        show=_items(show),
        cuts=_items(cut),
        unit=unit,
        reference=reference,
        range_db=range_db,
        span_deg=span,
        fit=fit,
    )
    plot_command(inputs, out, choice, bare)
