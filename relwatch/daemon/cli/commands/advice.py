"""The commands for recommendations."""

import typer

app = typer.Typer()
