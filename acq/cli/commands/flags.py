"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import show_warnings


def _frequency(text: str) -> float:
    from processing.units import FREQUENCY

    try:
        freq_hz = FREQUENCY.of_text(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if freq_hz <= 0:
        raise typer.BadParameter("a frequency must be above zero")
    return freq_hz


def first_of(freq: list[float] | None) -> float | None:
    """For the commands that follow one frequency as the scan goes."""
    if freq and len(freq) > 1:
        show_warnings(["only the first --freq is followed during a scan; `process` takes them all afterwards"])
    return freq[0] if freq else None


ScanPath = Annotated[Path, typer.Argument(metavar="SCAN", help="Scan file (TOML).")]
RunPath = Annotated[Path, typer.Argument(metavar="RUN.h5", help="Run file.")]
Trace = Annotated[Path | None, typer.Option(metavar="FILE", help="Record all that passes over the links.")]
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
Freq = Annotated[
    list[float] | None, typer.Option(parser=_frequency, metavar="F", help='The one to follow, as 3e9 or "3 GHz".')
]
Freqs = Annotated[
    list[float] | None,
    typer.Option(
        "--freq",
        parser=_frequency,
        metavar="F",
        help="Picks the nearest frequency, or names one that a file lacks; may repeat.",
    ),
]
State = Annotated[str | None, typer.Option(metavar="NAME", help="One state of the antenna, if the run has several.")]
SetupPath = Annotated[Path | None, typer.Option(metavar="FILE", help="Setup or scan file; replaces a run's own.")]
Step = Annotated[
    float | None, typer.Option(metavar="DEG", help="Of the pattern's grid; by default 2, or finer for a narrow beam.")
]
Out = Annotated[Path, typer.Option("-o", "--output", help="File to write; its extension picks the format.")]
Bare = Annotated[bool, typer.Option("--bare", help="For a paper: no heading, notes or warnings in it.")]
