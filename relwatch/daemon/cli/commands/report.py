"""The command for the report."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    USUAL_HORIZON,
    AtOption,
    DataOption,
    DrawsOption,
    HorizonOption,
    MethodOption,
    PlantArgument,
    SeedOption,
)

app = typer.Typer()


@app.command()
def report(
    plant: PlantArgument,
    data: DataOption,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: print it.")
    ] = None,
    at: AtOption = None,
    horizon: HorizonOption = USUAL_HORIZON,
    position: Annotated[
        int | None, typer.Option(metavar="N", help="Read the journal only up to this position.")
    ] = None,
    method: MethodOption = "auto",
    draws: DrawsOption = None,
    seed: SeedOption = 0,
) -> None:
    """Write an assessment as one printable HTML file."""
    from relwatch.daemon.cli import figures, report

    options = figures.options(horizon, "--horizon", draws, seed, method)
    report.write(plant, data, options, at, position, output)
