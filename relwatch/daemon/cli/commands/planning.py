"""The commands for what-if and the schedule."""

import typer

app = typer.Typer()
