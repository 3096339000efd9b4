"""The commands for life data."""

import typer

app = typer.Typer()
