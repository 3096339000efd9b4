"""The commands for life data."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.daemon.cli.options import JsonOption

app = typer.Typer()


@app.command()
def fit(
    lifetimes: Annotated[
        Path,
        typer.Argument(
            metavar="LIFETIMES",
            help="A table with time and event, and optionally entry, count and temperature.",
        ),
    ],
    temperature: Annotated[
        str | None,
        typer.Option(metavar="25C", help="Give lives at this one. Default: the table's lowest."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit exponential, Weibull and lognormal laws to ages at failure."""
    from relwatch.daemon.cli import fitting

    fitting.fit(lifetimes, temperature, as_json=as_json)
