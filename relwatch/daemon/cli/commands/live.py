"""The commands for running the daemon."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    DataOption,
    ListenOption,
    PlantArgument,
)

app = typer.Typer()


@app.command()
def demo(
    listen: ListenOption = None,
    duration: Annotated[
        str | None, typer.Option(metavar="30s", help="Stop after this long. Default: at Ctrl-C.")
    ] = None,
) -> None:
    """Watch a simulated power plant."""
    from relwatch.daemon.cli import live

    live.demo(listen, duration)


@app.command()
def run(
    plant: PlantArgument,
    data: DataOption,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The settings file.")
    ] = None,
    listen: ListenOption = None,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="mqtt://HOST:PORT")] = None,
) -> None:
    """Run the daemon."""
    from relwatch.daemon.cli import live

    live.run(plant, data, settings, listen, mqtt)
