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

_DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the outcome, and store nothing.")]


@app.command()
def init(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="An outage or event log.")],
    column_map: MapOption = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For times without an offset. Default: UTC.")
    ] = None,
    assets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A list of all assets, and their types.")
    ] = None,
) -> None:
    """Print a first plant file, drafted from a log."""
    from relwatch.daemon.cli import logs

    logs.init(log, column_map, timezone, assets)


@app.command("import")
def import_logs(
    plant: PlantArgument,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Outage or event logs.")],
    data: DataOption,
    column_map: MapOption = None,
    anyway: Annotated[
        bool, typer.Option("--anyway", help="Also if a file was read otherwise before.")
    ] = False,
    dry_run: _DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Add logs to the journal."""
    from relwatch.daemon.cli import logs

    logs.import_logs(
        plant, files, data, column_map, anyway=anyway, dry_run=dry_run, as_json=as_json
    )


@app.command()
def backfill(
    plant: PlantArgument,
    measurement: Annotated[
        str, typer.Argument(metavar="MEASUREMENT", help="Its name in InfluxDB.")
    ],
    data: DataOption,
    start: Annotated[str, typer.Option("--from", metavar="TIME", help="The first instant.")],
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Default: now.")] = None,
    every: Annotated[
        str | None, typer.Option(metavar="10min", help="Take the mean of each such interval.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A settings file that names the InfluxDB.")
    ] = None,
    column_map: MapOption = None,
    dry_run: _DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Add past readings from an InfluxDB to the journal."""
    from relwatch.daemon.cli.backfill import backfill

    backfill(
        plant,
        measurement,
        data,
        settings,
        column_map,
        (start, end),
        every,
        dry_run=dry_run,
        as_json=as_json,
    )


@app.command()
def imports(data: DataOption, as_json: JsonOption = False) -> None:
    """List the imports."""
    from relwatch.daemon.cli import logs

    logs.list_imports(data, as_json=as_json)


@app.command()
def retract(
    which: Annotated[str, typer.Argument(metavar="IMPORT", help="Its number, or its file's name.")],
    data: DataOption,
    as_json: JsonOption = False,
) -> None:
    """Take a whole import back."""
    from relwatch.daemon.cli import logs

    logs.retract(which, data, as_json=as_json)


@app.command()
def export(
    data: DataOption,
    form: Annotated[
        str | None, typer.Option("--format", metavar="F", help="jsonl (default) or csv.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file. Default: standard output.")
    ] = None,
    position: Annotated[
        int | None, typer.Option(metavar="N", help="The journal as it was at this position.")
    ] = None,
) -> None:
    """Write the journal as a file that imports to the same result."""
    from relwatch.daemon.cli import logs

    logs.export(data, form, output, position)


@app.command()
def quarantine(
    data: DataOption,
    limit: Annotated[int, typer.Option(metavar="N", min=0, max=10**6, help="How many.")] = 20,
    as_json: JsonOption = False,
) -> None:
    """Show the newest messages and rows that could not be read."""
    from relwatch.daemon.cli import logs

    logs.quarantine(data, limit, as_json=as_json)


@app.command()
def backup(
    target: Annotated[
        Path, typer.Argument(metavar="TARGET", help="A new file, or a folder to make one in.")
    ],
    data: DataOption,
    as_json: JsonOption = False,
) -> None:
    """Copy the data directory into one zip file, also while the daemon runs."""
    from relwatch.daemon.cli import backups

    backups.back_up(target, data, as_json=as_json)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="BACKUP", help='A file of "relwatch backup".')],
    data: DataOption,
    replace: Annotated[
        bool, typer.Option("--replace", help="Move the directory's present journal aside.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a data directory from a backup."""
    from relwatch.daemon.cli import backups

    backups.restore(file, data, replace=replace, as_json=as_json)
