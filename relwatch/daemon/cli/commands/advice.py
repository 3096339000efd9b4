"""The commands for recommendations."""

from typing import Annotated

import typer

from relwatch.daemon.cli.options import (
    USUAL_HORIZON,
    AtOption,
    DataOption,
    HorizonOption,
    JsonOption,
    PlantArgument,
)

app = typer.Typer()


@app.command()
def advice(
    plant: PlantArgument,
    data: DataOption,
    about: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only this id, action, component, type or system."),
    ] = None,
    at: AtOption = None,
    horizon: HorizonOption = USUAL_HORIZON,
    everything: Annotated[bool, typer.Option("--all", help="Not only the first 20.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List what to do next, with reasons and evidence."""
    from relwatch.daemon.cli import advice as work

    work.show(plant, data, about, at, horizon, everything=everything, as_json=as_json)


@app.command()
def decide(
    plant: PlantArgument,
    recommendation: Annotated[str, typer.Argument(metavar="ID", help='As "advice" lists it.')],
    decision: Annotated[str, typer.Argument(metavar="accept|defer|dismiss")],
    data: DataOption,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it lapses; or a duration, as 14d.")
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who decided.")] = None,
    horizon: HorizonOption = USUAL_HORIZON,
) -> None:
    """Accept, defer or dismiss a recommendation."""
    from relwatch.daemon.cli import advice as work

    fields = {"decision": decision, "until": until, "note": note, "by": by}
    work.decide(plant, data, recommendation, fields, horizon)
