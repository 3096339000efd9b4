"""The commands for logs and the journal."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    DataOption,
    JsonOption,
    MapOption,
    PlantArgument,
)

app = typer.Typer()


@app.command()
def init(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="An outage or event log.")],
    column_map: MapOption = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For times without an offset. Default: UTC.")
    ] = None,
) -> None:
    """Print a first plant file, drafted from a log."""
    from relwatch.daemon.cli import logs

    logs.init(log, column_map, timezone)


@app.command("import")
def import_logs(
    plant: PlantArgument,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Outage or event logs.")],
    data: DataOption,
    column_map: MapOption = None,
    anyway: Annotated[
        bool, typer.Option("--anyway", help="Also if a file was read otherwise before.")
    ] = False,
) -> None:
    """Add logs to the journal."""
    from relwatch.daemon.cli import logs

    logs.import_logs(plant, files, data, column_map, anyway=anyway)


@app.command()
def quarantine(
    data: DataOption,
    limit: Annotated[int, typer.Option(metavar="N", min=0, max=10**6, help="How many.")] = 20,
    as_json: JsonOption = False,
) -> None:
    """Show the newest messages and rows that could not be read."""
    from relwatch.daemon.cli import logs

    logs.quarantine(data, limit, as_json=as_json)
