"""The commands for forecasts against the record."""

import typer

app = typer.Typer()
