"""The command line: its options and exit statuses. Each command loads its work only when called."""

import sqlite3
import sys
from pathlib import Path
from typing import Annotated

import typer

from relwatch.models.errors import InputError

app = typer.Typer(
    help="Live availability and maintenance advice from a plant's own failure record.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


_Plant = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
_Data = Annotated[Path, typer.Option("--data", metavar="DIR", help="The data directory.")]
_Map = Annotated[Path | None, typer.Option("--map", metavar="MAP", help="How to read the columns.")]
_Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
_Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the draws.")]
_Method = Annotated[str, typer.Option(metavar="M", help="auto, exact, markov-cuts or mean-values.")]
_Mission = Annotated[str | None, typer.Option(metavar="8760h", help="A mission's length.")]
_System = Annotated[str | None, typer.Option(metavar="NAME", help="Only this system.")]
_Listen = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Default: 127.0.0.1:8750.")]
_Draws = Annotated[
    int | None,
    typer.Option(metavar="N", help="Posterior draws; 0 skips intervals. Default: up to 1000."),
]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("relwatch", version("relwatch"))
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    listen: _Listen = None,
    duration: Annotated[
        str | None, typer.Option(metavar="30s", help="Stop after this long. Default: at Ctrl-C.")
    ] = None,
) -> None:
    """Watch a simulated power plant."""
    from relwatch.daemon.cli import live

    live.demo(listen, duration)


@app.command()
def init(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="An outage or event log.")],
    column_map: _Map = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For times without an offset. Default: UTC.")
    ] = None,
) -> None:
    """Print a first plant file, drafted from a log."""
    from relwatch.daemon.cli import logs

    logs.init(log, column_map, timezone)


@app.command()
def check(plant: _Plant) -> None:
    """Check a plant file."""
    from relwatch.daemon.cli import figures

    figures.check(plant)


@app.command()
def solve(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A plant file, or Open-PSA XML.")],
    method: _Method = "auto",
    mission: _Mission = None,
    draws: _Draws = None,
    seed: _Seed = 0,
    as_json: _Json = False,
) -> None:
    """Solve the plant as designed, without field data."""
    from relwatch.daemon.cli import figures

    figures.solve(
        model, figures.options(mission, "--mission", draws, seed, method), as_json=as_json
    )


@app.command()
def sensitivity(
    plants: Annotated[
        list[Path], typer.Argument(metavar="PLANT...", help="Several go side by side.")
    ],
    system: _System = None,
    method: _Method = "auto",
    mission: _Mission = None,
    factor: Annotated[float, typer.Option(metavar="F", help="S = Q(Fθ) / Q(θ/F).")] = 10,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Only the parameters that match.")
    ] = None,
    together: Annotated[bool, typer.Option("--together", help="Scale them all at once.")] = False,
    sweep: Annotated[
        str | None, typer.Option(metavar="1h,8h,64h", help="Set them to each of these values.")
    ] = None,
    as_json: _Json = False,
) -> None:
    """Show how the unavailability answers to each parameter."""
    from relwatch.daemon.cli import figures, studies
    from relwatch.daemon.sensitivity import Request

    options = figures.options(mission, "--mission", 0, 0, method)
    values = [value.strip() for value in sweep.split(",")] if sweep else []
    studies.sensitivity(
        plants, Request(options, system, factor, vary or [], together, values), as_json=as_json
    )


@app.command("export-tree")
def export_tree(plant: _Plant, system: _System = None) -> None:
    """Print a system as an Open-PSA fault tree."""
    from relwatch.daemon.cli import studies

    studies.export_tree(plant, system)


@app.command("import")
def import_logs(
    plant: _Plant,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Outage or event logs.")],
    data: _Data,
    column_map: _Map = None,
    anyway: Annotated[
        bool, typer.Option("--anyway", help="Also if a file was read otherwise before.")
    ] = False,
) -> None:
    """Add logs to the journal."""
    from relwatch.daemon.cli import logs

    logs.import_logs(plant, files, data, column_map, anyway=anyway)


@app.command()
def assess(
    plant: _Plant,
    data: _Data,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Default: now.")] = None,
    horizon: Annotated[str, typer.Option(metavar="720h", help="How far to forecast.")] = "720h",
    position: Annotated[
        int | None, typer.Option(metavar="N", help="Read the journal only up to this position.")
    ] = None,
    method: _Method = "auto",
    draws: _Draws = None,
    seed: _Seed = 0,
    as_json: _Json = False,
) -> None:
    """Assess the plant on its journal."""
    from relwatch.daemon.cli import figures

    options = figures.options(horizon, "--horizon", draws, seed, method)
    figures.assess(plant, data, options, at, position, as_json=as_json)


@app.command()
def run(
    plant: _Plant,
    data: _Data,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The settings file.")
    ] = None,
    listen: _Listen = None,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="mqtt://HOST:PORT")] = None,
) -> None:
    """Run the daemon."""
    from relwatch.daemon.cli import live

    live.run(plant, data, settings, listen, mqtt)


@app.command()
def quarantine(
    data: _Data,
    limit: Annotated[int, typer.Option(metavar="N", min=0, max=10**6, help="How many.")] = 20,
    as_json: _Json = False,
) -> None:
    """Show the newest messages and rows that could not be read."""
    from relwatch.daemon.cli import logs

    logs.quarantine(data, limit, as_json=as_json)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plant file, for editors."""
    from relwatch.adapters.messages.results import to_json
    from relwatch.adapters.plant_file.forms import json_schema

    print(to_json(json_schema(), indent=2))


def main() -> None:
    # A drafted plant file has to be UTF-8 whatever the locale, and no name may crash a print.
    sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="relwatch")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except (sqlite3.Error, OSError) as error:
        culprit = "the journal failed: " if isinstance(error, sqlite3.Error) else ""
        print(f"relwatch: {culprit}{error}", file=sys.stderr)
        sys.exit(1)
