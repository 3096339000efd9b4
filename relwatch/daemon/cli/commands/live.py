"""The commands for running the daemon, and for looking at its feeds."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    DataOption,
    ListenOption,
    PlantArgument,
)

app = typer.Typer()

_Settings = Annotated[Path | None, typer.Option(metavar="FILE", help="The settings file.")]
_Mqtt = Annotated[str | None, typer.Option(metavar="URL", help="mqtt://HOST:PORT")]
_Duration = Annotated[
    str | None, typer.Option(metavar="30s", help="Stop after this long. Default: at Ctrl-C.")
]


@app.command()
def demo(
    listen: ListenOption = None,
    duration: _Duration = None,
) -> None:
    """Watch a simulated power plant."""
    from relwatch.daemon.cli import live

    live.demo(listen, duration)


@app.command()
def run(
    plant: PlantArgument,
    data: DataOption,
    settings: _Settings = None,
    listen: ListenOption = None,
    mqtt: _Mqtt = None,
) -> None:
    """Run the daemon."""
    from relwatch.daemon.cli import live

    live.run(plant, data, settings, listen, mqtt)


@app.command()
def listen(
    plant: Annotated[
        Path | None, typer.Argument(metavar="[PLANT]", help="For its names and time zone.")
    ] = None,
    settings: _Settings = None,
    mqtt: _Mqtt = None,
    topic: Annotated[
        list[str] | None, typer.Option(metavar="FILTER", help="Also show these MQTT topics.")
    ] = None,
    duration: _Duration = None,
) -> None:
    """Show what the feeds send and how it would be read. Stores nothing."""
    from relwatch.daemon.cli import live

    live.listen(plant, settings, mqtt, topic or [], duration)


@app.command()
def browse(
    server: Annotated[
        str | None,
        typer.Argument(
            metavar="[SERVER]", help="Its name in the settings, or opc.tcp://HOST:PORT."
        ),
    ] = None,
    settings: _Settings = None,
    under: Annotated[str, typer.Option(metavar="PATH", help="Only below this browse path.")] = "",
) -> None:
    """Draft a tag mapping from an OPC UA server."""
    from relwatch.daemon.cli import live

    live.browse(server, settings, under)
