"""The commands for a plant's figures."""

from pathlib import Path
from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    USUAL_HORIZON,
    AtOption,
    DataOption,
    DrawsOption,
    HorizonOption,
    JsonOption,
    MethodOption,
    MissionOption,
    PlantArgument,
    SeedOption,
    SystemOption,
)

app = typer.Typer()

_Precision = Annotated[
    float, typer.Option(metavar="SHARE", help="The standard error at which a simulation stops.")
]
_Histories = Annotated[
    int | None,
    typer.Option(metavar="N", help="Stop each run of a simulation after so many."),
]
_Settings = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A settings file that names a cluster.")
]


@app.command()
def check(plant: PlantArgument) -> None:
    """Check a plant file."""
    from relwatch.daemon.cli import figures

    figures.check(plant)


@app.command()
def solve(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A plant file, or Open-PSA XML.")],
    method: MethodOption = "auto",
    mission: MissionOption = None,
    draws: DrawsOption = None,
    seed: SeedOption = 0,
    precision: _Precision = 0.01,
    histories: _Histories = None,
    settings: _Settings = None,
    as_json: JsonOption = False,
) -> None:
    """Solve the plant as designed, without field data."""
    from relwatch.daemon.cli import figures
    from relwatch.daemon.resources import Resources

    options = figures.options(mission, "--mission", draws, seed, method)
    figures.solve(model, options, Resources(precision, histories, settings), as_json=as_json)


@app.command()
def assess(
    plant: PlantArgument,
    data: DataOption,
    at: AtOption = None,
    horizon: HorizonOption = USUAL_HORIZON,
    position: Annotated[
        int | None, typer.Option(metavar="N", help="Read the journal only up to this position.")
    ] = None,
    method: MethodOption = "auto",
    draws: DrawsOption = None,
    seed: SeedOption = 0,
    precision: _Precision = 0.01,
    histories: _Histories = None,
    settings: _Settings = None,
    as_json: JsonOption = False,
) -> None:
    """Assess the plant on its journal."""
    from relwatch.daemon.cli import figures
    from relwatch.daemon.resources import Resources

    options = figures.options(horizon, "--horizon", draws, seed, method)
    resources = Resources(precision, histories, settings)
    figures.assess(plant, data, options, at, position, resources, as_json=as_json)


@app.command()
def sensitivity(
    plants: Annotated[
        list[Path], typer.Argument(metavar="PLANT...", help="Several go side by side.")
    ],
    system: SystemOption = None,
    method: MethodOption = "auto",
    mission: MissionOption = None,
    factor: Annotated[float, typer.Option(metavar="F", help="S = Q(Fθ) / Q(θ/F).")] = 10,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Only the parameters that match.")
    ] = None,
    together: Annotated[bool, typer.Option("--together", help="Scale them all at once.")] = False,
    sweep: Annotated[
        str | None, typer.Option(metavar="1h,8h,64h", help="Set them to each of these values.")
    ] = None,
    precision: _Precision = 0.01,
    histories: _Histories = None,
    settings: _Settings = None,
    as_json: JsonOption = False,
) -> None:
    """Show how the unavailability answers to each parameter."""
    from relwatch.daemon.cli import figures, studies
    from relwatch.daemon.resources import Resources
    from relwatch.daemon.sensitivity import Request

    options = figures.options(mission, "--mission", 0, 0, method)
    values = [value.strip() for value in sweep.split(",")] if sweep else []
    request = Request(options, system, factor, vary or [], together, values)
    resources = Resources(precision, histories, settings)
    studies.sensitivity(plants, request, resources, as_json=as_json)


@app.command("export-tree")
def export_tree(plant: PlantArgument, system: SystemOption = None) -> None:
    """Print a system as an Open-PSA fault tree."""
    from relwatch.daemon.cli import studies

    studies.export_tree(plant, system)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plant file, for editors."""
    from relwatch.adapters.messages.results import to_json
    from relwatch.adapters.plant_file.forms import json_schema

    print(to_json(json_schema(), indent=2))
