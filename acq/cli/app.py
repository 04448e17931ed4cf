"""The entry point. Exit status: 0 success, 1 a failure while running, 2 bad input, 3 a limit not met."""

import io
import sys
from typing import Annotated

import typer

from drivers.errors import InstrumentError
from drivers.troubles import in_words
from processing.errors import DataError

from ..errors import InputError, Interrupted, RunError
from .commands import looking_inside, plotting, scanning, setting_up, solving
from .console import note

app = typer.Typer(
    help="Measure antennas in rooms that echo.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(scanning.app)
app.add_typer(setting_up.app)
app.add_typer(solving.app)
app.add_typer(plotting.app)
app.add_typer(looking_inside.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"echorange {version('echorange')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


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
        note(f"{'stopped' if isinstance(error, Interrupted) else 'error'}: {in_words(error)}")
        sys.exit(1)
    except MemoryError:
        note("error: there is not enough memory; close other programs, or give `process` fewer --jobs")
        sys.exit(1)
