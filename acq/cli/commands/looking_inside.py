"""The command that shows the antenna's own field and currents."""

import typer

app = typer.Typer()
