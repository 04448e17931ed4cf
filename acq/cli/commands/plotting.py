"""The command that draws patterns."""

import typer

app = typer.Typer()
