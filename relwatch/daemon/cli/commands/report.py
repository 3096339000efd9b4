"""The commands for the report."""

import typer

app = typer.Typer()
